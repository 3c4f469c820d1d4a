package providers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/client/internal/credit"
	"github.com/eveca/eveca/pkg/client/internal/fault"
)

// namedSilences is how many providers that gave no answer get a warning of their own.
const namedSilences = 5

// ErrNoAnswer reports that every provider is down, is too slow or lacks the tree.
var ErrNoAnswer = errors.New("no provider answered")

// Check verifies an answer, and says how much it brought. An error that wraps a
// *fault.DigestError ends the search, since every provider's tree has the same fault.
type Check func(Answer) (credit.Progress, error)

// Pool holds the providers of one query. It is not safe for concurrent use.
type Pool struct {
	directory *Directory
	warn      func(error)
	began     time.Time
	// named is set if the user chose the providers. Otherwise listedAt is when the
	// registry that they came from was read.
	named    bool
	listedAt time.Time
	// providers are those that have not failed, in the order in which to ask them.
	providers []*provider
	seen      map[endpoint.Endpoint]bool
	ahead     readAhead
	verifiers *errgroup.Group
	// waited is the time spent on answers since another provider was last tried against the first.
	waited   time.Duration
	silences int
}

// provider is a Candidate during one query.
type provider struct {
	Candidate
	conn   *connection
	credit credit.Credit
	// verified is set once one of its answers has passed a check.
	verified bool
	// lacks holds the requests for which it has said that it has no tree.
	lacks map[request]bool
	// onward holds the calls for pages that the query has not asked for yet.
	onward []*onwardCall
	// verifiers is shared by the whole pool.
	verifiers *errgroup.Group
	// left is set once the query has no more use for its answers.
	left atomic.Bool
}

// NewPool returns a pool of the named providers or, if there are none, of the registry's.
// warn is told of the providers that fail. The caller must close the pool.
func (d *Directory) NewPool(named []Candidate, warn func(error)) *Pool {
	p := &Pool{directory: d, warn: warn, began: time.Now(), named: len(named) > 0, seen: map[endpoint.Endpoint]bool{}, verifiers: newVerifiers()}
	p.add(named)
	return p
}

func (p *Pool) add(candidates []Candidate) (added []*provider) {
	for _, c := range candidates {
		if !p.seen[c.At] {
			p.seen[c.At] = true
			added = append(added, &provider{Candidate: c, credit: credit.New(p.directory.Timeout), lacks: map[request]bool{}, verifiers: p.verifiers})
		}
	}
	p.providers = append(p.providers, added...)
	return added
}

// addRegistered adds the providers of a registry that was read after since, unless it has done so already.
func (p *Pool) addRegistered(ctx context.Context, since time.Time) ([]*provider, error) {
	if p.named || p.listedAt.After(since) {
		return nil, nil
	}
	registry, listedAt, err := p.directory.registered(ctx, since)
	p.listedAt = listedAt
	return p.add(registry), err
}

// Ask returns an answer that has passed the check, which is the last answer that the check
// was given. If every provider fails, the error is the last *fault.VerificationError, or
// else ErrNoAnswer if none of them lied.
func (p *Pool) Ask(ctx context.Context, q Question, check Check) (Answer, error) {
	s := &search{pool: p, question: q, request: q.encode(), check: check}
	answer, err := s.find(ctx)
	p.ahead.forget(s.request)
	if last := len(s.lies) - 1; errors.Is(err, ErrNoAnswer) && last >= 0 {
		err, s.lies = s.lies[last], s.lies[:last]
	}
	for _, lie := range s.lies {
		p.warn(lie)
	}
	return answer, err
}

// drop takes a provider out of this query.
func (p *Pool) drop(failed *provider) {
	p.providers = slices.DeleteFunc(p.providers, func(other *provider) bool { return other == failed })
	p.ahead.discard(func(answer earlyAnswer) bool { return answer.from == failed })
	p.disconnect(failed, p.directory.discard)
}

func (p *Pool) disconnect(from *provider, release func(Candidate, *connection) error) {
	from.left.Store(true)
	if from.cancelOnward(); from.conn == nil {
		return
	}
	if err := release(from.Candidate, from.conn); err != nil {
		p.warn(err)
	}
	from.conn = nil
}

// warnOfSilence reports a provider that gave no answer. Anyone can register such
// providers, so only the first few are named.
func (p *Pool) warnOfSilence(silent *provider, why error) {
	if codeOf(why) == codeDeadlineExceeded {
		why = fmt.Errorf("too slow: %w", context.DeadlineExceeded)
	}
	switch p.silences++; {
	case p.silences <= namedSilences:
		p.warn(&fault.UnavailableError{From: silent.Name, Err: why})
	case p.silences == namedSilences+1:
		p.warn(errors.New("more providers gave no answer, and are not named"))
	}
}

// Close gives the pool's connections back to the Directory. Only those to providers that
// answered stay open.
func (p *Pool) Close() {
	for _, other := range p.providers {
		if !other.verified {
			p.disconnect(other, p.directory.discard)
		}
	}
	for _, other := range slices.Backward(p.providers) {
		p.disconnect(other, p.directory.release)
	}
}
