package testprovider

import (
	"strings"
	"time"

	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Chain is a node with an empty dataset of the paper's kind, which alice owns.
type Chain struct {
	*testnode.Node
	t         testapp.TB
	generator *paperdata.Generator
}

// StartChain starts a chain that cuts checkpoints at once, and whose tokens sample
// any tree of over 700 entries. The dataset has the first so many of the paper's
// indexes. Options.Genesis runs after those changes.
func StartChain(t testapp.TB, indexes int, o testnode.Options) *Chain {
	t.Helper()
	change := o.Genesis
	o.Genesis = func(g *testapp.Genesis) {
		g.Dataset.Params.CheckpointInterval = 1
		g.Challenge.Params.FaultFraction = math.LegacyMustNewDecFromStr("0.01")
		if change != nil {
			change(g)
		}
	}
	if o.BlockTime == 0 {
		o.BlockTime = 50 * time.Millisecond
	}
	generator, err := paperdata.NewGenerator(1)
	require.NoError(t, err)
	c := &Chain{testnode.Start(t, o), t, generator}
	create := &datasettypes.MsgCreate{Owner: c.Address("alice").String(), Name: paperdata.Dataset, Fields: datasettypes.FieldsFrom(paperdata.Fields())}
	for _, names := range paperdata.IndexNames()[:indexes] {
		create.Indexes = append(create.Indexes, datasettypes.Index{Fields: strings.Split(names, ",")})
	}
	c.MustSend("alice", create)
	return c
}

// Append appends up to a few thousand rows in one transaction.
func (c *Chain) Append(rows int) {
	c.t.Helper()
	msg := &datasettypes.MsgAppend{Sender: c.Address("alice").String(), Dataset: paperdata.Dataset}
	for range rows {
		row, err := c.generator.Row()
		require.NoError(c.t, err)
		msg.EncodedRows = append(msg.EncodedRows, row)
	}
	c.MustSend("alice", msg)
}

// Index returns one of the paper's indexes.
func (c *Chain) Index(n uint32) *object.Index {
	c.t.Helper()
	index, err := c.generator.Schema.NewIndex(strings.Split(paperdata.IndexNames()[n], ",")...)
	require.NoError(c.t, err)
	return index
}

// WaitAudited is the package's WaitAudited for the chain's dataset.
func (c *Chain) WaitAudited() []audittypes.AcceptedIndex {
	c.t.Helper()
	return WaitAudited(c.t, c.Node, paperdata.Dataset)
}

// OnlyPaper keeps a provider off the transfers that fund it, whose audits would mix with the dataset's.
func OnlyPaper(o *provider.Options) { o.Config.Provider.Datasets = []string{paperdata.Dataset} }
