package main

import (
	"fmt"
	"slices"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// validatorCount is the size of the validator sets, which is the SDK's default limit.
const validatorCount = 100

// validatorSet holds some validators' powers, in falling order.
type validatorSet struct {
	name   string
	powers []int64
}

func validatorSets() []validatorSet {
	// Seven of these pass a third of the power, as on a typical public chain.
	skewed := make([]int64, validatorCount)
	for i := range skewed {
		skewed[i] = 10_000 / int64(i+3)
	}
	return []validatorSet{{"equal", slices.Repeat([]int64{100}, validatorCount)}, {"skewed", skewed}}
}

// watchers returns the fewest validators that hold over a third of the power.
func (s validatorSet) watchers() (n int) {
	var total int64
	for _, power := range s.powers {
		total += power
	}
	for held := int64(0); !audittypes.OverAThird(held, total); n++ {
		held += s.powers[n]
	}
	return n
}

// endorsedCosts is what some trees cost: each validator's audit, count of endorsements and rebuild, and one watcher's build.
type endorsedCosts struct {
	comparison
	endorse cost
	watch   time.Duration
}

// measureEndorsement repeats Table II with the endorsements that make its digests exact.
func measureEndorsement(h *harness) {
	table := report.Table{{"Stakes", "Indexes", "Audit", "Endorsements", "A watcher's work", "Rebuild / both", "All validators' work / the Baseline's"}}
	var trees batch // both chains have the same objects
	for _, set := range validatorSets() {
		h.scope(func() {
			c, watchers := newChain(h, chainSpec{segment: h.sizes.segment, validators: set.powers}), set.watchers()
			c.ingest(c.appends(h.sizes.table))
			if trees == nil {
				trees = c.sealedBatches(0, h.sizes.table)[0]
			}
			for _, row := range tableRows() {
				spent := c.compareEndorsed(watchers, row.of(trees))
				inBlocks, rebuild := spent.audit.execute()+spent.endorse.execute(), spent.rebuild.execute()
				all := validatorCount*inBlocks + time.Duration(watchers)*spent.watch
				table.Row(fmt.Sprintf("%s, %d watchers", set.name, watchers), row.name, report.Duration(spent.audit.execute()),
					report.Duration(spent.endorse.execute()), report.Duration(spent.watch), quotient(rebuild, inBlocks), report.Times(ratio(all, validatorCount*rebuild)))
			}
		})
	}
	h.Put("endorsement", table.String())
	calmTarget(h)
}

// compareEndorsed returns the quickest of several tries of each kind of work on some trees.
func (c *chain) compareEndorsed(watchers int, due batch) (best endorsedCosts) {
	for range c.h.sizes.repeats {
		c.undone(func() {
			best.audit = best.audit.quicker(c.audit(providers[0], due))
			var endorsements []audittypes.Endorsement
			keepLeast(&best.watch, timed(func() { endorsements = c.watch(due) }))
			best.endorse = best.endorse.quicker(c.endorse(watchers, endorsements))
			best.rebuild = best.rebuild.quicker(c.rebuild(due))
		})
	}
	return best
}

// watch does a watcher's work. It reads each segment from the node once, checks it against the
// running hash, and builds each of its trees. The batch must begin with the dataset's first segment.
func (c *chain) watch(due batch) (endorsements []audittypes.Endorsement) {
	var (
		objects ads.Slice
		running object.Hash
	)
	for i, tree := range due {
		index := must(c.App.DatasetKeeper.Index(c.Ctx(), tree.target))
		if i == 0 || tree.target.End != due[i-1].target.End {
			objects = c.Objects(tree.target.Dataset, tree.span)
			for _, o := range objects {
				running = object.Extend(running, index.Schema().Hash(o))
			}
			require.Equal(c.h, tree.span.RunningHash, running[:])
		}
		digest := must(ads.TrueDigest(tree.tree.Subject(), objects))
		endorsements = append(endorsements, audittypes.NewEndorsement(tree.target.Index, index, tree.span, digest[:]))
	}
	return endorsements
}

// endorse runs the block in which the largest validators' watchers make some digests exact.
func (c *chain) endorse(watchers int, endorsements []audittypes.Endorsement) cost {
	var txs [][]byte
	for i := range watchers {
		operator := testapp.Operator(i)
		msg := &audittypes.MsgEndorse{Watcher: scenario.Text(operator), Validator: scenario.Validator(i), Endorsements: endorsements}
		txs = append(txs, c.Sign(testapp.Tx{From: operator, Msgs: []sdk.Msg{msg}, Gas: audittypes.EndorseGas(len(endorsements))}))
	}
	spent := c.measured(func() cost { return c.block(phase{stageOther, stageOther}, txs...) })
	for _, e := range endorsements {
		require.True(c.h, c.Accepted(e.Target).Endorsed)
	}
	return spent
}

// calmTarget counts the rebuilds in a history with a steady stream of rows, stake that moves, and
// watchers with under a third of the power that are mostly down.
func calmTarget(h *harness) {
	crowd := scenario.NewCrowd(scenario.New(h, testapp.Options{}), scenario.CrowdOptions{Seed: seed, Honest: 3})
	for range h.sizes.calmBlocks {
		crowd.Step()
	}
	endorsed, rebuilt := crowd.Seen["endorsed"], crowd.Seen["eveca.audit.v1.EventRebuilt"]
	require.Positive(h, endorsed)
	h.Target(report.Target{
		Work: fmt.Sprintf("Rebuilds in consensus in %s blocks, while watchers run and nobody cheats", report.Count(h.sizes.calmBlocks)), Goal: "none",
		Measured: fmt.Sprintf("%d, with %s digests endorsed", rebuilt, report.Count(endorsed)), Met: rebuilt == 0,
	})
}
