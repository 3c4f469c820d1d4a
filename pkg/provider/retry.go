package provider

import (
	"maps"
	"time"
)

const (
	firstRetry = 250 * time.Millisecond
	// lastRetry is the longest wait after a failure that cost nothing but time.
	lastRetry = 30 * time.Second
	// remindEvery is how often a lasting trouble is logged again.
	remindEvery = time.Minute
)

// throttle keeps a trouble that every poll meets from filling the log.
type throttle struct{ logged map[string]time.Time }

func (t *throttle) allow(trouble string) bool {
	const mostPerReminder = 10
	maps.DeleteFunc(t.logged, func(_ string, at time.Time) bool { return time.Since(at) > remindEvery })
	if _, seen := t.logged[trouble]; seen || len(t.logged) >= mostPerReminder {
		return false
	}
	if t.logged == nil {
		t.logged = map[string]time.Time{}
	}
	t.logged[trouble] = time.Now()
	return true
}

// withMargin covers what changes between a simulation and its block.
func withMargin(gas uint64) uint64 { return gas + gas/10 + 100_000 }
