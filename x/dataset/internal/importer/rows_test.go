package importer

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/pkg/object"
)

func textRows(t require.TestingT, field string, texts ...string) *Rows {
	schema, err := object.NewSchema("texts", []object.Field{{Name: field, Type: object.TypeString}})
	require.NoError(t, err)
	rows := NewRows(schema)
	for _, text := range texts {
		value, err := object.String(text)
		require.NoError(t, err)
		row, err := schema.EncodeRow([]object.Value{value})
		require.NoError(t, err)
		require.NoError(t, rows.Add(row))
	}
	return rows
}

func TestImportID(t *testing.T) {
	id := func(nth uint64, field string, texts ...string) string {
		return hex.EncodeToString(Request{Copy: nth}.id(textRows(t, field, texts...).content))
	}
	// Pinned, so that a release can finish the imports of the one before.
	require.Equal(t, "1f5b29bde062c982d751e03171f3f21c624b99df4fadf35a0f239006dc71fdae", id(1, "a", "x", "y"))
	for _, other := range []string{id(2, "a", "x", "y"), id(1, "b", "x", "y"), id(1, "a", "y", "x"), id(1, "a", "xy"), id(1, "a", "x", "y", "")} {
		require.NotEqual(t, id(1, "a", "x", "y"), other)
	}
}

func TestAddRefusesWhatTheChainWould(t *testing.T) {
	require.ErrorIs(t, textRows(t, "a").Add([]byte{2, 0xff}), object.ErrEncoding)
}

func TestBatchesAreFullAndHoldEveryRowOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var texts []string
		for _, size := range rapid.SliceOf(rapid.IntRange(0, 100)).Draw(t, "sizes") {
			texts = append(texts, strings.Repeat("x", size))
		}
		from := rapid.Uint64Range(0, uint64(len(texts))).Draw(t, "from")
		limits := batchLimits{rapid.Uint64Range(105, 1000).Draw(t, "bytes"), rapid.Uint64Range(1_000_000, 1_100_000).Draw(t, "gas")}
		next, previous := from, batch{}
		plan := Plan{request: Request{Rows: textRows(t, "a", texts...)}, remainder: remainder{offset: from, from: from}, limits: limits}
		for b, err := range plan.batches() {
			require.NoError(t, err)
			require.Equal(t, b.end() == uint64(len(texts)), b.checkpoint)
			require.LessOrEqual(t, b.gas(), limits.gas)
			require.Equal(t, next, b.offset)
			require.True(t, limits.hold(uint64(len(b.rows)), b.size))
			if next > from {
				require.False(t, limits.hold(uint64(len(previous.rows))+1, previous.size+uint64(len(b.rows[0]))))
			}
			for _, row := range b.rows {
				require.Equal(t, texts[next], string(row[1:]))
				next++
			}
			previous = b
		}
		require.Len(t, texts, int(next))
	})
}
