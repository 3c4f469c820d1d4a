package server_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/providerpb"
)

var (
	countAll   = providerpb.BatchItem{Count: &providerpb.CountRequest{Tree: tree, Ranges: proveAll.Ranges}}
	firstEntry = providerpb.BatchItem{Prove: &providerpb.ProveRequest{Tree: tree, Ranges: proveAll.Ranges, MaxEntries: 1}}
)

func repeated(item providerpb.BatchItem, count int) *providerpb.BatchRequest {
	return &providerpb.BatchRequest{Items: slices.Repeat([]providerpb.BatchItem{item}, count)}
}

// answerAll sends a batch's unanswered items again until each has a result.
func answerAll(t *testing.T, client providerpb.QueryClient, items []providerpb.BatchItem) (results []providerpb.BatchResult) {
	t.Helper()
	for len(results) < len(items) {
		response, err := client.Batch(t.Context(), &providerpb.BatchRequest{Items: items[len(results):]})
		require.NoError(t, err)
		require.NotEmpty(t, response.Results)
		results = append(results, response.Results...)
	}
	return results
}

func TestBatchAnswersEachItemAsItsOwnRequestWould(t *testing.T) {
	client := serve(t, defaults).client()
	page, err := client.Prove(t.Context(), firstEntry.Prove)
	require.NoError(t, err)
	count, err := client.Count(t.Context(), countAll.Count)
	require.NoError(t, err)
	absent := &providerpb.CountRequest{Tree: providerpb.Tree{Dataset: "absent"}, Ranges: proveAll.Ranges}
	_, notFound := client.Count(t.Context(), absent)

	malformed := providerpb.BatchResult{Code: uint32(codes.InvalidArgument), Message: "an item has exactly one of prove, count and groups"}
	require.Equal(t, []providerpb.BatchResult{
		{Proof: page.Proof, Cut: page.Cut},
		{Code: uint32(codes.NotFound), Message: status.Convert(notFound).Message()},
		malformed,
		malformed,
		{Proof: count.Proof},
	}, answerAll(t, client, []providerpb.BatchItem{firstEntry, {Count: absent}, {}, {Prove: proveAll, Count: absent}, countAll}))
}

// The burst of the default rate holds a count and a proof for each of 1,000 segments.
func TestAThousandItemsFitTheDefaultLimits(t *testing.T) {
	client := serve(t, defaults).client()
	for _, item := range []providerpb.BatchItem{countAll, firstEntry} {
		for _, result := range answerAll(t, client, repeated(item, 1000).Items) {
			require.Zero(t, result.Code, result.Message)
		}
	}
}

func TestBatchStaysWithinTheSizeOfOneResponse(t *testing.T) {
	const limit = 1 << 20
	s := serve(t, func(o *settings) { o.Limits.MaxResponseBytes = limit })
	client := s.client()
	for asked, most := range map[uint64]int{0: limit, 1 << 63: limit, 50_000: 50_000, 1: 10_000} {
		request := repeated(providerpb.BatchItem{Prove: proveAll}, 100)
		request.MaxResponseBytes = asked
		response, err := client.Batch(t.Context(), request)
		require.NoError(t, err)
		require.LessOrEqual(t, response.Size(), most)
		require.NotEmpty(t, response.Results)
		for _, result := range response.Results {
			covered := []ads.Range{{}}
			if result.Cut != nil {
				covered, _ = ads.SplitRanges(covered, ads.Position{Key: result.Cut.Key, ID: result.Cut.Id})
			}
			entries, err := ads.VerifyRanges(s.subject, s.digest, covered, result.Proof)
			require.NoError(t, err)
			require.NotEmpty(t, entries)
		}
	}
}

func TestBatchIsChargedByItem(t *testing.T) {
	client := serve(t, func(o *settings) { o.Limits.ClientRate = 5 }).client()
	response, err := client.Batch(t.Context(), repeated(countAll, 100))
	require.NoError(t, err)
	require.LessOrEqual(t, len(response.Results), 16, "the burst of ten, and five more in the batch's second")
}

func TestBadBatches(t *testing.T) {
	client := serve(t, defaults).client()
	_, err := client.Batch(t.Context(), repeated(countAll, 0))
	require.Equal(t, codes.InvalidArgument, status.Code(err))
	_, err = client.Batch(t.Context(), repeated(countAll, 1025))
	require.Equal(t, codes.OutOfRange, status.Code(err))
	require.ErrorContains(t, err, "max_batch_items = 1024")
}
