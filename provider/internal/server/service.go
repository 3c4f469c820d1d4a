package server

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/provider/store"
)

// envelopeBytes is room for what a response holds beside its proof.
const envelopeBytes = 1 << 10

// Prover proves from trees that it already has, as *store.Store does.
type Prover interface {
	ProveRanges(id store.TreeID, digest *object.Hash, ranges []ads.Range, page ads.Page) ([]byte, *ads.Position, error)
	ProveCount(id store.TreeID, digest *object.Hash, ranges []ads.Range) ([]byte, error)
	ProveGroups(id store.TreeID, digest *object.Hash, ranges []ads.Range, g ads.Grouping, page ads.Page) ([]byte, *ads.Position, error)
}

// Options are the parts of a Service. Status, Metrics and Log may be nil.
type Options struct {
	Prover  Prover
	Limits  config.Limits
	Status  func() providerpb.StatusResponse
	Metrics prometheus.Registerer
	Log     *slog.Logger
}

// Service implements the provider API.
type Service struct {
	prover  Prover
	limits  config.Limits
	status  func() providerpb.StatusResponse
	log     *slog.Logger
	metrics metrics
	// cores lets one proof run per core, so that a flood leaves tokens their share.
	cores chan struct{}
}

type metrics struct {
	latency  *prometheus.HistogramVec
	refusals *prometheus.CounterVec
}

// NewService returns the API over a prover.
func NewService(o Options) *Service {
	if o.Status == nil {
		o.Status = func() providerpb.StatusResponse { return providerpb.StatusResponse{} }
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	factory := promauto.With(o.Metrics)
	return &Service{o.Prover, o.Limits, o.Status, o.Log, metrics{
		latency: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "eveca_sp_query_seconds", Help: "Time to make a proof, with the wait for a core.",
			Buckets: prometheus.ExponentialBuckets(0.0001, 3, 11),
		}, []string{"method", "code"}),
		refusals: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "eveca_sp_refusals_total", Help: "Requests refused for passing a limit.",
		}, []string{"limit"}),
	}, make(chan struct{}, runtime.GOMAXPROCS(0))}
}

// Prove implements providerpb.QueryServer.
func (s *Service) Prove(ctx context.Context, request *providerpb.ProveRequest) (*providerpb.ProveResponse, error) {
	return s.provePage(ctx, request, s.limits.MaxResponseBytes-envelopeBytes)
}

func (s *Service) provePage(ctx context.Context, request *providerpb.ProveRequest, maxProofBytes int) (*providerpb.ProveResponse, error) {
	page := ads.Page{MaxEntries: s.limits.MaxEntries, MaxBytes: maxProofBytes, Descending: request.Descending}
	if request.MaxEntries > 0 {
		page.MaxEntries = min(page.MaxEntries, int(request.MaxEntries))
	}
	var cut *ads.Position
	proof, err := s.answer(ctx, "prove", request.Tree, request.Ranges, func(q query) (proof []byte, err error) {
		proof, cut, err = s.prover.ProveRanges(q.id, q.digest, q.ranges, page)
		return proof, err
	})
	if err != nil {
		return nil, err
	}
	return &providerpb.ProveResponse{Proof: proof, Cut: encodeCut(cut)}, nil
}

func encodeCut(cut *ads.Position) *providerpb.Position {
	if cut == nil {
		return nil
	}
	return &providerpb.Position{Key: cut.Key, Id: cut.ID}
}

// Groups implements providerpb.QueryServer.
func (s *Service) Groups(ctx context.Context, request *providerpb.GroupsRequest) (*providerpb.GroupsResponse, error) {
	return s.proveGroups(ctx, request, s.limits.MaxResponseBytes-envelopeBytes)
}

func (s *Service) proveGroups(ctx context.Context, request *providerpb.GroupsRequest, maxProofBytes int) (*providerpb.GroupsResponse, error) {
	// The cost of a page of groups follows its size, and not the entries that it covers.
	// So max_entries limits it to about the size of a page of that many small rows.
	const smallRowBytes = 128
	page := ads.Page{MaxBytes: min(maxProofBytes, s.limits.MaxEntries*smallRowBytes)}
	if request.MaxProofBytes > 0 {
		page.MaxBytes = min(page.MaxBytes, int(request.MaxProofBytes))
	}
	asked := request.Grouping
	grouping := ads.Grouping{Fields: int(asked.Fields), Bucket: ads.Bucket{Seconds: asked.BucketSeconds, Months: asked.BucketMonths}, Totals: asked.Totals}
	var cut *ads.Position
	proof, err := s.answer(ctx, "groups", request.Tree, request.Ranges, func(q query) (proof []byte, err error) {
		proof, cut, err = s.prover.ProveGroups(q.id, q.digest, q.ranges, grouping, page)
		return proof, err
	})
	if err != nil {
		return nil, err
	}
	return &providerpb.GroupsResponse{Proof: proof, Cut: encodeCut(cut)}, nil
}

// Count implements providerpb.QueryServer.
func (s *Service) Count(ctx context.Context, request *providerpb.CountRequest) (*providerpb.CountResponse, error) {
	proof, err := s.answer(ctx, "count", request.Tree, request.Ranges, func(q query) ([]byte, error) {
		return s.prover.ProveCount(q.id, q.digest, q.ranges)
	})
	if err != nil {
		return nil, err
	}
	return &providerpb.CountResponse{Proof: proof}, nil
}

// Status implements providerpb.QueryServer.
func (s *Service) Status(context.Context, *providerpb.StatusRequest) (*providerpb.StatusResponse, error) {
	response := s.status()
	response.Limits = providerpb.Limits{
		MaxRanges: uint32(s.limits.MaxRanges), MaxEntries: uint32(s.limits.MaxEntries), MaxResponseBytes: uint64(s.limits.MaxResponseBytes),
		MaxBatchItems: uint32(s.limits.BatchItems()), MaxRequestBytes: uint64(s.limits.MaxRequestBytes),
	}
	return &response, nil
}

type query struct {
	id     store.TreeID
	digest *object.Hash
	ranges []ads.Range
}

func (s *Service) parse(tree providerpb.Tree, ranges []providerpb.Range) (query, error) {
	if len(ranges) > s.limits.MaxRanges {
		return query{}, oversize("max_ranges", s.limits.MaxRanges)
	}
	if err := object.CheckDatasetName(tree.Dataset); err != nil {
		return query{}, status.Errorf(codes.InvalidArgument, "tree.dataset: %v", err)
	}
	q := query{id: store.TreeID{Dataset: tree.Dataset, Index: tree.Index, End: tree.End}, ranges: make([]ads.Range, len(ranges))}
	if len(tree.Digest) > 0 {
		digest, err := object.HashFromBytes(tree.Digest)
		if err != nil {
			return query{}, status.Errorf(codes.InvalidArgument, "tree.digest: %v", err)
		}
		q.digest = &digest
	}
	for i, r := range ranges {
		q.ranges[i].Start = ads.Position{Key: r.Start.Key, ID: r.Start.Id}
		if r.Stop != nil {
			q.ranges[i].Stop = &ads.Position{Key: r.Stop.Key, ID: r.Stop.Id}
		}
	}
	return q, ads.CheckRanges(q.ranges)
}

func (s *Service) answer(
	ctx context.Context, method string, tree providerpb.Tree, ranges []providerpb.Range, prove func(query) ([]byte, error),
) (proof []byte, err error) {
	defer func(start time.Time) {
		err = s.explain(err)
		s.metrics.latency.WithLabelValues(method, status.Code(err).String()).Observe(time.Since(start).Seconds())
	}(time.Now())

	q, err := s.parse(tree, ranges)
	if err != nil {
		return nil, err
	}
	select {
	case s.cores <- struct{}{}:
		defer func() { <-s.cores }()
	case <-ctx.Done():
		return nil, status.FromContextError(ctx.Err()).Err()
	}
	if proof, err = prove(q); len(proof) > s.limits.MaxResponseBytes-envelopeBytes {
		return nil, oversize("max_response_bytes", s.limits.MaxResponseBytes)
	}
	return proof, err
}

// explain turns an error into what a stranger may be told.
func (s *Service) explain(err error) error {
	if refused, ok := errors.AsType[*refusal](err); ok {
		s.metrics.refusals.WithLabelValues(refused.limit).Inc()
	}
	switch _, hasCode := status.FromError(err); {
	case hasCode:
		return err
	case errors.Is(err, ads.ErrRequest):
		return status.Error(codes.InvalidArgument, err.Error())
	case errors.Is(err, store.ErrOtherDigest):
		return status.Error(codes.FailedPrecondition, err.Error())
	case errors.Is(err, store.ErrNotFound):
		return status.Error(codes.NotFound, "this provider does not have that tree: it serves the accepted ones of its datasets, once built")
	}
	s.log.Error("cannot answer a query", "error", err)
	return status.Error(codes.Unavailable, "the provider cannot read its store")
}
