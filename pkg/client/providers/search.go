package providers

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client/internal/fault"
)

const (
	// A search widens each time that 1/widenDivisor of the provider timeout has passed.
	widenDivisor = 10
	// Each widening multiplies the number of probes by probeGrowth, up to maxProbes.
	probeGrowth, maxProbes = 4, 64
)

var errOvertaken = errors.New("it was slow, and another provider answered first")

// search looks for a provider that answers one question.
//
// It asks providers in order, one at a time. If that takes long it widens: it sends many
// of the others a probe, which is the same question for a single entry, and lets one whose
// probe passes compete with the provider that is taking long. So dead and slow providers
// cost little time however many there are, and at most two large answers are ever in transit.
type search struct {
	pool     *Pool
	question Question
	request  request
	check    Check
	lies     []error

	// untried providers have not been sent anything for this question. The probed ones
	// have passed a probe, and wait to be asked in full.
	untried, probed []*provider
	asking, probing []*provider
	// probes is how many may be in progress. It is 0 until the search widens.
	probes   int
	outcomes chan outcome
}

// outcome is what came of sending a provider the question, or a probe.
type outcome struct {
	from    *provider
	request request
	replies map[request]reply
	took    time.Duration
}

func (s *search) find(ctx context.Context) (Answer, error) {
	if early, ok := s.pool.ahead.take(s.request); ok {
		early.from.askOnward(ctx, s.question, early.Cut)
		if passed, err := s.judge(early.from, reply{Answer: early.Answer}); passed || err != nil {
			return early.Answer, err
		}
	}
	if _, err := s.pool.addRegistered(ctx, s.pool.began.Add(-registryLifetime)); err != nil {
		return Answer{}, err
	}
	answer, err := s.among(ctx, slices.Clone(s.pool.providers))
	if !errors.Is(err, ErrNoAnswer) {
		return answer, err
	}
	// The registry may have come from an earlier query, and have gained a provider since.
	added, err := s.pool.addRegistered(ctx, s.pool.began.Add(-time.Nanosecond))
	if err != nil {
		return Answer{}, err
	}
	return s.among(ctx, added)
}

func (s *search) among(ctx context.Context, providers []*provider) (Answer, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s.untried = slices.DeleteFunc(providers, func(p *provider) bool { return p.lacks[s.request] })
	s.probes, s.outcomes = 0, make(chan outcome)
	interval := max(s.pool.directory.Timeout/widenDivisor, time.Millisecond)
	// Many answers that each come before the first widening can still add up to a slow query.
	if s.pool.waited >= interval {
		s.widen()
	}
	began, widening := time.Now(), time.NewTicker(interval)
	defer widening.Stop()
	for s.start(ctx); len(s.asking)+len(s.probing) > 0; s.start(ctx) {
		select {
		case <-ctx.Done():
			return Answer{}, ctx.Err()
		case <-widening.C:
			s.widen()
		case o := <-s.outcomes:
			if err := deadline.Err(ctx); err != nil {
				return Answer{}, err
			}
			if o.request == s.request {
				o.from.askOnward(ctx, s.question, o.replies[o.request].Cut)
			}
			if len(o.replies) > 1 && o.replies[o.request].err == nil {
				o.from.verifyEarly(s.pool.ahead.after(s.request), o.replies)
			}
			if found, err := s.settle(o); found || err != nil {
				s.pool.waited += time.Since(began)
				return o.replies[o.request].Answer, err
			}
		}
	}
	return Answer{}, ErrNoAnswer
}

func (s *search) widen() {
	s.probes, s.pool.waited = min(max(s.probes, 1)*probeGrowth, maxProbes), 0
}

// start sends the requests that there is room for.
func (s *search) start(ctx context.Context) {
	for {
		switch widened := s.probes > 0; {
		case len(s.untried) > 0 && len(s.asking) == 0 && (!widened || s.untried[0].verified):
			s.ask(ctx, pop(&s.untried))
		case len(s.probed) > 0 && len(s.asking) < 2:
			s.ask(ctx, pop(&s.probed))
		case len(s.untried) > 0 && len(s.probing)+len(s.probed) < s.probes:
			s.probe(ctx, pop(&s.untried))
		default:
			return
		}
	}
}

func pop(providers *[]*provider) *provider {
	first := (*providers)[0]
	*providers = (*providers)[1:]
	return first
}

func (s *search) ask(ctx context.Context, p *provider) {
	requests := []request{s.request}
	for _, later := range s.pool.ahead.after(s.request) {
		if !p.lacks[later.request] {
			requests = append(requests, later.request)
		}
	}
	if s.send(ctx, p, requests) {
		s.asking = append(s.asking, p)
	}
}

func (s *search) probe(ctx context.Context, p *provider) {
	small := s.question
	if !small.Count {
		small.MaxEntries = 1
	}
	if s.send(ctx, p, []request{small.encode()}) {
		s.probing = append(s.probing, p)
	}
}

// send reports whether it has started a call, whose outcome will then arrive.
func (s *search) send(ctx context.Context, p *provider, requests []request) bool {
	if p.conn == nil {
		var err error
		if p.conn, err = s.pool.directory.acquire(p.Candidate); err != nil {
			s.pool.warnOfSilence(p, err)
			s.pool.drop(p)
			return false
		}
	}
	conn, timeout, maxCalls, outcomes := p.conn, p.credit.Left(), s.pool.ahead.maxCalls(), s.outcomes
	call := func(ctx context.Context) map[request]reply { return conn.send(ctx, requests, maxCalls) }
	if begun := p.takeOnward(requests[0]); begun != nil {
		call = begun.wait
	}
	go func() {
		limited, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		began := time.Now()
		replies := call(limited)
		select {
		case outcomes <- outcome{p, requests[0], replies, time.Since(began)}:
		case <-ctx.Done():
		}
	}()
	return true
}

// settle acts on an outcome, and reports whether it answers the question.
func (s *search) settle(o outcome) (bool, error) {
	is := func(p *provider) bool { return p == o.from }
	s.asking, s.probing = slices.DeleteFunc(s.asking, is), slices.DeleteFunc(s.probing, is)
	o.from.credit.Spend(o.took)
	for r, answer := range o.replies {
		if lacksTree(answer.err) {
			o.from.lacks[r] = true
		}
	}
	passed, err := s.judge(o.from, o.replies[o.request])
	switch {
	case !passed:
		// One that only lacks this tree is still in the pool, and may have sent the next ones.
		if o.from.lacks[o.request] && slices.Contains(s.pool.providers, o.from) {
			s.pool.ahead.keep(o.from, s.request, o.replies)
		}
		return false, err
	case o.request != s.request:
		s.probed = append(s.probed, o.from)
		return false, nil
	}
	s.pool.ahead.keep(o.from, s.request, o.replies)
	for _, slower := range s.asking {
		if !slower.verified {
			s.pool.warnOfSilence(slower, errOvertaken)
		}
	}
	// The providers that it has beaten go last, so that the next widening tries others.
	beaten := slices.Concat(s.asking, s.probing)
	s.pool.providers = slices.DeleteFunc(s.pool.providers, func(p *provider) bool { return slices.Contains(beaten, p) })
	s.pool.providers = append(movedToFront(s.pool.providers, o.from), beaten...)
	if !s.pool.named && !o.from.LastResort {
		s.pool.directory.prefer(o.from.Candidate)
	}
	return true, nil
}

// judge checks a reply, and drops a provider that is at fault. An error ends the search.
func (s *search) judge(from *provider, r reply) (passed bool, err error) {
	if r.err != nil {
		// A provider that only lacks this tree may have others.
		if !lacksTree(r.err) || from.credit.Left() <= 0 {
			s.pool.warnOfSilence(from, r.err)
			s.pool.drop(from)
		}
		return false, nil
	}
	got, err := s.check(r.Answer)
	if err == nil {
		from.verified = true
		from.credit.Earn(got)
		return true, nil
	}
	lie := &fault.VerificationError{From: from.Name, ByProvider: true, Evidence: [][]byte{r.Proof}, Err: err}
	if errors.As(err, new(*fault.DigestError)) {
		return false, lie
	}
	if from.LastResort {
		s.pool.warn(lie)
	} else {
		s.lies = append(s.lies, lie)
	}
	s.pool.drop(from)
	return false, nil
}
