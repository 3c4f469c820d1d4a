package keeper_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

var hostileFields = []object.Field{
	{Name: "a", Type: object.TypeString},
	{Name: "b", Type: object.TypeString},
	{Name: "c", Type: object.TypeString},
	{Name: "tags", Type: object.TypeKeywords},
}

// noise returns text that shares no prefix with its neighbours, so that nothing compresses.
func noise(rng *rand.Rand, size int) string {
	text := make([]byte, size)
	for i := range text {
		text[i] = byte(1 + rng.IntN(127))
	}
	return string(text)
}

func words(n int, word func(int) string) []string {
	list := make([]string, n)
	for i := range list {
		list[i] = word(i)
	}
	return list
}

func textRow(a, b, c string, tags ...string) datasettypes.Row {
	return datasettypes.Row{Values: []datasettypes.Value{{Text: a}, {Text: b}, {Text: c}, {Keywords: tags}}}
}

// The largest token is 1,024 ranges, which 16,384 entries fill exactly.
func TestAnHonestProviderPassesOnHostileData(t *testing.T) {
	longKeys := func(rng *rand.Rand) datasettypes.Row {
		return textRow(noise(rng, 80), noise(rng, 80), noise(rng, 80), noise(rng, object.MaxKeywordBytes))
	}
	null := datasettypes.Value{IsNull: true}
	for name, test := range map[string]struct {
		rows int
		row  func(*rand.Rand) datasettypes.Row
	}{
		"longest keys":             {60_000, longKeys},
		"longest keys, every leaf": {datasettypes.MaxTokenEntries, longKeys},
		"most keywords, to the cap": {3_907, func(*rand.Rand) datasettypes.Row {
			return textRow("", "", "", words(object.MaxKeywords, func(i int) string { return fmt.Sprint(i) })...)
		}},
		"largest objects, to the cap": {384, func(rng *rand.Rand) datasettypes.Row {
			tags := words(1000, func(int) string { return noise(rng, object.MaxKeywordBytes) })
			return textRow("", "", strings.Repeat("x", object.MaxRowBytes-1000*(1+object.MaxKeywordBytes)-7), tags...)
		}},
		"just too large for a page, to the cap": {49_000, func(*rand.Rand) datasettypes.Row {
			return textRow("", "", strings.Repeat("x", datasettypes.MaxInlineBytes-56), "k")
		}},
		"all keys equal": {20_000, func(*rand.Rand) datasettypes.Row { return textRow("a", "b", "c", "k") }},
		"all null": {20_000, func(*rand.Rand) datasettypes.Row {
			return datasettypes.Row{Values: []datasettypes.Value{null, null, null, null}}
		}},
		"no entries": {1, func(*rand.Rand) datasettypes.Row { return textRow("a", "b", "c") }},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, func(g *testapp.Genesis) {
				g.Challenge.Params.SecurityBits = math.LegacyMustNewDecFromStr("23.63")
				g.Challenge.Params.Exhaustive, g.Challenge.Params.ResponseBlocks = true, 30
			})
			// The longest name makes the longest store keys.
			dataset := strings.Repeat("d", object.MaxDatasetNameBytes)
			schema, err := object.NewSchema(dataset, hostileFields)
			require.NoError(t, err)
			rng, rows := rand.New(rand.NewPCG(1, 2)), make([][]byte, test.rows)
			for i := range rows {
				rows[i], err = test.row(rng).Encode(schema)
				require.NoError(t, err)
			}
			w.MustSend(scenario.Owner, scenario.CreateMsg(dataset, hostileFields, "a,b,c,tags", "c,a"))
			w.Append(dataset, rows)
			target := w.Newest(dataset)
			status, err := datasettypes.NewQueryClient(w.Conn()).Dataset(t.Context(), &datasettypes.QueryDatasetRequest{Name: dataset})
			require.NoError(t, err)
			require.Equal(t, strings.HasSuffix(name, "to the cap"), len(status.Sealed) > 0)
			if len(status.Sealed) > 0 {
				target.End = status.Sealed[0].End
			}

			for index := range uint32(2) {
				target.Index = index
				claim := w.Commit("honest", target, w.Tree(target))
				token := w.OpenToken(claim)
				require.EqualValues(t, challengetypes.MaxRanges, token.Draws)
				require.LessOrEqual(t, token.MaxGas, datasettypes.DefaultParams().MaxResponseGas())
				_, parts := w.Respond(claim)
				require.LessOrEqual(t, parts, challengetypes.MaxParts(claim.Tree.Root().Entries, challengetypes.MaxRanges))
				require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
				if !token.Whole {
					w.MustSend("watcher", claim.DisputeMsg("watcher"))
					w.Verdict(claim)
				}
				w.RequireExact(target)
			}
			require.EqualValues(t, scenario.Bond, bond(w, "honest"))
		})
	}
}

func TestBlocksTooSmallForAResponseExcuseIt(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	right := w.Commit("honest", target, w.Tree(target))
	wrong := w.Commit("cheat", withIndex(target, 1), w.Damaged(withIndex(target, 1), oneBadEntry))
	token := w.OpenToken(right)

	// Governance cannot do this in one step, but it can by lowering the segment caps first.
	limits := w.Ctx().ConsensusParams()
	limits.Block.MaxGas = int64(token.MaxGas) / 2
	require.NoError(t, w.App.StoreConsensusParams(w.Ctx(), limits))

	require.Equal(t, types.VerdictPassed, w.Verdict(right).Kind)
	require.Equal(t, challengetypes.TokenExcused, w.Verdict(right).Token.State)
	require.EqualValues(t, scenario.Bond, bond(w, "honest"))
	require.Equal(t, types.VerdictAdaptive, w.Verdict(wrong).Kind)
}
