package providers

import (
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/pkg/object"
)

// Verifying a page takes about as long as reading its rows. So a page that comes before the query asks for
// it is verified on a spare core. The result is used, and a lie is blamed, only when the query does ask.

// newVerifiers returns the group of goroutines that verify one query's pages early.
func newVerifiers() *errgroup.Group {
	const most = 3
	var verifiers errgroup.Group
	verifiers.SetLimit(min(runtime.GOMAXPROCS(0)-1, most))
	return &verifiers
}

// Verifier checks an answer to a question for entries, and returns their objects. It must be safe for concurrent use.
type Verifier func(Question, Answer) ([]object.Object, error)

// verification runs a Verifier once, whoever calls it first.
type verification func() ([]object.Object, error)

// Objects returns what the question's Verifier makes of an answer to it, which may have been worked out already.
func (q Question) Objects(a Answer) ([]object.Object, error) {
	if a.verification != nil {
		return a.verification()
	}
	return q.Verifier(q, a)
}

// verifyEarly starts to verify a provider's replies to some questions, in their order. It stops when the query leaves the provider.
func (p *provider) verifyEarly(expected []announcement, replies map[request]reply) {
	var work []verification
	for _, e := range expected {
		if r, ok := replies[e.request]; ok && r.err == nil && e.question.Verifier != nil {
			answer := r.Answer
			r.verification = sync.OnceValues(func() ([]object.Object, error) { return e.question.Verifier(e.question, answer) })
			replies[e.request], work = r, append(work, r.verification)
		}
	}
	var taken atomic.Int64
	verify := func() error {
		defer func() { _ = recover() }() // a verification panics again when the query calls it
		for n := int(taken.Add(1)); n <= len(work) && !p.left.Load(); n = int(taken.Add(1)) {
			_, _ = work[n-1]() // it keeps its result
		}
		return nil
	}
	for range work {
		if !p.verifiers.TryGo(verify) {
			break
		}
	}
}
