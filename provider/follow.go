package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/eveca/eveca/provider/chain"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// replanEvery is how often a dataset that has not changed gets a new plan from the same records.
// Some of a plan depends on the time, and a new plan makes the builder look for missing files.
const replanEvery = time.Minute

// view is the chain as of one poll. It is immutable.
type view struct {
	height     int64
	time       time.Time
	account    account
	heads      map[string]datasettypes.Head
	plans      map[string]*plan
	validators *chain.Validators
	// duties is empty unless this is a validator's watcher.
	duties []duty
}

// names returns the datasets that have a plan, in order.
func (v *view) names() []string { return slices.Sorted(maps.Keys(v.plans)) }

// pins returns those of all datasets, the nearest deadline first.
func (v *view) pins() (pins []pin) {
	for _, name := range v.names() {
		pins = append(pins, v.plans[name].pins...)
	}
	slices.SortStableFunc(pins, func(a, b pin) int { return cmp.Compare(a.status.Pin.Deadline, b.status.Pin.Deadline) })
	return pins
}

// follower polls the chain and publishes a view for each block. It reads the provider's own
// records, and those of the datasets that changed (changes.go).
type follower struct {
	*Provider
	// height is that of the last view, and firstHeight that of the first.
	height, firstHeight int64
	cursor              changeCursor
	// lastVerdict is nil until the provider's verdicts have been read once.
	lastVerdict *uint64

	heads    map[string]datasettypes.Head
	datasets map[string]*followed
	// committed is the greatest end that the provider has committed to in each index and segment.
	committed map[indexSegment]uint64
	// registered says of each provider whether it could commit at the height registeredAt.
	registered   map[string]bool
	registeredAt int64
	// validators were read at the height validatorsAt.
	validators   *chain.Validators
	validatorsAt int64
	warnings     throttle
}

// followed is a dataset that is selected, or that has a commitment which the provider must defend.
type followed struct {
	records
	// stale is set if the records must be read again.
	stale    bool
	defended []registrytypes.Commitment
	plan     *plan
	planned  time.Time
}

func newFollower(p *Provider) *follower {
	return &follower{
		Provider: p, heads: map[string]datasettypes.Head{}, datasets: map[string]*followed{}, committed: map[indexSegment]uint64{},
	}
}

func (f *follower) step(ctx context.Context) error {
	v, err := f.poll(ctx)
	f.progress.polled(err)
	if v == nil {
		return err
	}
	f.logDuties(f.view.Swap(v), v)
	f.warn(v)
	return f.logVerdicts(ctx, v.account)
}

// poll returns a new view, or nil if there is no new block.
func (f *follower) poll(ctx context.Context) (*view, error) {
	tip, err := f.node.Tip(ctx)
	if err != nil || tip.Height == f.height {
		return nil, err
	}
	if tip.Height < f.height {
		return nil, fmt.Errorf("%w: %s is at block %d, and block %d has been seen", chain.ErrCatchingUp, tip.Node, tip.Height, f.height)
	}
	params, err := f.node.Params(ctx)
	if err != nil {
		return nil, err
	}
	height, err := f.findChanges(ctx, tip)
	if err != nil {
		return nil, err
	}
	account, err := f.readAccount(ctx, params)
	if err != nil {
		return nil, err
	}
	f.noteDefended(account)

	// Datasets are read last, so that each has the segments and indexes that other records name.
	v := &view{height: tip.Height, time: tip.Time, account: account, plans: make(map[string]*plan, len(f.datasets))}
	if err := f.readValidators(ctx, v); err != nil {
		return nil, err
	}
	for name, d := range f.datasets {
		if d.stale || time.Since(d.planned) >= replanEvery {
			// The metrics show each pin's power, and the chain does not report an endorsement as a change.
			d.stale = d.stale || len(d.pins) > 0
			if err := f.update(ctx, name, d, v); err != nil {
				return nil, err
			}
		}
		if d.dataset.Head.CheckpointEnd == 0 {
			delete(f.datasets, name) // its first checkpoint will be reported as a change
			continue
		}
		v.plans[name] = d.plan
	}
	v.heads = maps.Clone(f.heads)
	if f.height = height; f.firstHeight == 0 {
		f.firstHeight = height
	}
	return v, nil
}

// readValidators gives a view the validators, and a watcher's duties among them. A provider needs
// them only for its metrics, so it reads them seldom.
func (f *follower) readValidators(ctx context.Context, v *view) error {
	if f.role == Watch || f.validators == nil || v.height-f.validatorsAt > roundBlocks {
		validators, err := f.node.Validators(ctx)
		if err != nil {
			return err
		}
		f.validators, f.validatorsAt = validators, v.height
	}
	if v.validators = f.validators; f.role == Watch {
		v.duties = dutiesOf(v.validators, f.address, f.config.Provider.Validator)
	}
	return nil
}

// noteDefended gives each dataset its part of the commitments that the provider must defend.
func (f *follower) noteDefended(a account) {
	if f.role == Watch {
		return
	}
	defended := map[string][]registrytypes.Commitment{}
	for _, c := range a.defended {
		name := c.Target.Dataset
		if defended[name] = append(defended[name], c); f.datasets[name] == nil {
			f.markStale(name)
		}
	}
	for name, d := range f.datasets {
		if !slices.EqualFunc(d.defended, defended[name], func(a, b registrytypes.Commitment) bool { return a.Id == b.Id }) {
			d.defended, d.stale = defended[name], true
		}
	}
}

// readRegistered reads the first page of registered providers, unless that was done in the last
// maxAge blocks. Anyone can lengthen the page, so it is not read for every new plan.
func (f *follower) readRegistered(ctx context.Context, v *view, maxAge int64) error {
	if f.registered != nil && v.height-f.registeredAt <= maxAge {
		return nil
	}
	providers, err := f.node.FirstProviders(ctx)
	if err != nil {
		return err
	}
	f.registered, f.registeredAt = make(map[string]bool, len(providers)), v.height
	for _, p := range providers {
		f.registered[p.Address] = p.CanCommit(v.account.params.Registry) == nil
	}
	return nil
}

// update gives a dataset a new plan, after reading it again if it is stale.
func (f *follower) update(ctx context.Context, name string, d *followed, v *view) error {
	selected := f.config.Provider.Selects(name)
	in := planInput{
		self: f.address, height: v.height, time: v.time, params: v.account.params, committed: f.committed, defended: d.defended,
		serve: selected && f.role == Serve, watch: selected,
	}
	if d.stale {
		if err := f.read(ctx, name, &d.records, in); err != nil {
			return err
		}
	}
	plan, err := makePlan(&d.records, in)
	if err != nil {
		return err
	}
	if len(plan.work) > 0 {
		// A new dataset has no commitments to take its peers from, so it needs a fresh list of providers.
		maxAge := int64(roundBlocks)
		if d.plan == nil {
			maxAge = 0
		}
		if err := f.readRegistered(ctx, v, maxAge); err != nil {
			return err
		}
		plan.peers = peersOf(f.address, d.commitments.recent, v.height, f.registered)
	}
	d.plan, d.stale, d.planned = plan, false, time.Now()
	return nil
}

// read reads those of a dataset's records that its plan needs.
func (f *follower) read(ctx context.Context, name string, r *records, in planInput) (err error) {
	if in.watch {
		if err := r.readAudits(ctx, f.node, name); err != nil {
			return err
		}
	}
	if in.serve && f.budget.daily != nil {
		if r.windows, err = f.node.EarningWindows(ctx, f.address, name); err != nil {
			return err
		}
	}
	if r.dataset, err = f.node.Dataset(ctx, name, r.dataset); err == nil && in.watch {
		f.noteHead(name, r.dataset.Head)
	}
	return err
}
