package reads

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query/internal/access"
)

// A source acts on AllPages at once, and a page that it fetches for another request is wasted.
func TestOnlyARequestWhoseRestWillFollowSaysSo(t *testing.T) {
	allPages := func(ranges int, size uint32) bool {
		c := cursor{unread: make(access.Ranges, ranges), size: size}
		return c.request(0).AllPages
	}
	require.True(t, allPages(MaxRequestRanges, 0))
	require.False(t, allPages(MaxRequestRanges+1, 0), "the next request is filled up with more ranges")
	require.False(t, allPages(1, 10), "the next request may be larger, or never come")
}
