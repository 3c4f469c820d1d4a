package ingest_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

func parquetOf[T any](t require.TestingT, rows []T, settings ...parquet.WriterOption) string {
	var out bytes.Buffer
	require.NoError(t, parquet.Write(&out, rows, settings...))
	return out.String()
}

// parquetColumn is a file with the one optional column v. A nil value is null.
func parquetColumn(t testing.TB, node parquet.Node, values ...any) string {
	t.Helper()
	var out bytes.Buffer
	w := parquet.NewWriter(&out, parquet.NewSchema("", parquet.Group{"v": parquet.Optional(node)}))
	for _, value := range values {
		entry := parquet.Value{}.Level(0, 0, 0)
		if value != nil {
			entry = parquet.ValueOf(value).Level(0, 1, 0)
		}
		_, err := w.WriteRows([]parquet.Row{{entry}})
		require.NoError(t, err)
	}
	require.NoError(t, w.Close())
	return out.String()
}

// word is an integer in 256 bits of two's complement.
func word(text string) (w [32]byte) {
	n, _ := new(big.Int).SetString(text, 10)
	n.Mod(n, new(big.Int).Lsh(big.NewInt(1), 256)).FillBytes(w[:])
	return w
}

func TestParquetValues(t *testing.T) {
	of := func(node parquet.Node, values ...any) string { return parquetColumn(t, node, values...) }
	wide, long := parquet.FixedLenByteArrayType(32), strings.Repeat("9", 58)
	tokyo := options{Zone: time.FixedZone("", 9*3600)}
	const second = 1683029999
	checkReadings(t, map[string]reading{
		"signed":         {file: of(parquet.Int(64), int64(math.MinInt64), nil), want: "v:number / -9223372036854775808 / ∅"},
		"null numbers":   {file: of(parquet.Leaf(parquet.FloatType), nil), want: "v:number / ∅"},
		"no dates":       {file: of(parquet.Date()), want: "v:time"},
		"unsigned":       {file: of(parquet.Uint(64), uint64(math.MaxUint64)), want: "v:number / 18446744073709551615"},
		"unsigned 32":    {file: of(parquet.Uint(32), int32(-1)), want: "v:number / 4294967295"},
		"decimal 32":     {file: of(parquet.Decimal(3, 9, parquet.Int32Type), int32(-5), int32(1234)), want: "v:number / -0.005 / 1.234"},
		"decimal 256":    {file: of(parquet.Decimal(18, 76, wide), word(long+"000000000000000001"), word("-"+long+"500000000000000000"), word("-1")), want: "v:number / " + long + ".000000000000000001 / -" + long + ".5 / -0.000000000000000001"},
		"floats":         {file: of(parquet.Leaf(parquet.FloatType), float32(0.1), float32(16777216)), want: "v:number / 0.1 / 16777216"},
		"doubles":        {file: of(parquet.Leaf(parquet.DoubleType), 0.1, 1.234, 1e-9), want: "v:number / 0.1 / 1.234 / 0.000000001"},
		"large doubles":  {file: of(parquet.Leaf(parquet.DoubleType), 1234567890123456789.0), want: "v:number / 1234567890123456800"},
		"NaN":            {file: of(parquet.Leaf(parquet.DoubleType), 1.5, math.NaN()), want: "v:number / 1.5 / ∅", note: "read as null"},
		"NaN as null":    {file: of(parquet.Leaf(parquet.DoubleType), 1.5, math.NaN()), options: options{Nulls: []string{"NaN"}}, want: "v:number / 1.5 / ∅"},
		"booleans":       {file: of(parquet.Leaf(parquet.BooleanType), true, false), want: "v:string / true / false"},
		"binary":         {file: of(parquet.Leaf(parquet.ByteArrayType), []byte{0, 0xab}, []byte{}), want: "v:string / 0x00ab / 0x", note: "--type v=number"},
		"binary number":  {file: of(parquet.Leaf(wide), word(maxUint256), word("7")), options: typed("v", object.TypeNumber), want: "v:number / " + maxUint256 + " / 7"},
		"strings":        {file: of(parquet.String(), "x", ""), want: "v:string / x / "},
		"plain numbers":  {file: of(parquet.String(), "12", "1.500"), want: "v:number / 12 / 1.5"},
		"plain dates":    {file: of(parquet.String(), "2024-01-31"), want: "v:time / 2024-01-31T00:00:00Z"},
		"open dates":     {file: of(parquet.String(), "02/17/11"), want: "v:string / 02/17/11"},
		"settled dates":  {file: of(parquet.String(), "02/17/11"), options: options{YearsFrom: 2000}, want: "v:time / 2011-02-17T00:00:00Z"},
		"open numbers":   {file: of(parquet.String(), "1,234"), want: "v:string / 1,234"},
		"mostly numbers": {file: of(parquet.String(), "1", "2", "x"), want: "v:string / 1 / 2 / x"},
		"string number":  {file: of(parquet.String(), maxUint256), options: typed("v", object.TypeNumber), want: "v:number / " + maxUint256},
		"UUID":           {file: of(parquet.UUID(), [16]byte{0: 0xab, 15: 1}), want: "v:string / ab000000-0000-0000-0000-000000000001"},
		"milliseconds":   {file: of(parquet.Timestamp(parquet.Millisecond), int64(second*1e3+1), int64(-1)), options: tokyo, want: "v:time / 2023-05-02T12:19:59.001Z / 1969-12-31T23:59:59.999Z"},
		"microseconds":   {file: of(parquet.Timestamp(parquet.Microsecond), int64(second*1e6+1)), want: "v:time / 2023-05-02T12:19:59.000001Z"},
		"nanoseconds":    {file: of(parquet.Timestamp(parquet.Nanosecond), int64(second*1e9+1)), want: "v:time / 2023-05-02T12:19:59.000000001Z"},
		"no zone":        {file: of(parquet.TimestampAdjusted(parquet.Millisecond, false), int64(0)), want: "v:time / 1970-01-01T00:00:00Z", note: "--timezone"},
		"given zone":     {file: of(parquet.TimestampAdjusted(parquet.Millisecond, false), int64(0)), options: tokyo, want: "v:time / 1969-12-31T15:00:00Z"},
		"Spark's":        {file: of(parquet.Leaf(parquet.Int96Type), deprecated.Int96{5, 0, 2440589}), want: "v:time / 1970-01-02T00:00:00.000000005Z"},
		"dates":          {file: of(parquet.Date(), int32(19753)), options: tokyo, want: "v:time / 2024-01-31T00:00:00Z"},
		"times of day":   {file: of(parquet.Time(parquet.Millisecond), int32(3_723_500)), want: "v:string / 01:02:03.5"},
		"epoch":          {file: of(parquet.Uint(32), int32(second)), options: forV(ingest.ColumnOptions{Epoch: ingest.UnixSeconds}), want: "v:time / 2023-05-02T12:19:59Z"},
		"skipped row":    {file: of(parquet.String(), "\xff", "x"), options: options{SkipRows: line(1)}, want: "v:string / x"},
		"in gzip":        {file: gzipped(t, of(parquet.Int(32), int32(1))), want: "v:number / 1"},
		"beside CSV":     {file: zipped(t, files{"a.parquet": of(parquet.Date(), int32(0)), "b.csv": "v\n2 May 2023\n"}), want: "v:time / 1970-01-01T00:00:00Z / 2023-05-02T00:00:00Z"},
	})
	whole := of(parquet.Int(64), int64(1))
	checkRefusals(t, map[string]refusal{
		"not UTF-8":        {file: of(parquet.String(), "x", "\xff"), kind: ingest.ErrUnsupported, column: "v", says: "row 2, column \"v\": the string is not UTF-8; leave the column out with --drop v, or the row with --skip-rows 2"},
		"far future":       {file: of(parquet.Timestamp(parquet.Millisecond), int64(math.MaxInt64)), kind: object.ErrLimit, column: "v", says: "--type v=string"},
		"cut short":        {file: whole[:len(whole)-1], kind: ingest.ErrMalformed, says: "Parquet file is damaged"},
		"encrypted":        {file: "PARE\x2d\x00\x00\x00 secret \x08\x00\x00\x00PARE", kind: ingest.ErrUnsupported, says: "is encrypted; export it without encryption"},
		"Hadoop's LZ4":     {file: withFooter(t, parquetOf(t, []struct{ V int64 }{{1}}, parquet.DataPageVersion(1)), func(m *format.FileMetaData) { m.RowGroups[0].Columns[0].MetaData.Codec = format.Lz4 }), kind: ingest.ErrUnsupported, says: "compressed with LZ4"},
		"Spark's far year": {file: of(parquet.Leaf(parquet.Int96Type), sparkTime(time.Date(290500, 6, 1, 0, 0, 0, 0, time.UTC))), kind: object.ErrLimit, column: "v", says: "290500"},
		"said to be":       {file: "v\n1\n", options: options{Format: ingest.FormatParquet}, kind: ingest.ErrMismatch, says: "--format"},
		"unpacks far":      {file: parquetOf(t, []struct{ V string }{{strings.Repeat("x", 4<<20)}}, parquet.Compression(&parquet.Zstd)), options: options{MaxUnpacked: 1 << 20}, kind: object.ErrLimit, says: "--max-unpacked"},
		"has no lines":     {file: whole, options: options{SkipLines: line(1)}, kind: ingest.ErrMismatch, says: "--skip-rows"},
	})
}

type parquetFee struct {
	Amount int64   `parquet:"amount"`
	Denom  *string `parquet:"denom,optional"`
}

type parquetLog struct {
	Topics [][]byte         `parquet:"topics,list"`
	Fee    *parquetFee      `parquet:"fee,optional"`
	Paid   []parquetFee     `parquet:"paid,list"`
	Sizes  [][]int32        `parquet:"sizes,list"`
	Tags   map[string]int32 `parquet:"tags"`
}

func nestedParquet(t testing.TB) string {
	denom := `u"x`
	return parquetOf(t, []parquetLog{
		{Topics: [][]byte{{2}, {1}}, Fee: &parquetFee{5, &denom}, Paid: []parquetFee{{1, nil}, {2, &denom}}, Sizes: [][]int32{{1, 2}, {}, {3}}, Tags: map[string]int32{"a": 1}},
		{},
	})
}

func TestParquetNesting(t *testing.T) {
	dropped := ingest.ColumnOptions{Drop: true}
	checkReadings(t, map[string]reading{
		"as JSON is read": {file: nestedParquet(t),
			want: `topics:keywords|topics_list:string|fee.amount:number|fee.denom:string|paid:string|sizes:string|tags:string / ` +
				`{0x01,0x02}|["0x02","0x01"]|5|u"x|[{"amount":1,"denom":null},{"amount":2,"denom":"u\"x"}]|[[1,2],[],[3]]|{"a":1} / {}|[]|∅|∅|[]|[]|{}`},
		"with flags": {file: nestedParquet(t), want: `topics_0:string|topics_1:string|fee:string / 0x02|0x01|{"amount":5,"denom":"u\"x"} / ∅|∅|∅`,
			options: options{Columns: columns{"topics": {Positions: true}, "fee": {Type: object.TypeString}, "paid": dropped, "sizes": dropped, "tags": dropped}}},
	})
}

func TestAListInANullStructIsNull(t *testing.T) {
	type contact struct {
		Phones []int64 `parquet:"phones"`
	}
	type row struct {
		Contact *contact `parquet:"contact,optional"`
	}
	file := parquetOf(t, []row{{nil}, {&contact{}}, {&contact{[]int64{7}}}})
	require.Equal(t, "contact.phones:string / ∅ / [] / [7]", mustLoad(t, file, options{}).text(t))

	older := growing("contact.phones", object.TypeString)
	_, err := load(t, file, older)
	require.ErrorContains(t, err, "store null with --type contact.phones=string")
	older.Columns = columns{"contact.phones": {Type: object.TypeString}}
	require.Len(t, mustLoad(t, file, older).rows, 3)
}

// Every codec, encoding and page version, with rows that straddle pages and row groups.
func TestParquetGivesTheRowsOfTheSameJSON(t *testing.T) {
	type row struct {
		Plain  int64    `parquet:"plain" json:"plain"`
		Delta  int64    `parquet:"delta,delta" json:"delta"`
		Maybe  *int32   `parquet:"maybe,optional,dict" json:"maybe"`
		Word   string   `parquet:"word,dict" json:"word"`
		Prefix string   `parquet:"prefix,delta" json:"prefix"`
		Split  float64  `parquet:"split,split" json:"split"`
		Flag   bool     `parquet:"flag" json:"flag"`
		List   []string `parquet:"list,list" json:"list"`
	}
	text := rapid.StringMatching(`w[a-c"é]{0,6}`)
	rows := rapid.SliceOfN(rapid.Custom(func(r *rapid.T) row {
		return row{
			rapid.Int64().Draw(r, ""), rapid.Int64().Draw(r, ""), rapid.Ptr(rapid.Int32Range(0, 3), true).Draw(r, ""), text.Draw(r, ""), text.Draw(r, ""),
			rapid.Float64Range(-1e9, 1e9).Draw(r, ""), rapid.Bool().Draw(r, ""), append([]string{}, rapid.SliceOfN(text, 0, 4).Draw(r, "")...),
		}
	}), 150, 150).Example(1)
	want := mustLoad(t, jsonOf(t, rows), options{})
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw} {
		for version := 1; version <= 2; version++ {
			file := parquetOf(t, rows, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.PageBufferSize(64), parquet.MaxRowsPerRowGroup(140))
			require.Equal(t, want.text(t), mustLoad(t, file, options{}).text(t), "%s, version %d", codec, version)
		}
	}
}

// sparkTime is a time as Spark writes it: as microseconds of Julian days, which can overflow.
func sparkTime(at time.Time) deprecated.Int96 {
	const day = 86400_000_000
	micros := at.UnixMicro() + 2440588*day
	nanos := micros % day * 1000
	return deprecated.Int96{uint32(nanos), uint32(nanos >> 32), uint32(micros / day)}
}

// redeclared gives a file a new footer, in which its 64-bit columns have another stored type
// and are annotated as integers of 32 bits.
func redeclared(t *testing.T, file string, stored format.Type, signed bool) string {
	t.Helper()
	return withFooter(t, file, func(metadata *format.FileMetaData) {
		for i, element := range metadata.Schema {
			if element.Type.Valid && element.Type.V == format.Int64 {
				metadata.Schema[i].Type.V, metadata.Schema[i].LogicalType.Value = stored, &format.IntType{BitWidth: 32, IsSigned: signed}
			}
		}
	})
}

func withFooter(t *testing.T, file string, change func(*format.FileMetaData)) string {
	t.Helper()
	opened, err := parquet.OpenFile(strings.NewReader(file), int64(len(file)))
	require.NoError(t, err)
	metadata := opened.Metadata()
	change(metadata)
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), metadata)
	require.NoError(t, err)
	return file + string(binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))) + "PAR1"
}

func TestParquetValuesAreReadAsTheyAreStored(t *testing.T) {
	checkReadings(t, map[string]reading{"32 bits in 64": {
		file: redeclared(t, parquetColumn(t, parquet.Int(64), int64(1), int64(2)), format.Int64, true), want: "v:number / 1 / 2",
	}})
}

// A few bytes can stand for more than the limit, in a page whose header is honest or is not.
func TestParquetPagesAreHeldToTheLimit(t *testing.T) {
	type row struct {
		V string `parquet:"v,delta"`
	}
	small, text, onePage := options{MaxUnpacked: 1 << 20}, strings.Repeat("x", 200), parquet.PageBufferSize(8<<20)
	honest := parquetOf(t, slices.Repeat([]struct{ V string }{{text}}, 10_000), parquet.Compression(&parquet.Gzip), onePage)
	// The header's second field is the unpacked size, here a varint of four bytes.
	const sizeAt = len("PAR1") + 3
	lying := honest[:sizeAt] + "\xc0\x81\x80\x00" + honest[sizeAt+4:]
	checkRefusals(t, map[string]refusal{
		"by its header":   {file: honest, options: small, kind: object.ErrLimit, says: "MiB of memory"},
		"past its header": {file: lying, options: small, kind: ingest.ErrMalformed, says: "does not unpack to the size that it claims"},
		"shared prefixes": {file: parquetOf(t, slices.Repeat([]row{{text}}, 10_000), onePage), options: small, kind: object.ErrLimit, says: "MiB of memory"},
	})
}

// DuckDB delta-encodes a 32-bit column as if it had 64 bits.
func TestParquetDeltasWiderThanTheirColumn(t *testing.T) {
	deltas := parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked)
	of := func(signed bool, values ...any) string {
		return redeclared(t, parquetColumn(t, deltas, values...), format.Int32, signed)
	}
	checkReadings(t, map[string]reading{
		"a large first value": {file: of(false, int64(math.MaxUint32), nil, int64(math.MaxUint32-1)), want: "v:number / 4294967295 / ∅ / 4294967294"},
		"deltas of 33 bits":   {file: of(true, int64(math.MinInt32), int64(math.MaxInt32), int64(math.MinInt32)), want: "v:number / -2147483648 / 2147483647 / -2147483648"},
	})

	// Only the second row group needs 33 bits, and only in its lists.
	type row struct {
		ID   int64   `parquet:"id,delta" json:"id"`
		List []int64 `parquet:"list,list" parquet-element:",delta" json:"list"`
	}
	rows := []row{{1, []int64{5}}, {2, []int64{}}, {3, []int64{math.MaxInt32, math.MinInt32, math.MaxInt32}}, {4, []int64{}}, {5, []int64{-1}}}
	file := redeclared(t, parquetOf(t, rows, parquet.MaxRowsPerRowGroup(2)), format.Int32, true)
	require.Equal(t, mustLoad(t, jsonOf(t, rows), options{}).text(t), mustLoad(t, file, options{}).text(t))
}
