package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/providerpb"
)

func TestGroupsComeInPagesWithinLimits(t *testing.T) {
	for name, test := range map[string]struct{ maxEntries, asked, most int }{
		"the provider's limit": {maxEntries: 100, most: 12_800},
		"the client's limit":   {maxEntries: 10_000, asked: 9_000, most: 9_000},
	} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, func(o *settings) { o.Limits.MaxEntries = test.maxEntries })
			client, entries, values, pages := s.client(), uint64(0), uint64(0), 0
			for rest := []ads.Range{{}}; len(rest) > 0; pages++ {
				response, err := client.Groups(t.Context(), &providerpb.GroupsRequest{
					Tree: tree, Ranges: []providerpb.Range{{Start: position(rest[0].Start)}},
					Grouping: providerpb.Grouping{Fields: 1, Totals: true}, MaxProofBytes: uint32(test.asked),
				})
				require.NoError(t, err)
				require.LessOrEqual(t, len(response.Proof), test.most)
				var cut *ads.Position
				if response.Cut != nil {
					cut = &ads.Position{Key: response.Cut.Key, ID: response.Cut.Id}
				}
				var covered []ads.Range
				covered, rest, err = ads.Page{}.Split(rest, cut)
				require.NoError(t, err)
				groups, err := ads.VerifyGroups(s.subject, s.digest, covered, ads.Grouping{Fields: 1, Totals: true}, response.Proof)
				require.NoError(t, err)
				for _, group := range groups {
					entries, values = entries+group.Count, values+group.Totals[0].Count
				}
			}
			require.Greater(t, pages, 1)
			require.Equal(t, s.subject.Entries, entries)
			require.Equal(t, s.subject.Entries, values)
		})
	}
}

func TestGroupsAreTheSameByEveryRoute(t *testing.T) {
	s := serve(t, defaults)
	request := &providerpb.GroupsRequest{Tree: tree, Ranges: proveAll.Ranges, Grouping: providerpb.Grouping{Totals: true}}
	want, err := s.client().Groups(t.Context(), request)
	require.NoError(t, err)
	require.Equal(t, []providerpb.BatchResult{{Proof: want.Proof}}, answerAll(t, s.client(), []providerpb.BatchItem{{Groups: request}}))

	code, text := s.post("groups", fmt.Sprintf(`{"tree": {"dataset": %q, "index": %d, "end": %d}, "ranges": [{}], "grouping": {"totals": true}}`, tree.Dataset, tree.Index, tree.End))
	require.Equal(t, http.StatusOK, code, text)
	var got struct{ Proof []byte }
	require.NoError(t, json.Unmarshal([]byte(text), &got))
	require.Equal(t, want.Proof, got.Proof)

	for _, request.Grouping = range []providerpb.Grouping{{Fields: 3}, {Fields: 1<<32 - 1}, {BucketSeconds: 60}} {
		_, err := s.client().Groups(t.Context(), request)
		require.Equal(t, codes.InvalidArgument, status.Code(err), request.Grouping)
	}
}
