// Package provider is the sidecar that keeps indexes off chain. It syncs objects,
// commits to their trees, answers the chain's tokens, serves proofs to clients, and
// disputes the digests that it knows to be wrong.
//
// [New] and [Provider.Run] run one, and [Inspect] reports on one. It is driven by polled chain
// state, so it can be killed at any point. Each job has a goroutine of its own:
//
//   - The responder (respond.go) polls for the provider's open tokens and answers them. It needs
//     no other job.
//   - The follower (follow.go) polls all other state. For each block it publishes a view, which
//     has the account and a plan for each dataset (plan.go).
//   - The builder (build.go) makes the store hold the trees of each plan, and the pruner deletes
//     the others.
//   - The committer (commit.go) commits to built trees when the scheduler (schedule.go) finds them
//     due, under the fee budget (budget.go) and the providers' turns (turns.go).
//   - The watcher (watch.go) checks other providers' digests, and disputes wrong ones. If a validator
//     has named its key, it checks pinned digests instead (watch_pins.go), when its turn comes (duty.go).
//   - The endorser (endorse.go) endorses those that a validator's watcher found true.
package provider

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/provider/internal/ledger"
	"github.com/eveca/eveca/provider/internal/server"
	"github.com/eveca/eveca/provider/store"
)

// Prover makes all of a provider's roots and proofs. The store implements it.
type Prover interface {
	server.Prover
	Root(id store.TreeID) (ads.Root, error)
	ProveToken(id store.TreeID, digest object.Hash, leaves []uint64, maxBytes int) (proof []byte, opened int, err error)
}

// Tx is a transaction to send.
type Tx = txsend.Tx

// Receipt is a transaction that succeeded.
type Receipt = txsend.Result

// Sender gets a provider's transactions into blocks.
type Sender interface {
	Simulate(ctx context.Context, msgs ...sdk.Msg) (gas uint64, err error)
	Send(ctx context.Context, tx Tx) (*Receipt, error)
}

// Role says which of the jobs a process does.
type Role int

const (
	// Serve does all of them but the endorser's.
	Serve Role = iota
	// Watch only checks digests, disputes, and endorses for the validators that name its key. It needs no bond, and serves no proofs.
	Watch
)

// Options are the parts of a Provider.
type Options struct {
	Config  config.Config
	Keyring keyring.Keyring
	Role    Role
	// Log may be nil, to log nothing.
	Log *slog.Logger
	// WrapProver, if set, returns what to use in place of the store's own proofs. The devnet's cheats do.
	WrapProver func(*store.Store) Prover
	// WrapSender, if set, returns what to send transactions through.
	WrapSender func(Sender) Sender
}

// Provider is one sidecar or watcher.
type Provider struct {
	config   config.Config
	role     Role
	address  string
	gasPrice sdk.DecCoin
	log      *slog.Logger

	node    *chain.Node
	sender  Sender
	store   *store.Store
	prover  Prover
	budget  budget
	metrics *metrics
	// api is nil for a watcher.
	api, ops *server.Listener

	view     atomic.Pointer[view]
	progress *progress
	earmarks earmarks
}

// New opens the store and binds the listeners. It needs no node yet. Run must follow.
func New(o Options) (*Provider, error) {
	if err := o.Config.Validate(); err != nil {
		return nil, err
	}
	p := &Provider{config: o.Config, role: o.Role, log: o.Log, progress: newProgress()}
	if p.log == nil {
		p.log = slog.New(slog.DiscardHandler)
	}
	if err := p.connect(o.Keyring); err != nil {
		return nil, err
	}
	if err := p.open(); err != nil {
		return nil, errors.Join(err, p.close())
	}
	if err := p.openBudget(); err != nil {
		p.log.Warn("counting fees from zero", "error", err)
	}
	p.prover, p.metrics = p.store, newMetrics(p)
	if o.WrapProver != nil {
		p.prover = o.WrapProver(p.store)
	}
	if o.WrapSender != nil {
		p.sender = o.WrapSender(p.sender)
	}
	return p, nil
}

func (p *Provider) connect(keys keyring.Keyring) (err error) {
	if p.address, err = chain.Address(keys, p.config.Key.Name, p.config.Chain.Prefix()); err != nil {
		return err
	}
	if p.gasPrice, err = p.config.Chain.GasPrice(); err != nil {
		return err
	}
	daily, err := p.config.FeeBudget()
	if err != nil {
		return err
	}
	if daily != nil {
		p.budget.daily = &daily.Amount
	}
	if p.node, err = chain.Dial(p.config.Chain.URLs(), p.config.Chain.ID, p.config.Chain.Prefix()); err != nil {
		return err
	}
	p.sender, err = p.node.NewSender(keys, p.config.Key.Name, p.config.Chain.GasPrices)
	return err
}

// openBudget reads the record of fees. After an error the provider has an empty one.
func (p *Provider) openBudget() (err error) {
	p.budget.ledger, err = ledger.Open(p.config.Store.Dir, p.gasPrice.Denom)
	return err
}

func (p *Provider) open() (err error) {
	c := p.config
	if p.store, err = store.Open(c.Store.Dir, c.Chain.ID, p.log); err != nil {
		return err
	}
	if p.ops, err = server.Listen(c.Server.HTTPListen, c.Server, c.Limits); err != nil || p.role == Watch {
		return err
	}
	p.api, err = server.Listen(c.Server.Listen, c.Server, c.Limits)
	return err
}

func (p *Provider) close() error {
	p.node.Close()
	var errs []error
	for _, l := range []*server.Listener{p.api, p.ops} {
		if l != nil {
			errs = append(errs, l.Close())
		}
	}
	if p.store != nil {
		errs = append(errs, p.store.Close())
	}
	return errors.Join(errs...)
}

// Address returns the provider's account.
func (p *Provider) Address() string { return p.address }

// Endpoint returns the URL of the query API as bound, or "" for a watcher.
func (p *Provider) Endpoint() string {
	if p.api == nil {
		return ""
	}
	return p.config.Server.URL(p.api.Addr().String())
}

// HTTPEndpoint returns the URL of the listener that has the metrics, as bound.
func (p *Provider) HTTPEndpoint() string { return p.config.Server.URL(p.ops.Addr().String()) }

// Run works until ctx ends, and then returns nil. It waits for nodes that are down, and
// fails only if all of them are on another chain. It can be called once.
func (p *Provider) Run(ctx context.Context) (err error) {
	defer func() { err = errors.Join(err, p.close()) }()
	api, err := p.apiHandler()
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	serve := func(l *server.Listener, handler http.Handler) {
		group.Go(func() error { return l.Serve(ctx, handler, p.log) })
	}
	repeat := func(job string, interval config.Duration, step func(context.Context) error) {
		group.Go(func() error { return p.repeat(ctx, job, interval.Std(), step) })
	}

	poll := p.config.Chain.PollInterval
	serve(p.ops, p.opsHandler(api))
	repeat("follow", poll, newFollower(p).step)
	endorser := &endorser{Provider: p}
	watcher, pinWatcher := newWatcher(p), &pinWatcher{Provider: p, endorser: endorser}
	repeat("watch", min(poll, localPoll), p.onView(func(ctx context.Context, v *view) error {
		if len(v.duties) > 0 {
			return pinWatcher.step(ctx, v)
		}
		return watcher.step(ctx, v)
	}))
	if p.role == Watch {
		repeat("endorse", min(poll, localPoll), p.onView(endorser.step))
	} else {
		responder, committer := newResponder(p), newCommitter(p)
		defer responder.wait()
		serve(p.api, api)
		repeat("respond", poll, responder.step)
		repeat("build", min(poll, localPoll), p.onView(newBuilder(p, committer.add).step))
		repeat("commit", min(poll, localPoll), committer.step)
		repeat("prune", p.config.Store.Grace/4, p.onView(newPruner(p).step))
		group.Go(func() error {
			// Every file is checked on its first use, so a start needs no scrub.
			if backoff.Sleep(ctx, p.config.Store.ScrubInterval.Std()) == nil {
				repeat("scrub", p.config.Store.ScrubInterval, p.store.Scrub)
			}
			return nil
		})
	}
	p.log.Info("started", "address", p.address, "chain_id", p.config.Chain.ID, "node", p.node.String(),
		"api", p.Endpoint(), "http", p.HTTPEndpoint())
	defer p.log.Info("stopped")
	return group.Wait()
}

// localPoll is how often the jobs that work from the view look at it. That asks nothing of the node.
const localPoll = config.Duration(50 * time.Millisecond)

// repeat runs a job's step until ctx ends. Each step recomputes its work from chain state, so a
// failed step needs no retry logic: the next tick does what is left.
func (p *Provider) repeat(ctx context.Context, job string, interval time.Duration, step func(context.Context) error) error {
	var trouble throttle
	ticker := time.NewTicker(max(interval, time.Millisecond))
	defer ticker.Stop()
	for {
		err := step(ctx)
		switch {
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, chain.ErrWrongChain):
			return err
		case err != nil:
			p.metrics.failures.WithLabelValues(job).Inc()
			if trouble.allow(err.Error()) {
				p.log.Warn("will try again", "job", job, "error", err)
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

// onView runs a step on the latest view, once there is one.
func (p *Provider) onView(step func(context.Context, *view) error) func(context.Context) error {
	return func(ctx context.Context) error {
		if v := p.view.Load(); v != nil {
			return step(ctx, v)
		}
		return nil
	}
}
