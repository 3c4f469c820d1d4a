package providers

import "slices"

const (
	// maxAnnounced is how many announced questions are remembered. Older ones are forgotten.
	maxAnnounced = 4096
	// aheadBytes is the size of unused answers that a query aims to stay below, and
	// mostAheadBytes the size at which it throws them away.
	aheadBytes, mostAheadBytes = 32 << 20, 128 << 20
)

// readAhead holds the questions that a query expects to ask, and answers that came before it asked.
type readAhead struct {
	// announced keeps a request until it is asked, so that it is sent again if its early answer is discarded.
	announced []announcement
	answers   map[request]earlyAnswer
	// bytes is the size of the answers held, and largest that of the largest seen.
	bytes, largest int
}

// announcement is a question that the query has not asked yet, and its encoding.
type announcement struct {
	question Question
	request  request
}

// earlyAnswer has not been judged: that happens only if the query asks for it.
type earlyAnswer struct {
	Answer
	from *provider
}

// Announce says that these questions will probably be asked, in this order. It sends
// nothing. When one of them is asked, those after it are sent with it.
func (p *Pool) Announce(questions []Question) {
	a := &p.ahead
	known := make(map[request]bool, len(a.announced))
	for _, earlier := range a.announced {
		known[earlier.request] = true
	}
	for _, q := range questions {
		if r := q.encode(); !known[r] {
			a.announced, known[r] = append(a.announced, announcement{q, r}), true
		}
	}
	a.announced = a.announced[max(len(a.announced)-maxAnnounced, 0):]
}

// place returns the position of a request among those announced, or -1.
func (a *readAhead) place(r request) int {
	return slices.IndexFunc(a.announced, func(other announcement) bool { return other.request == r })
}

// after returns what was announced after a request, and has no answer yet.
func (a *readAhead) after(r request) []announcement {
	at := a.place(r)
	if at < 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(a.announced[at+1:]), func(later announcement) bool {
		_, answered := a.answers[later.request]
		return answered
	})
}

// forget ends the announcement of a request that has been asked.
func (a *readAhead) forget(r request) {
	if at := a.place(r); at >= 0 {
		a.announced = slices.Delete(a.announced, at, at+1)
	}
}

// maxCalls returns how many calls may overlap, judging by the size of the answers so far.
func (a *readAhead) maxCalls() int {
	if a.bytes > mostAheadBytes {
		a.discard(func(earlyAnswer) bool { return true })
	}
	return max((aheadBytes-a.bytes)/max(a.largest, 1), 1)
}

// keep holds the answers that came with the one that was asked for.
func (a *readAhead) keep(from *provider, asked request, replies map[request]reply) {
	for r, answer := range replies {
		a.largest = max(a.largest, len(answer.Proof))
		if _, held := a.answers[r]; held || r == asked || answer.err != nil {
			continue
		}
		if a.answers == nil {
			a.answers = map[request]earlyAnswer{}
		}
		a.answers[r] = earlyAnswer{answer.Answer, from}
		a.bytes += len(answer.Proof)
	}
}

// take removes and returns the answer to a request, if it came early.
func (a *readAhead) take(r request) (earlyAnswer, bool) {
	answer, ok := a.answers[r]
	delete(a.answers, r)
	a.bytes -= len(answer.Proof)
	return answer, ok
}

func (a *readAhead) discard(unwanted func(earlyAnswer) bool) {
	for r, answer := range a.answers {
		if unwanted(answer) {
			a.take(r)
		}
	}
}
