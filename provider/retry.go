package provider

import (
	"maps"
	"time"
)

const (
	firstRetry = 250 * time.Millisecond
	// lastRetry is the longest wait after a failure that cost no fee.
	lastRetry = 30 * time.Second
	// remindEvery is how often a lasting problem is logged again.
	remindEvery = time.Minute
)

// throttle lets each message be logged once in remindEvery, so that a lasting problem does not fill the log.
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
