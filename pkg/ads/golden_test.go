package ads_test

import (
	"encoding/hex"
	"encoding/json"
	"flag"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

var update = flag.Bool("update", false, "rewrite testdata/vectors.json, which changes the format")

// vectors is the layout of testdata/vectors.json. All bytes are in hex.
type vectors struct {
	Dataset string       `json:"dataset"`
	Fields  []string     `json:"fields"`
	Objects []string     `json:"objects"`
	Trees   []treeVector `json:"trees"`
}

type treeVector struct {
	Index       string   `json:"index"`
	First       uint64   `json:"first"`
	End         uint64   `json:"end"`
	Entries     uint64   `json:"entries"`
	Sum         string   `json:"sum"`
	RootBody    string   `json:"root_body"`
	Digest      string   `json:"digest"`
	File        string   `json:"file"`
	TokenLeaves []uint64 `json:"token_leaves"`
	TokenProof  string   `json:"token_proof"`
	KeyPrefix   string   `json:"key_prefix"`
	Count       uint64   `json:"count"`
	RangeProof  string   `json:"range_proof"`
	CountProof  string   `json:"count_proof"`
	// GroupProof is of the whole tree, grouped by its first field, with its totals if it has any.
	GroupProof string `json:"group_proof"`
}

func newTreeVector(t *testing.T, f fixture, prefix []byte) treeVector {
	t.Helper()
	s, root, ranges := f.subject, f.tree.Root(), []ads.Range{ads.PrefixRange(prefix)}
	requireTrue(t, f)
	requireAnswers(t, f, ranges)
	leaves := []uint64{ads.Leaves(s.Entries) / 2}
	token, err := f.tree.ProveToken(leaves)
	require.NoError(t, err)
	g := ads.Grouping{Fields: 1, Totals: s.Index.TotalsCount() > 0}
	requireGroups(t, f, everything, g)
	groups := slices.Concat(f.proveGroups(f.groupProver(everything, g), g)...)
	encode := hex.EncodeToString
	return treeVector{
		s.Index.String(), s.First, s.End, s.Entries, root.Sum.String(), encode(root.Body), f.tree.Digest().String(),
		encode(f.tree.Bytes()), leaves, encode(token), encode(prefix), uint64(len(f.filter(ranges))),
		encode(f.proof(rangeProver(ranges))), encode(f.proof(countProver(ranges))), encode(groups),
	}
}

func TestGoldenVectors(t *testing.T) {
	schema := testSchema(t)
	got := vectors{Dataset: schema.Dataset()}
	for _, field := range schema.Fields() {
		got.Fields = append(got.Fields, field.Name+":"+field.Type.String())
	}
	objects := make(ads.Slice, 36)
	for i := range objects {
		words := []string{"blue", "green", "red", "rose"}[i%4:]
		objects[i] = newObject(t, schema, uint64(120+i), object.Uint(uint64(i*i%23)), text(t, longText(i%9, 2)), keywords(t, words[:min(i%3, len(words))]...))
		got.Objects = append(got.Objects, hex.EncodeToString(objects[i].Bytes()))
	}
	number, red := object.AppendKeyPart(nil, object.Uint(9)), object.AppendKeywordPart(nil, []byte("red"))
	got.Trees = []treeVector{
		newTreeVector(t, newFixture(t, newIndex(t, schema, "k"), objects[:1]), red),
		newTreeVector(t, newFixture(t, newIndex(t, schema, "n"), objects[:4]), number),
		newTreeVector(t, newFixture(t, newIndex(t, schema, "n"), objects), number),
		newTreeVector(t, newFixture(t, newIndex(t, schema, "s,_height"), objects), object.AppendKeyPart(nil, text(t, "04"))),
		newTreeVector(t, newFixture(t, newIndex(t, schema, "k,n"), objects), red),
		newTreeVector(t, newFixture(t, newIndex(t, schema, "k+n,_id"), objects), red),
	}
	encoded, err := json.MarshalIndent(got, "", "  ")
	require.NoError(t, err)

	const path = "testdata/vectors.json"
	if *update {
		require.NoError(t, os.WriteFile(path, append(encoded, '\n'), 0o644))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	require.JSONEq(t, string(want), string(encoded))
}
