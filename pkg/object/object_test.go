package object_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

var (
	fields = []object.Field{
		{Name: "amount", Type: object.TypeNumber},
		{Name: "shipped", Type: object.TypeTime},
		{Name: "city", Type: object.TypeString},
		{Name: "tags", Type: object.TypeKeywords},
		{Name: "note", Type: object.TypeString},
	}
	schema = must(object.NewSchema("orders", fields))
	stamps = object.Stamps{ID: 300, Height: 7, Time: time.Unix(1, 2).UTC(), Sender: "me"}
	values = []object.Value{
		number("-12.5"), must(object.ParseTime("2001-02-01")), must(object.String("Oslo")), must(object.Keywords("b", "a")), {},
	}
)

func newObject(s *object.Schema, at object.Stamps, row []object.Value) object.Object {
	return must(s.NewObject(at, must(s.EncodeRow(row))))
}

func unhex(text string) []byte { return must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))) }

func keys(x *object.Index, o object.Object) (all [][]byte) {
	for key := range x.Keys(o) {
		all = append(all, slices.Clone(key))
	}
	return all
}

// The vectors are spelled from docs/formats.md, field by field. A change here is a change of format.
func TestGoldenVectors(t *testing.T) {
	o := newObject(schema, stamps, values)
	encoding := unhex("ac02 07 0e7791f70100000002 026d65" + "05 3ffde69b" + "0a 0eb20a9e0000000000" + "05 4f736c6f" + "05 01610162" + "00")
	require.Equal(t, encoding, o.Bytes())

	hash := object.Hash(sha256.Sum256(slices.Concat([]byte("\x00\x06orders"), encoding)))
	require.Equal(t, hash, schema.Hash(o))
	require.Equal(t, object.Hash(sha256.Sum256(slices.Concat([]byte{1}, make([]byte, 32), hash[:]))), object.Extend(object.Hash{}, hash))

	for index, want := range map[string][]string{
		"amount":             {"01 3ffde69b"},
		"note,city":          {"00" + "01 50746d70 00"},
		"shipped,tags,_id":   {"01 0eb20a9e0000000000" + "01 62 00" + "01 c0033c", "01 0eb20a9e0000000000" + "01 63 00" + "01 c0033c"},
		"_sender,_height":    {"01 6e66 00" + "01 c0018c"},
		"_time,amount,note":  {"01 0e7791f70100000002" + "01 3ffde69b" + "00"},
		"tags,amount,_time":  {"01 62 00 01 3ffde69b 01 0e7791f70100000002", "01 63 00 01 3ffde69b 01 0e7791f70100000002"},
		"city,note,_id,tags": {"01 50746d70 00 00 01 c0033c 01 62 00", "01 50746d70 00 00 01 c0033c 01 63 00"},
	} {
		x := must(schema.NewIndex(strings.Split(index, ",")...))
		require.Equal(t, index, x.String())
		got := keys(x, o)
		require.Len(t, got, len(want), index)
		for n := range want {
			require.Equal(t, unhex(want[n]), got[n], index)
			key, ok := x.AppendKey(nil, o, n)
			require.True(t, ok)
			require.Equal(t, got[n], key)
		}
		for _, n := range []int{-1, len(want)} {
			_, ok := x.AppendKey(nil, o, n)
			require.False(t, ok, "%s has no entry %d", index, n)
		}
	}
}

func TestObjectReadsBack(t *testing.T) {
	o := must(schema.Decode(newObject(schema, stamps, values).Bytes()))
	require.Equal(t, stamps, o.Stamps())
	require.Equal(t, values, schema.Values(o))
	for i, want := range values {
		require.Equal(t, want, schema.Value(o, object.Column(i)))
	}
	for name, want := range map[string]string{"_id": "300", "_height": "7", "_time": "1970-01-01T00:00:01.000000002Z", "_sender": "me"} {
		column, ok := schema.Column(name)
		require.True(t, ok)
		require.Equal(t, want, schema.Value(o, column).String())
	}
}

func TestHashCoversEverything(t *testing.T) {
	seen := map[object.Hash]bool{}
	add := func(s *object.Schema, at object.Stamps, row []object.Value) {
		hash := s.Hash(newObject(s, at, row))
		require.False(t, seen[hash])
		seen[hash] = true
	}
	add(schema, stamps, values)
	add(must(object.NewSchema("other", fields)), stamps, values)
	for _, change := range []func(*object.Stamps){
		func(s *object.Stamps) { s.ID++ },
		func(s *object.Stamps) { s.Height++ },
		func(s *object.Stamps) { s.Time = s.Time.Add(1) },
		func(s *object.Stamps) { s.Sender = "you" },
	} {
		changed := stamps
		change(&changed)
		add(schema, changed, values)
	}
	// Both sides of the size at which hashing takes another path.
	for size := range 500 {
		row := append(slices.Clone(values[:4]), must(object.String(strings.Repeat("n", size))))
		add(schema, stamps, row)
		o := newObject(schema, stamps, row)
		require.Equal(t, object.Hash(sha256.Sum256(slices.Concat([]byte("\x00\x06orders"), o.Bytes()))), schema.Hash(o))
	}
}

func TestSumAgreesWithBigInt(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var sum object.Sum
	want, modulus := new(big.Int), new(big.Int).Lsh(big.NewInt(1), 256)
	for i := range 2000 {
		hash, times := object.Hash(sha256.Sum256([]byte{byte(i)})), rng.Uint64()>>rng.IntN(65)
		if i%5 == 0 {
			hash = object.Hash(bytes.Repeat([]byte{0xFF}, object.HashSize))
		}
		sum.Add(hash, times)
		want.Add(want, new(big.Int).Mul(new(big.Int).SetBytes(hash[:]), new(big.Int).SetUint64(times))).Mod(want, modulus)
		require.Equal(t, want.FillBytes(make([]byte, object.HashSize)), sum[:])
	}
}

func TestNoEntriesWithoutKeywords(t *testing.T) {
	x := must(schema.NewIndex("tags", "amount"))
	for _, tags := range []object.Value{{}, must(object.Keywords())} {
		require.Empty(t, keys(x, newObject(schema, stamps, []object.Value{values[0], {}, {}, tags, {}})))
	}
}

func TestLongestKey(t *testing.T) {
	long := must(object.String(strings.Repeat("s", 500)))
	row := []object.Value{{}, {}, long, must(object.Keywords(strings.Repeat("k", object.MaxKeywordBytes))), long}
	o := newObject(schema, object.Stamps{Sender: strings.Repeat("a", object.MaxSenderBytes)}, row)
	require.Len(t, keys(must(schema.NewIndex("city", "tags", "note", "_sender")), o)[0], object.MaxKeyBytes)
}

func TestSchemaViolations(t *testing.T) {
	text := func(name string) object.Field { return object.Field{Name: name, Type: object.TypeString} }
	for _, name := range []string{"", "Orders", "1a", "a b", "a\n", "a\x00b", strings.Repeat("a", 65)} {
		_, err := object.NewSchema(name, fields)
		require.ErrorIs(t, err, object.ErrSchema, name)
	}
	var manyKeywords []object.Field
	for i := range object.MaxKeywordsFields + 1 {
		manyKeywords = append(manyKeywords, object.Field{Name: strings.Repeat("k", i+1), Type: object.TypeKeywords})
	}
	for cause, bad := range map[string][]object.Field{
		"0 fields": nil, "two fields": {text("a"), text("a")}, "stamp": {text("_id")}, "control": {text("a\x1b")},
		"must be 1 to": {text("")}, "no valid type": {{Name: "a"}}, "keywords fields": manyKeywords,
	} {
		_, err := object.NewSchema("d", bad)
		require.ErrorContains(t, err, cause)
	}
	for cause, names := range map[string][]string{
		"not 0": nil, "not 5": {"amount", "city", "note", "_id", "_time"}, "no field": {"Amount"}, "twice": {"city", "city"},
	} {
		_, err := schema.NewIndex(names...)
		require.ErrorContains(t, err, cause)
	}
	_, err := must(object.NewSchema("d", manyKeywords[:2])).NewIndex("k", "kk")
	require.ErrorContains(t, err, "at most one keywords field")

	_, err = schema.EncodeRow(values[:4])
	require.ErrorIs(t, err, object.ErrSchema)
	_, err = schema.EncodeRow([]object.Value{values[2], {}, {}, {}, {}})
	require.ErrorContains(t, err, `"amount" is a number, not a string`)
	_, err = schema.EncodeRow([]object.Value{{}, {}, {}, {}, must(object.String(strings.Repeat("x", object.MaxRowBytes)))})
	require.ErrorIs(t, err, object.ErrLimit)
}

// requireCanonical checks that bytes which decode are the only spelling of their content.
func requireCanonical(t *testing.T, encoding []byte) {
	t.Helper()
	o, err := schema.Decode(encoding)
	if err != nil {
		return
	}
	row := schema.Values(o)
	for i, v := range row {
		switch v.Type() {
		case object.TypeNumber:
			row[i] = number(v.String())
		case object.TypeTime:
			row[i] = must(object.ParseTime(v.String()))
		case object.TypeString:
			row[i] = must(object.String(v.String()))
		case object.TypeKeywords:
			row[i] = must(object.Keywords(v.Keywords()...))
		}
	}
	require.Equal(t, encoding, newObject(schema, o.Stamps(), row).Bytes())
	for _, key := range keys(must(schema.NewIndex("amount", "tags", "city", "_id")), o) {
		require.LessOrEqual(t, len(key), object.MaxKeyBytes)
	}
}

func TestEveryDamagedByteIsRefusedOrCanonical(t *testing.T) {
	encoding := newObject(schema, stamps, values).Bytes()
	for i := range encoding {
		_, err := schema.Decode(encoding[:i])
		require.ErrorIs(t, err, object.ErrEncoding)
		for b := range 256 {
			requireCanonical(t, slices.Concat(encoding[:i], []byte{byte(b)}, encoding[i+1:]))
			requireCanonical(t, slices.Concat(encoding[:i], []byte{byte(b)}, encoding[i:]))
		}
	}
	_, err := schema.Decode(append(encoding, 0))
	require.ErrorIs(t, err, object.ErrEncoding)
}

func TestAKeywordMustBeUTF8WhereverItLies(t *testing.T) {
	tagged := must(object.NewSchema("tagged", []object.Field{{Name: "tags", Type: object.TypeKeywords}}))
	row := must(tagged.EncodeRow([]object.Value{must(object.Keywords("aaaaaaaaaa", "bbbbbbbbbb"))}))
	for i, letter := range row {
		if letter >= 'a' {
			require.ErrorIs(t, tagged.CheckRow(slices.Concat(row[:i], []byte{0xc3}, row[i+1:])), object.ErrEncoding, "byte %d", i)
		}
	}
	// The length byte of the longest word would complete a character that the word before it leaves open.
	row = must(tagged.EncodeRow([]object.Value{must(object.Keywords("ab", strings.Repeat("b", object.MaxKeywordBytes)))}))
	require.ErrorIs(t, tagged.CheckRow(bytes.Replace(row, []byte("ab"), []byte("a\xc3"), 1)), object.ErrEncoding)
}

func FuzzDecode(f *testing.F) {
	f.Add(newObject(schema, stamps, values).Bytes())
	f.Add(newObject(schema, object.Stamps{}, make([]object.Value, len(fields))).Bytes())
	f.Add(unhex("ffffffffffffffffff01 00 000000000000000000 00 ffffffffffffffffff01"))
	f.Fuzz(requireCanonical)
}
