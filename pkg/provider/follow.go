package provider

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/eveca/eveca/internal/sidecar/chain"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// replanEvery is how often a quiet dataset gets a new plan, from the records at hand.
// That lets commitments expire, and has the builder look for files that have gone.
const replanEvery = time.Minute

// view is the chain as of one poll. It is immutable.
type view struct {
	height  int64
	account account
	heads   map[string]datasettypes.Head
	plans   map[string]*plan
}

// follower publishes views. For each block it makes a fixed number of queries, and
// reads only those datasets again whose checkpoints, indexes or audits have moved.
type follower struct {
	*Provider
	height, firstHeight         int64
	lastCommitment, lastVerdict uint64
	nextListing                 time.Time

	heads    map[string]datasettypes.Head
	datasets map[string]*followed
	standing standing
	// audited holds the datasets that had a token at the last poll.
	audited  map[string]bool
	warnings throttle
}

// followed is a dataset that is selected, or that has a commitment of this provider.
type followed struct {
	records
	stale   bool
	plan    *plan
	planned time.Time
}

func newFollower(p *Provider) *follower {
	return &follower{Provider: p, datasets: map[string]*followed{}, standing: standing{self: p.address, committed: map[slot]uint64{}}}
}

func (f *follower) step(ctx context.Context) (err error) {
	defer func() { f.progress.polled(err) }()
	tip, err := f.node.Tip(ctx)
	if err != nil || tip.Height == f.height {
		return err
	}
	if f.firstHeight == 0 {
		f.firstHeight = tip.Height
	}
	// In this order, a dataset is read after every record that speaks of it.
	for _, read := range []func(context.Context) error{f.readCommitments, f.readTokens, f.readHeads, f.readVerdicts} {
		if err := read(ctx); err != nil {
			return err
		}
	}
	account, err := f.readAccount(ctx)
	if err != nil {
		return err
	}
	f.standing.latest = account.provider.LatestCommitment
	f.standing.recent = tip.Time.Add(account.terms.Registry.UnbondingPeriod / 2)

	v := &view{height: tip.Height, account: account, heads: f.heads, plans: make(map[string]*plan, len(f.datasets))}
	for name, d := range f.datasets {
		if err := f.update(ctx, name, d, tip.Time); err != nil {
			return err
		}
		v.plans[name] = d.plan
	}
	f.height = tip.Height
	f.view.Store(v)
	f.warn(account)
	return nil
}

// touch marks a dataset to be read again.
func (f *follower) touch(name string) *followed {
	if f.datasets[name] == nil {
		f.datasets[name] = &followed{}
	}
	f.datasets[name].stale = true
	return f.datasets[name]
}

func (f *follower) concerns(dataset, provider string) bool {
	return provider == f.address || f.config.Provider.Selects(dataset)
}

func (f *follower) readCommitments(ctx context.Context) error {
	commitments, err := f.node.Commitments(ctx, f.lastCommitment)
	for _, c := range commitments {
		f.lastCommitment = c.Id
		if f.concerns(c.Target.Dataset, c.Provider) {
			d := f.touch(c.Target.Dataset)
			d.commitments = append(d.commitments, c)
		}
		if c.Provider == f.address {
			s := slot{c.Target.Dataset, c.Target.Index, c.Span.First}
			f.standing.committed[s] = max(f.standing.committed[s], c.Target.End)
		}
	}
	return err
}

// readTokens finds the datasets where a digest may have been accepted: those that
// have a token, or had one last time.
func (f *follower) readTokens(ctx context.Context) error {
	tokens, err := f.node.Tokens(ctx, "")
	if err != nil {
		return err
	}
	for name := range f.audited {
		f.touch(name)
	}
	f.audited, f.standing.judging = map[string]bool{}, map[uint64]bool{}
	for _, token := range tokens {
		if f.concerns(token.Target.Dataset, token.Provider) {
			f.touch(token.Target.Dataset)
			f.audited[token.Target.Dataset], f.standing.judging[token.CommitmentId] = true, true
		}
	}
	return nil
}

// readHeads finds new checkpoints and indexes. A list of many pages is read that
// many times less often.
func (f *follower) readHeads(ctx context.Context) error {
	if time.Now().Before(f.nextListing) {
		return nil
	}
	listed, err := f.node.Datasets(ctx, f.config.Provider.Datasets)
	if err != nil {
		return err
	}
	f.nextListing = time.Now().Add(time.Duration(len(listed)/chain.PageSize) * f.config.Chain.PollInterval.Std())
	f.heads = make(map[string]datasettypes.Head, len(listed))
	for _, status := range listed {
		name := status.Dataset.Name
		f.heads[name] = status.Head
		if status.Head.CheckpointEnd == 0 {
			continue
		}
		d := f.datasets[name]
		if d == nil || d.dataset == nil || d.cut() != status.Head.CheckpointEnd || len(d.dataset.Indexes) != len(status.Dataset.Indexes) {
			f.touch(name)
		}
	}
	return nil
}

// cut returns the end of the newest checkpoint in the records.
func (r records) cut() uint64 {
	if len(r.checkpoints) == 0 {
		return 0
	}
	return r.checkpoints[len(r.checkpoints)-1].Summary.Span.End
}

func (r records) disputed() bool {
	return slices.ContainsFunc(r.accepted, func(index audittypes.AcceptedIndex) bool {
		return slices.ContainsFunc(index.Digests, func(a audittypes.AcceptedDigest) bool { return a.Disputed })
	})
}

func (f *follower) readVerdicts(ctx context.Context) error {
	if f.role == Watch {
		return nil
	}
	verdicts, err := f.node.Verdicts(ctx, f.address, f.lastVerdict)
	for _, v := range verdicts {
		f.lastVerdict = v.Id
		f.metrics.verdicts.WithLabelValues(verdictLabels[v.Kind]).Inc()
		log := f.log.With("commitment", v.CommitmentId, "tree", treeOf(v.Target).String(), "height", v.Height)
		if v.Kind != audittypes.VerdictPassed {
			log.Error("penalised", "verdict", verdictLabels[v.Kind], "slashed", v.Slashed.String(), "reason", v.Reason)
		} else if v.Height >= f.firstHeight {
			log.Info("passed audit")
		}
	}
	return err
}

// update reads a dataset again if it is stale, and gives it a new plan if one is due.
func (f *follower) update(ctx context.Context, name string, d *followed, now time.Time) (err error) {
	if !d.stale && time.Since(d.planned) < replanEvery {
		return nil
	}
	selected := f.config.Provider.Selects(name)
	if d.stale {
		if err := f.read(ctx, name, &d.records); err != nil {
			return err
		}
	}
	d.commitments = slices.DeleteFunc(d.commitments, func(c registrytypes.Commitment) bool {
		return c.DisputableUntil.Before(now) && !f.standing.judging[c.Id] && c.Id != f.standing.latest
	})
	planner := newPlanner(d.records, f.standing)
	if f.role == Serve {
		planner.holdDefended()
		if selected {
			planner.holdServed()
		}
	}
	if selected {
		planner.listClaims()
	}
	if d.plan, err = planner.result(); err == nil {
		d.stale, d.planned = d.disputed(), time.Now()
	}
	return err
}

func (f *follower) read(ctx context.Context, name string, r *records) (err error) {
	if r.checkpoints, err = f.node.Checkpoints(ctx, name); err != nil {
		return err
	}
	if r.accepted, err = f.node.Accepted(ctx, name); err != nil {
		return err
	}
	r.dataset, err = f.node.Dataset(ctx, name)
	return err
}

func (f *follower) warn(a account) {
	for _, name := range f.config.Provider.Datasets {
		if _, exists := f.heads[name]; !exists && f.warnings.allow(name) {
			f.log.Warn("provider.datasets names a dataset that the chain does not have yet", "dataset", name)
		}
	}
	if f.role == Watch {
		return
	}
	if err := a.canCommit(); err != nil && f.warnings.allow("cannot commit") {
		f.log.Warn("serving, but not committing", "reason", err)
	}
	if a.lowOnFees() && f.warnings.allow("low fees") {
		f.log.Warn("fee balance is low: send coins to the provider's address",
			"address", f.address, "balance", a.balance.String(), "warn_below", a.comfortable().String())
	}
}

// names returns the datasets that have a plan, in order.
func (v *view) names() []string { return slices.Sorted(maps.Keys(v.plans)) }
