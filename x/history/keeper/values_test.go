package keeper

import (
	"strings"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/x/history/types"
)

// mapOne maps an event with one attribute, and returns its rows as text, with "-" for null.
func mapOne(eventType, text string, valueTypes ...types.ValueType) (rows string, misfits uint64) {
	var t mappedTable
	for _, valueType := range valueTypes {
		t.mapping.Fields = append(t.mapping.Fields, types.MappedField{Type: valueType, From: []string{"key"}})
	}
	t.addEvent(sources{event: abci.Event{Type: eventType, Attributes: []abci.EventAttribute{{Key: "key", Value: text}}}}, false)
	for _, row := range t.rows {
		for _, value := range row {
			if value.IsNull() {
				rows += "-"
			}
			rows += value.String() + " "
		}
	}
	return strings.TrimSuffix(rows, " "), t.misfits
}

func TestAValueThatDoesNotFitIsNullAndCounted(t *testing.T) {
	const typed = "shop.v1.EventSold"
	coins := []types.ValueType{types.ValueCoinAmount, types.ValueCoinDenom}
	one := func(t types.ValueType) []types.ValueType { return []types.ValueType{t} }
	for _, c := range []struct {
		event, text string
		types       []types.ValueType
		want        string
		misfits     uint64
	}{
		{"sold", `"quoted"`, one(types.ValueString), `"quoted"`, 0},
		{"sold", "\xff", one(types.ValueString), "-", 1},
		{"sold", strings.Repeat("x", types.MaxValueBytes+1), one(types.ValueString), "-", 1},
		{"sold", "1.50", one(types.ValueNumber), "1.5", 0},
		{"sold", "", one(types.ValueNumber), "-", 0},
		{"sold", "1e999999999999", one(types.ValueNumber), "-", 1},
		{"sold", "2030-01-01T01:00:00+01:00", one(types.ValueTime), "2030-01-01T00:00:00Z", 0},
		{"sold", "soon", one(types.ValueTime), "-", 1},
		{"sold", "A12UEL5L", one(types.ValueAddress), "a12uel5l", 0},
		{"sold", "a12uel5x", one(types.ValueAddress), "-", 1},
		{"sold", `[{"option":9,"weight":"1"}]`, one(types.ValueVoteOption), "-", 1},
		{"sold", "5uatom,0.7ibc/27A", coins, "5 uatom 0.7 ibc/27A", 0},
		{"sold", "", coins, "- -", 0},
		{"sold", "5,uatom", coins, "- - - -", 4},
		{"sold", "[", coins, "- -", 2},
		{typed, `"pear"`, one(types.ValueString), "pear", 0},
		{typed, `"12"`, one(types.ValueNumber), "12", 0},
		{typed, `12`, one(types.ValueNumber), "12", 0},
		{typed, `null`, one(types.ValueString), "-", 0},
		{typed, `{"denom":"uatom","amount":"5"}`, coins, "5 uatom", 0},
		{typed, `[{"denom":"a","amount":"5"},{"denom":"b","amount":"6"}]`, coins, "5 a 6 b", 0},
	} {
		rows, misfits := mapOne(c.event, c.text, c.types...)
		require.Equal(t, c.want, rows, "%.40q", c.text)
		require.Equal(t, c.misfits, misfits, "%.40q", c.text)
	}
}
