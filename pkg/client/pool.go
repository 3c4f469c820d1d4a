package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/base/backoff"
	"github.com/eveca/eveca/pkg/client/internal/endpoint"
	"github.com/eveca/eveca/pkg/provider/providerpb"
	"github.com/eveca/eveca/pkg/query"
)

const (
	// A query asks at most maxAsked providers for one tree, and no more once
	// maxDropped have failed it, however many have registered.
	maxAsked, maxDropped = 64, 16

	// A provider at its rate limit is asked again after these pauses.
	firstBackoff, lastBackoff = 100 * time.Millisecond, 400 * time.Millisecond
	busyAttempts              = 4
)

// errLacksTree marks a provider that is well, and does not have the tree asked for.
var errLacksTree = errors.New("it does not have that tree")

// providerPool holds the providers of one query, in the order in which to ask them.
type providerPool struct {
	client    *Client
	listed    bool
	providers []*remote
	dropped   int
}

// remote is one provider.
type remote struct {
	name     string
	endpoint endpoint.Endpoint
	reach    endpoint.Reach
	conn     *grpc.ClientConn
	credit   *credit
}

// newPool returns the named providers, or else those that the chain lists.
func (c *Client) newPool(urls []string) (*providerPool, error) {
	pool := &providerPool{client: c, listed: len(urls) > 0}
	for _, url := range urls {
		at, err := endpoint.Parse(url)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		pool.add("provider "+at.String(), at, endpoint.Anywhere)
	}
	return pool, nil
}

func (p *providerPool) add(name string, at endpoint.Endpoint, reach endpoint.Reach) {
	if !slices.ContainsFunc(p.providers, func(r *remote) bool { return r.endpoint == at }) {
		p.providers = append(p.providers, &remote{name: name, endpoint: at, reach: reach, credit: newCredit(p.client.options.ProviderTimeout)})
	}
}

// list takes the node's word for the registry, since no answer rests on who gave it.
func (p *providerPool) list(ctx context.Context) error {
	registered, err := p.client.Providers(ctx)
	if err != nil {
		return err
	}
	// A random order spreads the load, and gives nobody a first place to squat on.
	rand.Shuffle(len(registered), func(i, j int) { registered[i], registered[j] = registered[j], registered[i] })
	reach := endpoint.ReachVia(p.client.node.Peers())
	for _, provider := range registered {
		if at, err := endpoint.Parse(provider.Endpoint); err == nil && provider.State.serves() {
			p.add(fmt.Sprintf("provider %s (%s)", provider.Address, at), at, reach)
		}
	}
	p.listed = true
	return nil
}

// ask puts a question to each provider in turn, until an answer passes its check.
func (p *providerPool) ask(ctx context.Context, q treeQuestion) (treeAnswer, error) {
	if !p.listed {
		if err := p.list(ctx); err != nil {
			return treeAnswer{}, err
		}
	}
	var lies []error
	// The last lie is the query's error if nothing verifies. Every other is a warning.
	defer func() {
		for _, lie := range lies {
			p.client.options.Warn(lie)
		}
	}()
	for _, provider := range slices.Clone(p.providers[:min(len(p.providers), maxAsked)]) {
		if p.dropped >= maxDropped {
			break
		}
		answer, err := provider.ask(ctx, q, p.client.options)
		switch {
		case err == nil:
			p.providers = slices.Insert(p.without(provider), 0, provider)
			return answer, nil
		case ctx.Err() != nil:
			return treeAnswer{}, ctx.Err()
		case errors.As(err, new(*DigestError)):
			// Whoever else has this tree has the same fault in it.
			return treeAnswer{}, err
		case errors.Is(err, errLacksTree) && provider.credit.left > 0:
			continue
		case errors.As(err, new(*VerificationError)):
			lies = append(lies, err)
		default:
			p.client.options.Warn(err)
		}
		p.drop(provider)
	}
	if len(lies) == 0 {
		return treeAnswer{}, query.ErrUnavailable
	}
	last := lies[len(lies)-1]
	lies = lies[:len(lies)-1]
	return treeAnswer{}, last
}

func (p *providerPool) without(provider *remote) []*remote {
	return slices.DeleteFunc(p.providers, func(r *remote) bool { return r == provider })
}

func (p *providerPool) drop(provider *remote) {
	p.providers = p.without(provider)
	p.dropped++
	p.hangUp(provider)
}

func (p *providerPool) close() {
	for _, provider := range p.providers {
		p.hangUp(provider)
	}
}

func (p *providerPool) hangUp(provider *remote) {
	if provider.conn == nil {
		return
	}
	if err := provider.conn.Close(); err != nil {
		p.client.options.Warn(err)
	}
	provider.conn = nil
}

func (r *remote) ask(ctx context.Context, q treeQuestion, options Options) (treeAnswer, error) {
	var err error
	if r.conn == nil {
		if r.conn, err = r.endpoint.Dial(r.reach, options.ProviderTLS); err != nil {
			return treeAnswer{}, &UnavailableError{From: r.name, Err: err}
		}
	}
	var answer treeAnswer
	err = r.credit.spend(ctx, func(ctx context.Context) (err error) {
		answer, err = r.request(ctx, q)
		return err
	})
	if err != nil {
		return treeAnswer{}, &UnavailableError{From: r.name, Err: explainRefusal(err)}
	}
	got, err := q.check(answer)
	if err != nil {
		return treeAnswer{}, &VerificationError{From: r.name, Evidence: [][]byte{answer.proof}, Err: err}
	}
	r.credit.earn(got)
	return answer, nil
}

func (r *remote) request(ctx context.Context, q treeQuestion) (treeAnswer, error) {
	var busy backoff.Delay
	for attempt := 1; ; attempt++ {
		answer, err := q.ask(ctx, providerpb.NewQueryClient(r.conn))
		if status.Code(err) != codes.ResourceExhausted || attempt == busyAttempts || busy.Wait(ctx, firstBackoff, lastBackoff) != nil {
			return answer, err
		}
	}
}

func explainRefusal(err error) error {
	switch refusal := status.Convert(err); refusal.Code() {
	case codes.NotFound, codes.FailedPrecondition:
		return errLacksTree
	case codes.DeadlineExceeded:
		return fmt.Errorf("too slow: %w", context.DeadlineExceeded)
	default:
		return fmt.Errorf("%s: %.200s", refusal.Code(), refusal.Message())
	}
}
