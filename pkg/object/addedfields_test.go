package object_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

// grown was created with amount and shipped. It gained city and tags at id 10, and note at id 20.
var grown = must(object.NewSchema("orders", fields, 10, 10, 20))

func stampsOf(id uint64) object.Stamps {
	at := stamps
	at.ID = id
	return at
}

// objectWith returns the object that a dataset of only the first so many fields would store.
func objectWith(cells int, id uint64) object.Object {
	return newObject(must(object.NewSchema("orders", fields[:cells])), stampsOf(id), values[:cells])
}

func TestAnObjectHasExactlyTheCellsThatExistedAtItsID(t *testing.T) {
	for id, width := range map[uint64]int{0: 2, 9: 2, 10: 4, 19: 4, 20: 5, 1<<64 - 1: 5} {
		require.Equal(t, width, grown.FieldsAt(id))
		for cells := 1; cells <= len(fields); cells++ {
			_, err := grown.Decode(objectWith(cells, id).Bytes())
			if cells == width {
				require.NoError(t, err)
			} else {
				require.ErrorIs(t, err, object.ErrEncoding, "%d cells at id %d", cells, id)
			}
		}
	}
}

func TestOldObjectsKeepTheirHashesAndKeysAndReadNull(t *testing.T) {
	before, o := must(object.NewSchema("orders", fields[:2])), objectWith(2, 9)
	require.Equal(t, before.Hash(o), grown.Hash(o))
	require.Equal(t, keys(must(before.NewIndex("shipped", "amount")), o), keys(must(grown.NewIndex("shipped", "amount")), o))

	require.Equal(t, []object.Value{values[0], values[1], {}, {}, {}}, grown.Values(o))
	require.True(t, grown.Value(o, 4).IsNull())
	require.Equal(t, [][]byte{unhex("00 00 01 3ffde69b")}, keys(must(grown.NewIndex("city", "note", "amount")), o))
	require.Empty(t, keys(must(grown.NewIndex("amount", "tags")), o))
}

func TestARowMayLackOnlyAddedFields(t *testing.T) {
	for cells := 2; cells <= len(fields); cells++ {
		padded := append(slices.Clone(values[:cells]), make([]object.Value, len(fields)-cells)...)
		require.Equal(t, newObject(schema, stampsOf(20), padded), newObject(grown, stampsOf(20), values[:cells]))
	}
	_, err := grown.EncodeRow(values[:1])
	require.ErrorIs(t, err, object.ErrSchema)
	require.ErrorIs(t, grown.CheckRow(objectWith(1, 0).Row()), object.ErrEncoding)
	_, err = grown.NewObject(stampsOf(9), objectWith(3, 9).Row())
	require.ErrorIs(t, err, object.ErrEncoding, "a value in a field that did not exist yet")

	wide := must(object.NewSchema("d", []object.Field{fields[2], fields[4]}, 0))
	full := must(wide.EncodeRow([]object.Value{must(object.String(strings.Repeat("x", object.MaxRowBytes-3)))}))
	_, err = wide.NewObject(stamps, full)
	require.ErrorIs(t, err, object.ErrLimit, "the null counts toward the row's size")
}

func TestCutRowGivesTheRowOfAnEarlierSchema(t *testing.T) {
	const row = "\x02a\x00\x03b\x00\x00"
	for fields, want := range []string{"", "\x02a", "\x02a\x00", "\x02a\x00\x03b\x00", row, row} {
		head, rest := object.CutRow([]byte(row), fields)
		require.Equal(t, want, string(head))
		require.Equal(t, row[len(want):], string(rest))
	}
}

func TestBadAddedFields(t *testing.T) {
	for _, addedAt := range [][]uint64{{2, 1}, {0, 0, 0, 0, 0}, {0, 0, 0, 0, 0, 0}} {
		_, err := object.NewSchema("orders", fields, addedAt...)
		require.ErrorIs(t, err, object.ErrSchema, fmt.Sprint(addedAt))
	}
}
