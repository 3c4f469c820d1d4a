// Package clienttest has what tests of the light client run against: a real node, a
// provider that commits only when told to, and a proxy through which the node can lie.
package clienttest

import (
	"testing"
	"time"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Patience bounds every wait. It is generous, for loaded machines.
const Patience = 2 * time.Minute

// BlockTime is a Chain's pause after each block.
const BlockTime = 20 * time.Millisecond

const (
	owner       = "alice"
	poll        = 10 * time.Millisecond
	appendBytes = 400 << 10
)

// Chain is a node with fast blocks and a checkpoint after each append. Its tokens open
// one leaf, so a tree of up to 16 entries is accepted as exact and a larger one as sampled.
// The fallback is off, so a sampled digest stays so until a test endorses or certifies it.
type Chain struct {
	*testnode.Node
	t testing.TB
}

// Start starts a chain whose segments seal at the given number of objects.
func Start(t testing.TB, segmentObjects uint64, options testnode.Options) *Chain {
	t.Helper()
	further := options.Genesis
	options.BlockTime = BlockTime
	options.Genesis = func(g *testapp.Genesis) {
		// As on a devnet, clients may then connect to registered providers on loopback.
		g.ChainID = endpoint.DevnetChainID
		g.Dataset.Params.SegmentObjects = segmentObjects
		g.Dataset.Params.CheckpointObjects = segmentObjects
		g.Dataset.Params.CheckpointInterval = 1
		g.Challenge.Params.FaultFraction = math.LegacyNewDecWithPrec(1, 1)
		g.Challenge.Params.SecurityBits = math.LegacyOneDec()
		g.Challenge.Params.ResponseBlocks = 10_000
		g.Audit.Params.DisableFallback = true
		g.Audit.Params.EndorseBlocks = 100_000
		if further != nil {
			further(g)
		}
	}
	return &Chain{testnode.Start(t, options), t}
}

// Dataset is a dataset on a Chain, with a copy of its objects.
type Dataset struct {
	Name    string
	Schema  *object.Schema
	Indexes []*object.Index
	Objects ads.Slice

	chain *Chain
}

// Create makes a dataset. Each index is a list of field names.
func (c *Chain) Create(name string, fields []object.Field, indexes ...[]string) *Dataset {
	c.t.Helper()
	schema, err := object.NewSchema(name, fields)
	require.NoError(c.t, err)
	d := &Dataset{Name: name, Schema: schema, chain: c}
	msg := &datasettypes.MsgCreate{Owner: c.Address(owner).String(), Name: name, Fields: datasettypes.FieldsFrom(fields)}
	for _, names := range indexes {
		index, err := schema.NewIndex(names...)
		require.NoError(c.t, err)
		d.Indexes, msg.Indexes = append(d.Indexes, index), append(msg.Indexes, datasettypes.Index{Fields: names})
	}
	c.MustSend(owner, msg)
	return d
}

// AddIndex adds an index with totals.
func (d *Dataset) AddIndex(fields []string, totals ...string) {
	c := d.chain
	c.t.Helper()
	index, err := d.Schema.NewIndexWithTotals(fields, totals)
	require.NoError(c.t, err)
	c.MustSend(owner, &datasettypes.MsgAddIndex{Owner: c.Address(owner).String(), Dataset: d.Name, Fields: fields, Totals: totals})
	d.Indexes = append(d.Indexes, index)
}

// AddField adds a field, and an index on it.
func (d *Dataset) AddField(field object.Field) {
	c, address := d.chain, d.chain.Address(owner).String()
	c.t.Helper()
	c.MustSend(owner,
		&datasettypes.MsgAddFields{Owner: address, Dataset: d.Name, Fields: datasettypes.FieldsFrom([]object.Field{field})},
		&datasettypes.MsgAddIndex{Owner: address, Dataset: d.Name, Fields: []string{field.Name}})
	res, err := d.queries().Dataset(c.t.Context(), &datasettypes.QueryDatasetRequest{Name: d.Name})
	require.NoError(c.t, err)
	d.Indexes = nil
	for n := range res.Dataset.Indexes {
		index, err := res.Dataset.Index(uint32(n))
		require.NoError(c.t, err)
		d.Schema, d.Indexes = index.Schema(), append(d.Indexes, index)
	}
}

// Append returns as soon as the encoded rows are in a block.
func (d *Dataset) Append(rows [][]byte) {
	c := d.chain
	c.t.Helper()
	for len(rows) > 0 {
		msg := &datasettypes.MsgAppend{Sender: c.Address(owner).String(), Dataset: d.Name}
		for size := 0; len(rows) > 0 && size < appendBytes; rows = rows[1:] {
			msg.EncodedRows, size = append(msg.EncodedRows, rows[0]), size+len(rows[0])
		}
		c.MustSend(owner, msg)
		d.sync(len(d.Objects) + len(msg.EncodedRows))
	}
}

func (d *Dataset) queries() datasettypes.QueryClient {
	return datasettypes.NewQueryClient(d.chain.Context(owner))
}

func (d *Dataset) sync(count int) {
	t := d.chain.t
	for len(d.Objects) < count {
		res, err := d.queries().Objects(t.Context(), &datasettypes.QueryObjectsRequest{Dataset: d.Name, First: uint64(len(d.Objects))})
		require.NoError(t, err)
		for _, encoding := range res.Objects {
			d.Objects = append(d.Objects, object.Trusted(encoding))
		}
	}
}

// checkpoints waits until checkpoints cover every object, and returns each segment's newest checkpoint.
func (d *Dataset) checkpoints() []datasettypes.Checkpoint {
	t := d.chain.t
	var all []datasettypes.Checkpoint
	require.Eventually(t, func() bool {
		res, err := d.queries().Checkpoints(t.Context(), &datasettypes.QueryCheckpointsRequest{Dataset: d.Name})
		all = res.GetCheckpoints()
		return err == nil && len(all) > 0 && all[len(all)-1].Summary.Span.End == uint64(len(d.Objects))
	}, Patience, poll)
	var newest []datasettypes.Checkpoint
	for _, checkpoint := range all {
		if checkpoint.PruneHeight == 0 {
			newest = append(newest, checkpoint)
		}
	}
	return newest
}
