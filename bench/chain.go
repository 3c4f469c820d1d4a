package main

import (
	"bytes"
	"cmp"
	"maps"
	"runtime"
	"slices"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// blockRows is how many rows a block appends.
const blockRows = 5000

// providers are the names of a chain's providers. Most measurements use only the first.
var providers = []string{"provider1", "provider2", "provider3", "provider4", "provider5"}

// auditModules are the modules that audits and rebuilds write to, beside accounts and balances.
var auditModules = []string{registrytypes.StoreKey, challengetypes.StoreKey, audittypes.StoreKey}

// paperToken returns the parameters of the paper's token: 0.1% at 99%, which is log2(100) bits.
func paperToken() challengetypes.Params {
	p := challengetypes.DefaultParams()
	p.FaultFraction, p.SecurityBits = math.LegacyMustNewDecFromStr("0.001"), math.LegacyMustNewDecFromStr("6.643856189774724")
	return p
}

// chainSpec describes a chain with one dataset.
type chainSpec struct {
	// segment is the objects in a segment, and update those between checkpoints, a segment unless set.
	segment, update int
	// indexes defaults to the paper's three, and rows to its data.
	indexes []string
	rows    func() ([]byte, error)
	noLog   bool
	history bool
	// validators holds their powers, and defaults to a single one. Each operator is its own watcher.
	validators []int64
}

// chain is a node with that dataset, the paper's token, and registered providers.
type chain struct {
	*node
	chainSpec
}

func newChain(h *harness, spec chainSpec) *chain {
	spec.update = cmp.Or(spec.update, spec.segment)
	if spec.indexes == nil {
		spec.indexes = paperdata.IndexNames()
	}
	if spec.rows == nil {
		spec.rows = must(paperdata.NewGenerator(seed)).Row
	}
	n := newNode(h, testapp.Options{Genesis: spec.genesis, Accounts: providers, NoObjectLog: spec.noLog, Validators: spec.validators})
	n.Register(providers...)
	n.MustSend(scenario.Owner, scenario.CreateMsg(paperdata.Dataset, paperdata.Fields(), spec.indexes...))
	return &chain{n, spec}
}

func (spec chainSpec) genesis(g *testapp.Genesis) {
	g.History.Disabled = !spec.history
	params := &g.Dataset.Params
	if uint64(spec.segment) > params.SegmentObjects {
		params.SegmentBytes, params.SegmentKeywords = datasettypes.MaxSegmentBytes, datasettypes.MaxSegmentKeywords
	}
	params.SegmentObjects, params.CheckpointObjects = uint64(spec.segment), uint64(spec.update)
	params.CheckpointInterval = 1 << 30 // only updates cut checkpoints
	g.Challenge.Params = paperToken()
	g.Challenge.Params.SeedBlocks = 1      // so that an audit has as many blocks with any number of validators
	g.Audit.Params.EndorseBlocks = 1 << 24 // so that no fallback runs in the blocks that are timed
	for i := range spec.validators {
		g.Audit.Watchers = append(g.Audit.Watchers, audittypes.Watcher{Validator: scenario.Validator(i), Address: scenario.Text(testapp.Operator(i))})
	}
	g.Consensus.Block.MaxGas = max(g.Consensus.Block.MaxGas, int64(params.MaxResponseGas()))
}

// appends returns signed transactions that append so many objects, for one block each.
func (c *chain) appends(objects int) (txs [][]byte) {
	for ; objects > 0; objects -= blockRows {
		rows := make([][]byte, min(objects, blockRows))
		for i := range rows {
			rows[i] = must(c.rows())
		}
		txs = append(txs, c.Sign(testapp.Tx{From: scenario.Owner, Msgs: []sdk.Msg{scenario.AppendMsg(paperdata.Dataset, rows)}}))
	}
	return txs
}

// ingest runs the appends' blocks back to back, and then waits for the object log, so that
// none of its work escapes the clock.
func (c *chain) ingest(appends [][]byte) (spent cost) {
	for _, tx := range appends {
		spent = spent.plus(c.block(phase{stageOther, stageOther}, tx))
	}
	spent.total += timed(c.awaitLog)
	c.calibrate(emptyBlocks / 2)
	return spent
}

// checkpoint is a target with its true tree.
type checkpoint struct {
	target datasettypes.Target
	span   datasettypes.Span
	tree   *ads.Tree
}

// checkpoints builds the tree of each index at the checkpoint that ends at end.
func (c *chain) checkpoints(end int) (all []checkpoint) {
	target := datasettypes.Target{Dataset: paperdata.Dataset, End: uint64(end)}
	summary := must(c.App.DatasetKeeper.Checkpoint(c.Ctx(), target)).Summary
	objects := c.Objects(target.Dataset, summary.Span)
	for ; int(target.Index) < len(c.indexes); target.Index++ {
		index := must(c.App.DatasetKeeper.Index(c.Ctx(), target))
		entries, _ := summary.Entries(index)
		all = append(all, checkpoint{target, summary.Span, must(ads.Build(summary.Span.Subject(index, entries), objects))})
	}
	return all
}

// auditState holds every key and value of auditModules.
type auditState map[string]map[string][]byte

func (c *chain) saveAuditState() auditState {
	saved := auditState{}
	for _, module := range auditModules {
		saved[module] = map[string][]byte{}
		eachPair(c.store(module), func(key, value []byte) { saved[module][string(key)] = bytes.Clone(value) })
	}
	return saved
}

// restoreAuditState makes the chain forget the commitments and digests since a state was saved. A
// digest gets a full token and a rebuild only once, so another try would otherwise need a new chain.
func (c *chain) restoreAuditState(saved auditState) {
	for module, current := range c.saveAuditState() {
		store := c.store(module)
		for _, key := range slices.Sorted(maps.Keys(current)) {
			if _, ok := saved[module][key]; !ok {
				store.Delete([]byte(key))
			}
		}
		for _, key := range slices.Sorted(maps.Keys(saved[module])) {
			if value, ok := current[key]; !ok || !bytes.Equal(value, saved[module][key]) {
				store.Set([]byte(key), append([]byte{}, saved[module][key]...))
			}
		}
	}
	c.Blocks(1)
}

// undone runs work, and then takes the audit modules back to where they were.
func (c *chain) undone(work func()) {
	saved := c.saveAuditState()
	work()
	c.restoreAuditState(saved)
}

// measured adds the growth of the audit modules' state to the cost of some work. It collects
// garbage first, so that the work pays for none of the benchmark's own.
func (c *chain) measured(work func() cost) cost {
	stateBytes := func() (size int) {
		for _, module := range auditModules {
			size += storeBytes(c.store(module))
		}
		return size
	}
	before := stateBytes()
	runtime.GC()
	// Half of the samples are kept from before. A slow moment thus cannot inflate the empty block's time, which is
	// subtracted from the work's.
	c.calibrate(emptyBlocks / 2)
	spent := work()
	spent.state = stateBytes() - before
	return spent
}
