package providers

import (
	"context"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
)

// A long answer comes in pages, and the request for each begins at the cut of the one before. So that a
// provider can make the next page while the query verifies and reads this one, that request is sent at once.
// Its answer is judged as any other, and only if the query asks for it.

// mostOnward is how many such calls a query may have in progress with one provider. Reads that nest have one each.
const mostOnward = 4

// onwardCall is a call for the next page of an answer.
type onwardCall struct {
	request request
	cancel  context.CancelFunc
	// replies receives the call's one result.
	replies chan map[request]reply
}

// askOnward asks a provider for the page after one that it has cut short, if the question wants them all.
func (p *provider) askOnward(ctx context.Context, q Question, cut *ads.Position) {
	if !q.AllPages || cut == nil || p.conn == nil {
		return
	}
	var err error
	if _, q.Ranges, err = (ads.Page{Descending: q.Descending}).Split(q.Ranges, cut); err != nil {
		return // the check of that page will say why
	}
	if len(p.onward) == mostOnward {
		p.onward[0].cancel()
		p.onward = p.onward[1:]
	}
	// The call outlives the search that began it. It ends with the query's use of the provider, or when a wait for it does.
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	call, conn := &onwardCall{q.encode(), cancel, make(chan map[request]reply, 1)}, p.conn
	p.onward = append(p.onward, call)
	go func() {
		replies := conn.send(ctx, []request{call.request}, 1)
		p.verifyEarly([]announcement{{q, call.request}}, replies)
		call.replies <- replies
	}()
}

// takeOnward removes and returns the call that has been made for a request, or nil.
func (p *provider) takeOnward(r request) *onwardCall {
	for n, call := range p.onward {
		if call.request == r {
			p.onward = slices.Delete(p.onward, n, n+1)
			return call
		}
	}
	return nil
}

// wait returns the call's replies, unless the context ends first.
func (c *onwardCall) wait(ctx context.Context) map[request]reply {
	defer c.cancel()
	select {
	case replies := <-c.replies:
		return replies
	case <-ctx.Done():
		return map[request]reply{c.request: {err: &Refusal{Code: codeDeadlineExceeded}}}
	}
}

func (p *provider) cancelOnward() {
	for _, call := range p.onward {
		call.cancel()
	}
	p.onward = nil
}
