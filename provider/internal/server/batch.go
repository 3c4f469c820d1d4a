package server

import (
	"context"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/providerpb"
)

const (
	// batchTime is how long a batch may go on starting items. It keeps a batch over many files
	// that are not loaded yet, or from a client that is past its rate, within the client's timeout.
	batchTime = time.Second
	// resultFraming is the most that a result's tag and length add to a response.
	resultFraming = 5
)

// Batch implements providerpb.QueryServer. A batch gets no more than its items would get as
// requests of their own: each counts against the client's rate and waits its turn for a core,
// and together they have the size limit of one response.
func (s *Service) Batch(ctx context.Context, request *providerpb.BatchRequest) (*providerpb.BatchResponse, error) {
	if len(request.Items) == 0 {
		return nil, status.Error(codes.InvalidArgument, "a batch needs at least one item")
	}
	if len(request.Items) > s.limits.BatchItems() {
		return nil, s.explain(oversize("max_batch_items", s.limits.BatchItems()))
	}
	room := s.limits.MaxResponseBytes
	if request.MaxResponseBytes > 0 {
		room = int(min(uint64(room), request.MaxResponseBytes))
	}
	starting, cancel := context.WithTimeout(ctx, batchTime)
	defer cancel()

	response := &providerpb.BatchResponse{}
	for i, item := range request.Items {
		// The first item was charged when the request was admitted.
		if i > 0 && (room <= envelopeBytes || chargeClient(starting) != nil) {
			break
		}
		result := s.answerItem(ctx, item, max(room-envelopeBytes, 1))
		if room -= result.Size() + resultFraming; room < 0 && i > 0 {
			break
		}
		response.Results = append(response.Results, result)
	}
	return response, nil
}

func (s *Service) answerItem(ctx context.Context, item providerpb.BatchItem, maxProofBytes int) providerpb.BatchResult {
	var (
		result providerpb.BatchResult
		err    error
	)
	switch prove, count, groups := item.Prove != nil, item.Count != nil, item.Groups != nil; {
	case prove && !count && !groups:
		var page *providerpb.ProveResponse
		page, err = s.provePage(ctx, item.Prove, maxProofBytes)
		result = providerpb.BatchResult{Proof: page.GetProof(), Cut: page.GetCut()}
	case count && !prove && !groups:
		var counted *providerpb.CountResponse
		counted, err = s.Count(ctx, item.Count)
		result = providerpb.BatchResult{Proof: counted.GetProof()}
	case groups && !prove && !count:
		var page *providerpb.GroupsResponse
		page, err = s.proveGroups(ctx, item.Groups, maxProofBytes)
		result = providerpb.BatchResult{Proof: page.GetProof(), Cut: page.GetCut()}
	default:
		err = status.Error(codes.InvalidArgument, "an item has exactly one of prove, count and groups")
	}
	if err != nil {
		failure := status.Convert(err)
		return providerpb.BatchResult{Code: uint32(failure.Code()), Message: failure.Message()}
	}
	return result
}
