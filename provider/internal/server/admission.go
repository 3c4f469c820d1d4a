package server

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/provider/config"
)

// refusal is a request past a limit, named as in the config.
type refusal struct {
	limit string
	value int
	code  codes.Code
}

// busy refuses a request that may succeed later.
func busy(limit string, value int) *refusal { return &refusal{limit, value, codes.ResourceExhausted} }

// oversize refuses a request that can never succeed here.
func oversize(limit string, value int) *refusal { return &refusal{limit, value, codes.OutOfRange} }

func (r *refusal) Error() string { return r.GRPCStatus().Message() }

func (r *refusal) GRPCStatus() *status.Status {
	return status.Newf(r.code, "past the provider's limit %s = %d", r.limit, r.value)
}

// clientOf groups the addresses that one party can pick from at no cost.
func clientOf(remoteAddr string) netip.Addr {
	addrPort, err := netip.ParseAddrPort(remoteAddr)
	if err != nil {
		return netip.Addr{}
	}
	addr := addrPort.Addr().Unmap().WithZone("")
	if addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().Addr()
	}
	return addr
}

// quota counts things in use, in all and by client.
type quota struct {
	total, each *refusal

	mu     sync.Mutex
	used   int
	usedBy map[netip.Addr]int
}

func newQuota(total, each *refusal) *quota {
	return &quota{total: total, each: each, usedBy: map[netip.Addr]int{}}
}

// take returns nil, after which give must follow, or the limit in the way.
func (q *quota) take(client netip.Addr) *refusal {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.usedBy[client] >= q.each.value:
		return q.each
	case q.used >= q.total.value:
		return q.total
	case 3*q.used >= 2*q.total.value && q.usedBy[client] > 0 && len(q.usedBy) > 1:
		// When clients compete, the last third goes one to each, so that a few cannot lock out the rest.
		return q.total
	}
	q.used++
	q.usedBy[client]++
	return nil
}

func (q *quota) give(client netip.Addr) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.used--
	if q.usedBy[client]--; q.usedBy[client] == 0 {
		delete(q.usedBy, client)
	}
}

// burstSeconds is how long an empty bucket takes to fill.
const burstSeconds = 2

// pacer limits each client's rate of requests, with a bucket for each recent client. The buckets
// are kept in two generations. One that was unused for a whole generation is full, so it is dropped.
type pacer struct {
	limit *refusal

	mu             sync.Mutex
	current, older map[netip.Addr]*rate.Limiter
	since          time.Time
}

func (p *pacer) bucket(client netip.Addr, now time.Time) *rate.Limiter {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now.Sub(p.since) > burstSeconds*time.Second {
		p.current, p.older, p.since = map[netip.Addr]*rate.Limiter{}, p.current, now
	}
	bucket := p.current[client]
	if bucket == nil {
		if bucket = p.older[client]; bucket == nil {
			bucket = rate.NewLimiter(rate.Limit(p.limit.value), burstSeconds*p.limit.value)
		}
		p.current[client] = bucket
	}
	return bucket
}

type bucketKey struct{}

// chargeClient counts one more request against the rate of the client that ctx came from. It
// waits until the rate allows that, and fails if ctx would end first.
func chargeClient(ctx context.Context) error {
	if bucket, ok := ctx.Value(bucketKey{}).(*rate.Limiter); ok {
		return bucket.Wait(ctx)
	}
	return ctx.Err()
}

// admission decides which requests are worked on.
type admission struct {
	pacer    *pacer
	requests *quota
}

func newAdmission(l config.Limits) admission {
	return admission{
		pacer:    &pacer{limit: busy("client_rate", l.ClientRate)},
		requests: newQuota(busy("max_concurrent", l.MaxConcurrent), busy("max_client_concurrent", l.MaxClientConcurrent)),
	}
}

// enter admits a request, and returns a context for chargeClient. Unless it refuses, leave must follow.
func (a admission) enter(ctx context.Context, client netip.Addr) (context.Context, *refusal) {
	bucket := a.pacer.bucket(client, time.Now())
	if !bucket.Allow() {
		return ctx, a.pacer.limit
	}
	return context.WithValue(ctx, bucketKey{}, bucket), a.requests.take(client)
}

func (a admission) leave(client netip.Addr) { a.requests.give(client) }
