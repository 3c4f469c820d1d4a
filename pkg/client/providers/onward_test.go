package providers

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/credit"
)

const pages = 10

func paging() *fake { return &fake{delay: roundTrip, pages: pages} }

// readPages asks for so many pages of one tree, and takes a round trip's time to verify each.
func (r *registry) readPages(count uint64, allPages bool) time.Duration {
	began, pool := time.Now(), r.NewPool(nil, func(err error) { r.warnings = append(r.warnings, err) })
	defer pool.Close()
	q := questionFor(7)
	q.AllPages = allPages
	for page := range count {
		answer, err := pool.Ask(r.t.Context(), q, func(answer Answer) (credit.Progress, error) {
			if time.Sleep(roundTrip); string(answer.Proof) != "7" {
				return credit.Progress{}, errors.New("a false proof")
			}
			return credit.Progress{Entries: 1000}, nil
		})
		require.NoError(r.t, err)
		if page+1 == pages {
			require.Nil(r.t, answer.Cut)
			break
		}
		require.Equal(r.t, page+1, answer.Cut.ID)
		_, q.Ranges = ads.SplitRanges(q.Ranges, *answer.Cut)
	}
	return time.Since(began)
}

func TestTheNextPageComesWhileOneIsVerified(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		require.Equal(t, 2*pages*roundTrip, newRegistry(t, paging()).readPages(pages, false))

		provider := paging()
		require.Equal(t, (pages+1)*roundTrip, newRegistry(t, provider).readPages(pages, true))
		require.EqualValues(t, pages, provider.calls.Load())
	})
}

func TestALieInAPageThatCameEarlyIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		liar, honest := paging(), paging()
		liar.lies = func(uint64) bool { return liar.calls.Load() == 3 }
		r := newRegistry(t, liar, honest)
		r.readPages(pages, true)
		require.EqualValues(t, pages-2, honest.calls.Load())
		require.Len(t, r.warnings, 1)
		require.ErrorContains(t, r.warnings[0], "provider 0 failed verification")
	})
}

func TestAProviderThatWithholdsTheNextPageIsLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		silent := paging()
		silent.stallsFrom = 3
		require.Less(t, newRegistry(t, silent, paging()).readPages(pages, true), timeout/2)
	})
}

// Such a provider stays in the pool, so a query would hold whatever it sent next.
func TestARefusalLeadsToNoNextPage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		refuser := refusing(codes.NotFound)
		refuser.pages = pages
		newRegistry(t, refuser, paging()).readPages(pages, true)
		require.EqualValues(t, 1, refuser.calls.Load())
	})
}

// synctest fails a test that leaves a goroutine blocked.
func TestAQueryThatStopsEndsItsCallForTheNextPage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		provider := paging()
		provider.stallsFrom = 2
		require.Equal(t, 2*roundTrip, newRegistry(t, provider).readPages(1, true))
		require.EqualValues(t, 2, provider.calls.Load())
	})
}
