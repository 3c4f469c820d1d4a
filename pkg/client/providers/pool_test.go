package providers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/client/internal/credit"
	"github.com/eveca/eveca/pkg/client/internal/fault"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
)

// These tests run on synctest's clock, so the times that they compare are exact and cost nothing.
const timeout, roundTrip = 10 * time.Second, 30 * time.Millisecond

// fake is a provider in memory. Its proof for a tree is that tree's end, in digits.
type fake struct {
	delay time.Duration
	// refuse, if set, gives the status of the request for a tree. lies, if set, makes its proof false.
	refuse func(end uint64) codes.Code
	lies   func(end uint64) bool
	// pages, if set, is how many pages a tree has. The cut after each has the next one's number as its id.
	pages uint64
	// stallsFrom, if set, is the number of the first call that never ends.
	stallsFrom int32

	calls, items, dials, closes atomic.Int32
}

func working() *fake { return &fake{delay: roundTrip} }

func refusing(code codes.Code) *fake {
	return &fake{delay: roundTrip, refuse: func(uint64) codes.Code { return code }}
}

func (f *fake) Close() error {
	f.closes.Add(1)
	return nil
}

func (f *fake) Batch(ctx context.Context, request []byte) ([]byte, error) {
	var arrival <-chan time.Time
	if call := f.calls.Add(1); f.stallsFrom == 0 || call < f.stallsFrom {
		arrival = time.After(f.delay)
	}
	select {
	case <-ctx.Done():
		return nil, &Refusal{Code: uint32(codes.DeadlineExceeded)}
	case <-arrival:
	}
	var batch providerpb.BatchRequest
	if err := batch.Unmarshal(request); err != nil {
		return nil, err
	}
	if len(batch.Items) > 256 || len(request) > 64<<10 {
		return nil, errors.New("the batch is larger than every provider must accept")
	}
	var response providerpb.BatchResponse
	for _, item := range batch.Items {
		result := f.answer(item.Prove.Tree.End)
		if next := item.Prove.Ranges[0].Start.Id + 1; next < f.pages {
			result.Cut = &providerpb.Position{Id: next}
		}
		response.Results = append(response.Results, result)
	}
	return response.Marshal()
}

func (f *fake) answer(end uint64) providerpb.BatchResult {
	f.items.Add(1)
	if f.refuse != nil {
		if code := f.refuse(end); code != codes.OK {
			return providerpb.BatchResult{Code: uint32(code)}
		}
	}
	if f.lies != nil && f.lies(end) {
		end++
	}
	return providerpb.BatchResult{Proof: fmt.Append(nil, end)}
}

// registry is a Directory of fakes, which it lists in order. It opens no socket.
type registry struct {
	Directory
	t        *testing.T
	fakes    []*fake
	warnings []error
}

func newRegistry(t *testing.T, fakes ...*fake) *registry {
	r := &registry{t: t, fakes: fakes}
	byEndpoint := map[endpoint.Endpoint]*fake{}
	r.Timeout = timeout
	r.List = func(context.Context) (listed []Candidate, _ error) {
		for i, f := range r.fakes {
			at, err := endpoint.Parse(fmt.Sprintf("fake%d.invalid:1", i))
			require.NoError(t, err)
			listed, byEndpoint[at] = append(listed, Candidate{Name: fmt.Sprint("provider ", i), At: at}), f
		}
		return listed, nil
	}
	r.Dial = func(at endpoint.Endpoint, _ endpoint.Reach) (Conn, error) {
		byEndpoint[at].dials.Add(1)
		return byEndpoint[at], nil
	}
	return r
}

func questionFor(end uint64) Question {
	return Question{Tree: Tree{Dataset: "items", End: end}, Ranges: []ads.Range{{}}}
}

// query asks for so many trees in turn. It returns how long that took, and how many no provider served.
func (r *registry) query(trees uint64, prepare ...func(*Pool)) (took time.Duration, unavailable int, err error) {
	began, pool := time.Now(), r.NewPool(nil, func(err error) { r.warnings = append(r.warnings, err) })
	defer pool.Close()
	for _, step := range prepare {
		step(pool)
	}
	for end := range trees {
		answer, err := pool.Ask(r.t.Context(), questionFor(end), func(answer Answer) (credit.Progress, error) {
			if string(answer.Proof) != fmt.Sprint(end) {
				return credit.Progress{}, errors.New("a false proof")
			}
			return credit.Progress{Whole: true}, nil
		})
		switch {
		case errors.Is(err, ErrNoAnswer):
			unavailable++
		case err != nil:
			return 0, 0, err
		default:
			require.Equal(r.t, fmt.Sprint(end), string(answer.Proof))
		}
	}
	return time.Since(began), unavailable, nil
}

func (r *registry) mustQuery(trees uint64, prepare ...func(*Pool)) time.Duration {
	took, unavailable, err := r.query(trees, prepare...)
	require.NoError(r.t, err)
	require.Zero(r.t, unavailable)
	return took
}

func announcing(trees uint64) func(*Pool) {
	return func(p *Pool) {
		var questions []Question
		for end := range trees {
			questions = append(questions, questionFor(end))
		}
		p.Announce(questions)
	}
}

func TestAWorkingProviderIsFoundBehindManyOthers(t *testing.T) {
	for name, other := range map[string]func() *fake{
		"dead":             func() *fake { return refusing(codes.Unavailable) },
		"hanging":          func() *fake { return &fake{delay: time.Hour} },
		"without the tree": func() *fake { return refusing(codes.NotFound) },
		"lying":            func() *fake { return &fake{delay: roundTrip, lies: func(uint64) bool { return true }} },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var fakes []*fake
				for range 200 {
					fakes = append(fakes, other())
				}
				r := newRegistry(t, append(fakes, working())...)
				require.Less(t, r.mustQuery(3), 4*timeout)
				require.Equal(t, roundTrip, r.mustQuery(1), "the next query starts with the one that answered")
			})
		})
	}
}

func TestASlowProviderIsLeft(t *testing.T) {
	// The second delay is too short for any one request to count as slow.
	for _, delay := range []time.Duration{timeout - time.Second, timeout / 20} {
		synctest.Test(t, func(t *testing.T) {
			slow := &fake{delay: delay}
			require.Less(t, newRegistry(t, slow, working()).mustQuery(20), 2*time.Second)
			require.LessOrEqual(t, slow.calls.Load(), int32(3))
		})
	}
}

func TestASlowProviderIsKeptIfNoOtherWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const delay = timeout - time.Second
		require.Equal(t, 3*delay, newRegistry(t, &fake{delay: delay}, refusing(codes.Unavailable), &fake{delay: time.Hour}).mustQuery(3))
	})
}

// lateContext reports a deadline that comes before it ends, as a context does while its timer waits for a core.
type lateContext struct {
	context.Context
	deadline time.Time
}

func (c lateContext) Deadline() (time.Time, bool) { return c.deadline, true }

func TestTheQuerysOwnDeadlineIsNotBlamedOnAProvider(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// Like gRPC, this provider fails the call as soon as the clock reaches the deadline.
		r := newRegistry(t, refusing(codes.DeadlineExceeded))
		ending, cancel := context.WithTimeout(t.Context(), roundTrip+time.Millisecond)
		defer cancel()
		pool := r.NewPool(nil, func(err error) { r.warnings = append(r.warnings, err) })
		defer pool.Close()

		_, err := pool.Ask(lateContext{ending, time.Now().Add(roundTrip)}, questionFor(1), nil)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.NotErrorIs(t, err, ErrNoAnswer, "that error would start a scan")
		require.Empty(t, r.warnings)
	})
}

func TestAnnouncedQuestionsShareRoundTrips(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		batched := working()
		require.Equal(t, roundTrip, newRegistry(t, batched).mustQuery(1000, announcing(1000)))
		require.EqualValues(t, 1000, batched.items.Load())
	})
}

func TestManyQuestionsAreSharedAmongCalls(t *testing.T) {
	for trees, calls := range map[uint64]int{40: 1, 250: parallelBatches} {
		synctest.Test(t, func(t *testing.T) {
			provider := working()
			require.Equal(t, roundTrip, newRegistry(t, provider).mustQuery(trees, announcing(trees)))
			require.EqualValues(t, calls, provider.calls.Load())
		})
	}
}

func TestALieInsideABatchIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		liar := &fake{delay: roundTrip, lies: func(end uint64) bool { return end == 70 }}
		_, _, err := newRegistry(t, liar).query(100, announcing(100))
		require.ErrorAs(t, err, new(*fault.VerificationError))

		r := newRegistry(t, liar, working())
		require.LessOrEqual(t, r.mustQuery(100, announcing(100)), 3*roundTrip)
		require.Len(t, r.warnings, 1)
		require.ErrorContains(t, r.warnings[0], "provider 0 failed verification")
	})
}

func TestAMissingTreeIsAskedForOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		partial := &fake{delay: roundTrip, refuse: func(end uint64) codes.Code { return []codes.Code{codes.NotFound, codes.OK}[end%2] }}
		took, unavailable, err := newRegistry(t, partial).query(1000, announcing(1000))
		require.NoError(t, err)
		require.Equal(t, 500, unavailable)
		require.Equal(t, roundTrip, took)
		require.EqualValues(t, 1000, partial.items.Load())
	})
}

func TestABusyProviderIsAskedAgain(t *testing.T) {
	for _, trees := range []uint64{1, 5} {
		synctest.Test(t, func(t *testing.T) {
			busy, until := working(), time.Now().Add(firstBackoff)
			busy.refuse = func(uint64) codes.Code {
				if time.Now().Before(until) {
					return codes.ResourceExhausted
				}
				return codes.OK
			}
			newRegistry(t, busy).mustQuery(trees, announcing(trees))
		})
	}
}

func TestConnectionsAndTheRegistryOutliveAQuery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dead, first := refusing(codes.Unavailable), working()
		r := newRegistry(t, dead, first)
		r.mustQuery(1)
		r.mustQuery(1)
		require.Equal(t, []int32{1, 1, 1, 0}, []int32{dead.dials.Load(), dead.closes.Load(), first.dials.Load(), first.closes.Load()})

		// A provider that has registered since is found as soon as the known ones fail.
		second := working()
		first.refuse, r.fakes = dead.refuse, append(r.fakes, second)
		r.mustQuery(1)
		require.NoError(t, r.Close())
		require.Equal(t, []int32{1, 1}, []int32{first.closes.Load(), second.closes.Load()})
	})
}

func TestMessagesAreThoseOfTheProviderAPI(t *testing.T) {
	digest, stop := object.Hash{7}, ads.Position{Key: []byte("b"), ID: 4}
	tree := Tree{Dataset: "items", Index: 2, End: 9, Digest: digest}
	ranges := []ads.Range{{Start: ads.Position{Key: []byte("a"), ID: 3}, Stop: &stop}, {Start: ads.Position{Key: []byte("c")}}}
	var batch providerpb.BatchRequest
	require.NoError(t, batch.Unmarshal(encodeBatch([]request{
		Question{Tree: tree, Ranges: ranges, MaxEntries: 5, Descending: true}.encode(),
		Question{Tree: tree, Ranges: ranges, Count: true}.encode(),
		Question{Tree: tree, Ranges: ranges, Groups: &ads.Grouping{Fields: 1, Bucket: ads.Bucket{Seconds: 2, Months: 3}, Totals: true}}.encode(),
	})))
	wantTree, wantStop := providerpb.Tree{Dataset: "items", Index: 2, End: 9, Digest: digest[:]}, &providerpb.Position{Key: []byte("b"), Id: 4}
	wantRanges := []providerpb.Range{{Start: providerpb.Position{Key: []byte("a"), Id: 3}, Stop: wantStop}, {Start: providerpb.Position{Key: []byte("c")}}}
	require.Equal(t, []providerpb.BatchItem{
		{Prove: &providerpb.ProveRequest{Tree: wantTree, Ranges: wantRanges, MaxEntries: 5, Descending: true}},
		{Count: &providerpb.CountRequest{Tree: wantTree, Ranges: wantRanges}},
		{Groups: &providerpb.GroupsRequest{
			Tree: wantTree, Ranges: wantRanges, MaxProofBytes: groupPageBytes,
			Grouping: providerpb.Grouping{Fields: 1, BucketSeconds: 2, BucketMonths: 3, Totals: true},
		}},
	}, batch.Items)

	response, err := (&providerpb.BatchResponse{Results: []providerpb.BatchResult{{Proof: []byte("p"), Cut: wantStop}, {Code: 5, Message: "no"}}}).Marshal()
	require.NoError(t, err)
	replies, err := decodeBatch(response, 3)
	require.NoError(t, err)
	require.Equal(t, []reply{{Answer: Answer{Proof: []byte("p"), Cut: &stop}}, {err: &Refusal{5, "no"}}}, replies)
	for _, bad := range [][]byte{nil, response[:len(response)-1], append(response, response...), bytes.Repeat([]byte{0x0a, 0}, 1<<20)} {
		_, err := decodeBatch(bad, 3)
		require.Error(t, err)
	}
}
