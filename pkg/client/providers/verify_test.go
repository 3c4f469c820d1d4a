package providers

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/credit"
	"github.com/eveca/eveca/pkg/object"
)

// verifying is a query whose questions have a Verifier. Its one object names the question that it was given.
type verifying struct {
	*registry
	pool  *Pool
	calls atomic.Int32
	// gate, if set, holds up the verification of every tree but the first until it is closed.
	gate chan struct{}
}

func startVerifying(t *testing.T, fakes ...*fake) *verifying {
	before := runtime.GOMAXPROCS(2)
	v := &verifying{registry: newRegistry(t, fakes...)}
	v.pool = v.NewPool(nil, func(err error) { v.warnings = append(v.warnings, err) })
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
	return v
}

func nameOf(q Question) []object.Object {
	return []object.Object{object.Trusted(fmt.Append(nil, q.Tree.End, q.Ranges[0].Start.ID))}
}

func (v *verifying) question(end uint64) Question {
	q := questionFor(end)
	q.Verifier = func(q Question, a Answer) ([]object.Object, error) {
		if v.calls.Add(1); v.gate != nil && end > 0 {
			<-v.gate
		}
		if string(a.Proof) != fmt.Sprint(q.Tree.End) {
			return nil, errors.New("a false proof")
		}
		return nameOf(q), nil
	}
	return q
}

func (v *verifying) announce(trees uint64) {
	for end := range trees {
		v.pool.Announce([]Question{v.question(end)})
	}
}

// ask returns once the work that it started has gone as far as it can.
func (v *verifying) ask(q Question) Answer {
	var objects []object.Object
	answer, err := v.pool.Ask(v.t.Context(), q, func(a Answer) (_ credit.Progress, err error) {
		objects, err = q.Objects(a)
		return credit.Progress{Whole: true}, err
	})
	require.NoError(v.t, err)
	require.Equal(v.t, nameOf(q), objects)
	synctest.Wait()
	return answer
}

func TestAnswersThatCameEarlyAreVerifiedOnceBeforeTheyAreAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := startVerifying(t, working())
		defer v.pool.Close()
		v.announce(10)
		for end := range uint64(10) {
			v.ask(v.question(end))
			require.EqualValues(t, 10, v.calls.Load())
		}
	})
}

func TestTheNextPageIsVerifiedForItsOwnRanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := startVerifying(t, &fake{pages: pages})
		defer v.pool.Close()
		q := v.question(7)
		q.AllPages = true
		for page := 1; page < pages; page++ {
			_, q.Ranges = ads.SplitRanges(q.Ranges, *v.ask(q).Cut)
			require.EqualValues(t, page+1, v.calls.Load())
		}
	})
}

func TestALieThatWasFoundEarlyIsBlamedWhenItIsAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		liar, honest := working(), working()
		liar.lies = func(end uint64) bool { return end == 5 }
		v := startVerifying(t, liar, honest)
		defer v.pool.Close()
		v.announce(10)
		for end := range uint64(10) {
			require.Equal(t, end > 5, len(v.warnings) == 1)
			v.ask(v.question(end))
		}
		require.ErrorContains(t, v.warnings[0], "provider 0 failed verification")
		require.EqualValues(t, 5, honest.items.Load())
	})
}

func TestAQueryThatStopsVerifiesNoMore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := startVerifying(t, working())
		v.gate = make(chan struct{})
		v.announce(10)
		v.ask(v.question(0))
		v.pool.Close()
		close(v.gate)
		synctest.Wait()
		require.EqualValues(t, 2, v.calls.Load())
	})
}

func TestAnswersThatAreNeverAskedDoNotPileUpWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := startVerifying(t, working())
		defer v.pool.Close()
		v.gate = make(chan struct{})
		defer close(v.gate)
		for end := uint64(1); end <= 10; end++ {
			v.pool.Announce([]Question{v.question(0), v.question(end)})
			v.ask(v.question(0))
			v.pool.ahead = readAhead{}
		}
		require.EqualValues(t, 10+1, v.calls.Load())
	})
}

func TestAVerifiersPanicReachesOnlyItsQuery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := startVerifying(t, working())
		defer v.pool.Close()
		broken := questionFor(1)
		broken.Verifier = func(Question, Answer) ([]object.Object, error) { panic("a fault") }
		v.pool.Announce([]Question{v.question(0), broken})
		v.ask(v.question(0))
		require.PanicsWithValue(t, "a fault", func() { v.ask(broken) })
	})
}
