package main

import (
	"cmp"
	"maps"
	"slices"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// work is something that a validator does for an index. Each kind of audit has a provider of its name.
type work string

const (
	ingest          work = "ingest"
	paperAudit      work = "audit"
	defaultAudit    work = "audit at the defaults"
	exhaustiveAudit work = "exhaustive audit"
	rebuild         work = "rebuild"
)

// blockRows is how many rows a block appends.
const blockRows = 5000

// params returns the challenge parameters of a kind of audit.
func (w work) params() challengetypes.Params {
	p := challengetypes.DefaultParams()
	if w != defaultAudit {
		// The paper's setting: 99% is log2(100) bits.
		p.FaultFraction, p.SecurityBits = math.LegacyMustNewDecFromStr("0.001"), math.LegacyMustNewDecFromStr("6.643856189774724")
	}
	p.Exhaustive = w == exhaustiveAudit
	return p
}

// play is a chain's life: after each update, every index is audited in each way, and then rebuilt.
type play struct {
	objects, segment, update int
	audits                   []work
	// indexes defaults to the paper's three, and rows to its data.
	indexes []string
	rows    func() func() ([]byte, error)
	// prepare, if set, runs before each audit and each rebuild.
	prepare func(*node)
	// inspect, if set, gets each of the last update's trees.
	inspect func(*node, checkpoint)
}

// checkpoint is a target with its true tree and its objects.
type checkpoint struct {
	target  datasettypes.Target
	span    datasettypes.Span
	tree    *ads.Tree
	objects ads.Slice
}

// step is one piece of work on one index, when the dataset had end objects. Ingest has index 0.
type step struct {
	work       work
	index, end int
}

type costs map[step]cost

// sum adds up some work on some indexes, for the objects before end.
func (all costs) sum(w work, end int, indexes ...int) (total cost) {
	for s, c := range all {
		if s.work == w && s.end <= end && slices.Contains(indexes, s.index) {
			total = total.plus(c)
		}
	}
	return total
}

// best plays on several fresh chains, and keeps each step's shortest times.
func (p play) best(h *harness, repeats int) costs {
	best := costs{}
	for range repeats {
		h.scope(func() {
			for s, c := range p.run(h) {
				if old, ok := best[s]; ok {
					c.execute, c.commit = min(c.execute, old.execute), min(c.commit, old.commit)
				}
				best[s] = c
			}
		})
	}
	return best
}

func (p play) run(h *harness) costs {
	if p.indexes == nil {
		p.indexes = paperdata.IndexNames()
	}
	next := must(paperdata.NewGenerator(seed)).Row
	if p.rows != nil {
		next = p.rows()
	}
	p.update = cmp.Or(p.update, p.segment)
	n, all := p.start(h), costs{}
	for end := p.update; end <= p.objects; end += p.update {
		all[step{ingest, 0, end}] = n.ingest(next, p.update)
		maps.Copy(all, p.check(n, end))
	}
	last := step{ingest, 0, p.objects}
	all[last] = all[last].plus(cost{state: n.stateBytes(datasettypes.StoreKey)})
	return all
}

func (p play) start(h *harness) *node {
	options := testapp.Options{Genesis: p.genesis}
	for _, w := range p.audits {
		options.Accounts = append(options.Accounts, string(w))
	}
	n := newNode(h, options)
	n.Register(options.Accounts...)
	n.MustSend(scenario.Owner, scenario.CreateMsg(paperdata.Dataset, paperdata.Fields(), p.indexes...))
	return n
}

func (p play) genesis(g *testapp.Genesis) {
	params := &g.Dataset.Params
	if uint64(p.segment) > params.SegmentObjects {
		params.SegmentBytes, params.SegmentKeywords = datasettypes.MaxSegmentBytes, datasettypes.MaxSegmentKeywords
	}
	params.SegmentObjects, params.CheckpointObjects = uint64(p.segment), uint64(p.update)
	params.CheckpointInterval = uint64(p.objects) // only updates cut checkpoints
	g.Consensus.Block.MaxGas = max(g.Consensus.Block.MaxGas, int64(params.MaxResponseGas()))
}

// check audits and rebuilds each index of the checkpoint at end.
func (p play) check(n *node, end int) costs {
	all, checkpoints := costs{}, n.checkpoints(end, len(p.indexes))
	for _, w := range append(slices.Clone(p.audits), rebuild) {
		if w != rebuild {
			check(n.Govern(&challengetypes.MsgUpdateParams{Authority: scenario.Authority(), Params: w.params()}))
		}
		for i, c := range checkpoints {
			if p.prepare != nil {
				p.prepare(n)
			}
			all[step{w, i, end}] = n.perform(w, c)
		}
	}
	if p.inspect != nil && end == p.objects {
		for _, c := range checkpoints {
			p.inspect(n, c)
		}
	}
	return all
}

func (n *node) ingest(next func() ([]byte, error), count int) (c cost) {
	for ; count > 0; count -= blockRows {
		rows := make([][]byte, min(count, blockRows))
		for i := range rows {
			rows[i] = must(next())
		}
		c = c.plus(n.send(scenario.Owner, scenario.AppendMsg(paperdata.Dataset, rows)))
	}
	return c
}

func (n *node) checkpoints(end, indexes int) (all []checkpoint) {
	target := datasettypes.Target{Dataset: paperdata.Dataset, End: uint64(end)}
	summary := must(n.App.DatasetKeeper.Checkpoint(n.Ctx(), target)).Summary
	objects := n.Objects(target.Dataset, summary.Span)
	for ; int(target.Index) < indexes; target.Index++ {
		index := must(n.App.DatasetKeeper.Index(n.Ctx(), target))
		entries, _ := summary.Entries(index)
		all = append(all, checkpoint{target, summary.Span, must(ads.Build(summary.Span.Subject(index, entries), objects)), objects})
	}
	return all
}

func (n *node) perform(w work, c checkpoint) (spent cost) {
	modules := []string{registrytypes.StoreKey, challengetypes.StoreKey, audittypes.StoreKey}
	before := n.stateBytes(modules...)
	if claim := (scenario.Claim{Provider: string(w), Target: c.target, Tree: c.tree}); w == rebuild {
		spent = n.rebuild(claim, c.span)
	} else {
		spent = n.audit(claim)
	}
	spent.state = n.stateBytes(modules...) - before
	return spent
}

// audit runs every block from the commitment to its verdict.
func (n *node) audit(claim scenario.Claim) cost {
	c := n.send(claim.Provider, claim.CommitMsg())
	claim.ID = slices.Max(must(n.App.SPRegistryKeeper.CommitmentsTo(n.Ctx(), claim.Target)))
	c = c.plus(n.until("a token", func() bool {
		token := n.Token(claim)
		return token != nil && token.State == challengetypes.TokenOpen
	}))
	token := *n.Token(claim)
	require.False(n.h, token.Whole, "the token must be a sample")
	response := n.Part(claim, token, challengetypes.MaxPartBytes)
	c = c.plus(n.send(claim.Provider, response))
	c = c.plus(n.until("a verdict", func() bool { return n.Token(claim) == nil }))
	require.Equal(n.h, audittypes.VerdictPassed, n.Verdict(claim).Kind)
	c.response = len(response.Proof)
	return c
}

// rebuild disputes a true digest, and runs blocks until the chain has built the same one.
func (n *node) rebuild(claim scenario.Claim, span datasettypes.Span) cost {
	c := n.send(scenario.Owner, claim.DisputeMsg(scenario.Owner))
	c = c.plus(n.until("a rebuild", func() bool { return n.Accepted(claim.Target).Assurance == audittypes.AssuranceExact }))
	require.Equal(n.h, claim.Digest(), n.Accepted(claim.Target).Digest)
	gas := datasettypes.RebuildGas(span, claim.Tree.Subject().Entries)
	// Wait out the rate limit here, so that the next rebuild's time holds no waiting.
	n.Blocks(int(gas/audittypes.DefaultParams().RebuildGasPerBlock) + 1)
	return c.plus(cost{gas: gas})
}
