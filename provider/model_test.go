package provider

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/internal/ledger"
	"github.com/eveca/eveca/testutil/paperdata"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	blockTime    = 5 * time.Second
	blocksPerDay = int64(24 * time.Hour / blockTime)
	// auditBlocks is how long the model takes from a commitment to its verdict.
	auditBlocks = 4
)

// model runs real planners and schedulers for days of blocks, which a node could not do in a test.
// It plays the chain's part: one dataset of the paper's kind, whose commitments all pass. Its fees
// are expectedResponseGas, which TestExpectedGasMatchesTheChain compares with the real app's.
type model struct {
	t       testing.TB
	height  int64
	account account
	record  datasettypes.Dataset
	// objectBytes is the mean size of an object.
	objectBytes uint64
	records     records
	sealed      []datasettypes.Span
	end         uint64
	commitments []modelCommitment
	// judged counts the commitments that have had their verdict.
	judged    int
	changed   bool
	providers []*modelProvider
}

type modelCommitment struct {
	registrytypes.Commitment
	small bool
	fees  int64
}

type modelProvider struct {
	*scheduler
	plan *plan
	// running is false for one that is registered but does nothing.
	running bool
}

func newModel(t testing.TB, providers int, daily *math.Int) *model {
	t.Helper()
	m := &model{t: t, height: 1, record: datasettypes.Dataset{Name: paperdata.Dataset, Fields: datasettypes.FieldsFrom(paperdata.Fields())}}
	m.account = account{
		params:   chain.Params{Dataset: datasettypes.DefaultParams(), Registry: registrytypes.DefaultParams(), Challenge: challengetypes.DefaultParams()},
		gasPrice: sdk.NewDecCoinFromDec("stake", registrytypes.DefaultParams().GasPrice),
	}
	var err error
	m.account.draws, err = m.account.params.Challenge.Draws()
	require.NoError(t, err)
	data, err := paperdata.Generate(1, 100)
	require.NoError(t, err)
	for _, o := range data.Objects {
		m.objectBytes += uint64(len(o.Bytes()))
	}
	m.objectBytes /= uint64(len(data.Objects))
	for i, names := range paperdata.IndexNames() {
		m.record.Indexes = append(m.record.Indexes, datasettypes.Index{Fields: strings.Split(names, ",")})
		m.records.accepted = append(m.records.accepted, audittypes.AcceptedIndex{Index: uint32(i)})
	}
	for i := range providers {
		fees, err := ledger.Open(t.TempDir(), "stake")
		require.NoError(t, err)
		m.providers = append(m.providers, &modelProvider{scheduler: newScheduler(fmt.Sprint("provider", i), budget{daily, fees}), running: true})
	}
	return m
}

func (m *model) time() time.Time { return time.Unix(0, 0).Add(time.Duration(m.height) * blockTime) }

// append adds objects and cuts a checkpoint, sealing segments as they fill.
func (m *model) append(objects uint64) {
	size := m.account.params.Dataset.SegmentObjects
	for target := m.end + objects; m.end < target; {
		segment := m.end / size
		m.end = min(target, (segment+1)*size)
		count := m.end - segment*size
		summary := datasettypes.Summary{Sum: make([]byte, 32), Span: datasettypes.Span{
			Segment: segment, First: segment * size, End: m.end, RunningHash: make([]byte, 32), SizeBytes: count * m.objectBytes,
			MaxHeight: uint64(m.height), MaxTime: m.time(),
		}}
		for i, field := range paperdata.Fields() {
			if field.Type == object.TypeKeywords {
				summary.Keywords = append(summary.Keywords, datasettypes.Tally{Field: uint32(i), Count: 2 * count, Sum: make([]byte, 32)})
			}
		}
		m.records.checkpoints = append(m.records.checkpoints[:segment], datasettypes.Checkpoint{Summary: summary, Sealed: count == size})
		if count == size {
			m.sealed = append(m.sealed, summary.Span)
		}
	}
	var err error
	m.records.dataset, err = chain.NewDataset(m.record, datasettypes.Head{Open: datasettypes.Summary{Span: datasettypes.Span{End: m.end}}}, m.sealed)
	require.NoError(m.t, err)
	m.changed = true
}

func trueDigest(t datasettypes.Target) object.Hash { return sha256.Sum256([]byte(t.Describe())) }

// run makes so many blocks.
func (m *model) run(blocks int64) {
	for range blocks {
		m.height++
		m.judge()
		for _, p := range m.providers {
			if m.changed && p.running {
				m.replan(p)
			}
		}
		changed := m.changed
		m.changed = false
		for _, p := range m.providers {
			// To save time, a provider that only waits for its budget looks less often.
			if p.running && (changed || len(p.overBudget) == 0 || m.height%50 == 0) {
				m.commitWhatIsDue(p)
			}
		}
	}
}

func (m *model) judge() {
	for ; m.judged < len(m.commitments) && m.commitments[m.judged].Height+auditBlocks <= m.height; m.judged++ {
		m.accept(m.commitments[m.judged].Commitment)
	}
}

func (m *model) accept(c registrytypes.Commitment) {
	index, next := &m.records.accepted[c.Target.Index], audittypes.AcceptedDigest{Span: c.Span, Entries: c.Entries, Digest: c.Digest, Height: m.height}
	if i, found := index.Find(c.Span.Segment); !found {
		index.Digests = slices.Insert(index.Digests, i, next)
	} else if index.Digests[i].Span.End < c.Span.End {
		index.Digests[i] = next
	}
	m.changed = true
}

func (m *model) input(p *modelProvider) planInput {
	return planInput{self: p.self, height: m.height, time: m.time(), params: m.account.params, committed: p.sent, serve: true, watch: true}
}

func (m *model) replan(p *modelProvider) {
	m.records.windows = m.windows(p)
	var err error
	p.plan, err = makePlan(&m.records, m.input(p))
	require.NoError(m.t, err)
	registered := map[string]bool{}
	for _, other := range m.providers {
		registered[other.self] = true
	}
	p.plan.peers = peersOf(p.self, m.records.commitments.recent, m.height, registered)
	for _, work := range p.plan.work {
		p.add(builtTree{work.newest, trueDigest(targetOf(work.newest.spec.ID()))})
	}
}

// windows answers the EarningWindows query.
func (m *model) windows(p *modelProvider) []audittypes.EarningWindow {
	params := m.account.params.Dataset
	windows := make([]audittypes.EarningWindow, len(m.record.Indexes))
	for i := range windows {
		w, first := &windows[i], m.end-m.end%params.SegmentObjects
		w.Segment, w.Covered = first/params.SegmentObjects, max(first, p.sent[indexSegment{paperdata.Dataset, uint32(i), first}])
		if at := slices.IndexFunc(m.commitments, func(c modelCommitment) bool { return c.Target.Index == uint32(i) && c.Target.End > w.Covered }); at >= 0 {
			w.ClosesAt = m.commitments[at].Height + int64(params.CheckpointRetention)
		}
	}
	return windows
}

func (m *model) commitWhatIsDue(p *modelProvider) {
	var open []challengetypes.Token
	for _, c := range m.commitments[m.judged:] {
		if c.Provider == p.self {
			open = append(open, challengetypes.Token{Target: c.Target})
		}
	}
	var entries []ledger.Entry
	for _, due := range p.due(&view{height: m.height, time: m.time(), account: m.account, plans: map[string]*plan{paperdata.Dataset: p.plan}}) {
		if !due.sealed && awaitsVerdict(open, due.candidate) {
			continue
		}
		target := targetOf(due.spec.ID())
		c := m.commit(p.self, target, due.span, due.spec.Entries, trueDigest(target))
		p.committed(due)
		entries = append(entries, ledger.Entry{Dataset: target.Dataset, Fee: math.NewInt(c.fees), Charge: due.charge, Objects: due.added})
	}
	if entries != nil {
		require.NoError(m.t, p.budget.ledger.Record(m.time(), entries...))
	}
}

func (m *model) commit(provider string, target datasettypes.Target, span datasettypes.Span, entries uint64, digest object.Hash) modelCommitment {
	c := modelCommitment{
		Commitment: m.show(provider, target, span, entries, digest),
		small:      m.records.accepted[target.Index].At(target.End) != nil,
	}
	ranges := m.account.draws
	if c.small {
		ranges = m.account.params.Challenge.MinRanges
	}
	c.fees = m.account.fee(commitGas + expectedResponseGas(span, entries, ranges, false)).Int64()
	m.commitments = append(m.commitments, c)
	return c
}

// show lets the providers see a commitment. Only one that commit also lists ever gets a verdict.
func (m *model) show(provider string, target datasettypes.Target, span datasettypes.Span, entries uint64, digest object.Hash) registrytypes.Commitment {
	c := registrytypes.Commitment{
		Id: m.records.commitments.last + 1, Provider: provider, Target: target, Span: span, Entries: entries, Digest: digest[:],
		Height: m.height, DisputableUntil: m.time().Add(m.account.params.Registry.UnbondingPeriod),
	}
	m.records.commitments.add([]registrytypes.Commitment{c})
	m.changed = true
	return c
}

// audited reports whether accepted digests cover every object in every index.
func (m *model) audited() bool {
	return !slices.ContainsFunc(m.records.accepted, func(index audittypes.AcceptedIndex) bool {
		return len(index.Digests) != len(m.records.checkpoints) || index.At(m.end) == nil
	})
}

// blocksUntilAudited runs until audited holds, or gives up after a thousand blocks.
func (m *model) blocksUntilAudited() (blocks int64) {
	for ; !m.audited() && blocks < 1000; blocks++ {
		m.run(1)
	}
	return blocks
}

// tokens counts the full and the small tokens so far.
func (m *model) tokens() (full, small int) {
	for _, c := range m.commitments {
		if c.small {
			small++
		}
	}
	return len(m.commitments) - small, small
}

// worstDay returns the most that any provider paid in any 24 hours, from a height on.
func (m *model) worstDay(from int64) (most int64) {
	for i, first := range m.commitments {
		var sum int64
		for _, c := range m.commitments[i:] {
			if c.Provider == first.Provider && first.Height >= from && c.Height < first.Height+blocksPerDay {
				sum += c.fees
			}
		}
		most = max(most, sum)
	}
	return most
}
