// Package credit limits how long one server can keep a query waiting in total. A timeout
// for each request is not enough, since a server could answer each just in time with one row.
package credit

import "time"

// A reply that is cut short earns its server this much time for the next.
const (
	perEntry = time.Millisecond
	perByte  = 10 * time.Microsecond
)

// Credit is the time that a server has left. Waiting for it spends that time, and its rows earn it back.
type Credit struct{ left, most time.Duration }

// New returns the credit of a server that has not been asked yet.
func New(timeout time.Duration) Credit { return Credit{timeout, timeout} }

// Left returns how long the next request may take.
func (c *Credit) Left() time.Duration { return c.left }

// Spend charges the time that a request took.
func (c *Credit) Spend(took time.Duration) { c.left -= took }

// Progress is how much a reply brought.
type Progress struct {
	// Whole is set if the reply is all that was asked for. That restores the full credit.
	Whole          bool
	Entries, Bytes int
}

// Earn adds the time that a reply has earned.
func (c *Credit) Earn(got Progress) {
	c.left += time.Duration(got.Entries)*perEntry + time.Duration(got.Bytes)*perByte
	if got.Whole || c.left > c.most {
		c.left = c.most
	}
}
