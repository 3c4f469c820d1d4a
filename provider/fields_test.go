package provider_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func TestFieldsAreAddedWhileAProviderRuns(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = 100 }})
	p := start(t, c, testprovider.Options{})
	c.Append(150)
	c.WaitAudited()

	owner, null := c.Address("alice").String(), datasettypes.Value{IsNull: true}
	labelled := datasettypes.Row{Values: []datasettypes.Value{null, null, null, {Keywords: []string{"cold", "dry"}}}}
	c.MustSend("alice",
		&datasettypes.MsgAddFields{Owner: owner, Dataset: paperdata.Dataset, Fields: []datasettypes.Field{{Name: "labels", Type: datasettypes.FieldTypeKeywords}}},
		&datasettypes.MsgAppend{Sender: owner, Dataset: paperdata.Dataset, Rows: slices.Repeat([]datasettypes.Row{labelled}, 20)})
	c.Append(10)
	c.WaitAudited()
	c.MustSend("alice", &datasettypes.MsgAddIndex{Owner: owner, Dataset: paperdata.Dataset, Fields: []string{"labels"}})
	accepted := c.WaitAudited()

	// It now serves from files, of which the oldest does not name the field.
	p.Restart()
	reply, err := datasettypes.NewQueryClient(c.Context("alice")).Dataset(t.Context(), &datasettypes.QueryDatasetRequest{Name: paperdata.Dataset})
	require.NoError(t, err)
	for n, entries := range [][]uint64{{100, 80}, {0, 40}} {
		index, err := reply.Dataset.Index(uint32(n))
		require.NoError(t, err)
		for segment, want := range entries {
			testprovider.Await(t, "an answer", func() bool {
				count, err := p.entries(index, uint32(n), accepted[n].Digests[segment])
				return err == nil && count == want
			})
		}
	}
	require.Positive(t, p.requireClean())
	require.NotContains(t, p.log.String(), "damaged")
}

func TestASchemaOlderThanACheckpointIsNotBuiltFrom(t *testing.T) {
	t.Parallel()
	record := datasettypes.Dataset{
		Name: paperdata.Dataset, Fields: datasettypes.FieldsFrom(paperdata.Fields()), Indexes: []datasettypes.Index{{Fields: []string{"_id"}}},
	}
	span := datasettypes.Span{End: 10, RunningHash: make([]byte, 32)}
	dataset, err := chain.NewDataset(record, datasettypes.Head{Open: datasettypes.Summary{Span: span}}, nil)
	require.NoError(t, err)
	_, err = dataset.Spec(0, span, 10)
	require.NoError(t, err)
	span.End++
	_, err = dataset.Spec(0, span, 11)
	require.ErrorContains(t, err, "the node shows 10 objects")
}
