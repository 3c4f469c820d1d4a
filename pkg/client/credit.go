package client

import (
	"context"
	"time"
)

// A reply that is cut short earns its server this much time for the next.
const (
	creditPerEntry = time.Millisecond
	creditPerByte  = 10 * time.Microsecond
)

// credit is how long a server may still keep us waiting. Waiting spends it and rows
// earn it, so a server cannot hold a query by dripping tiny replies.
type credit struct{ left, most time.Duration }

func newCredit(timeout time.Duration) *credit { return &credit{timeout, timeout} }

// spend runs a request within the credit, and charges the time that it took.
func (c *credit) spend(ctx context.Context, request func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, c.left)
	defer cancel()
	began := time.Now()
	err := request(ctx)
	c.left -= time.Since(began)
	return err
}

func (c *credit) earn(got progress) {
	c.left += time.Duration(got.entries)*creditPerEntry + time.Duration(got.bytes)*creditPerByte
	if got.whole || c.left > c.most {
		c.left = c.most
	}
}
