package chainstate

import (
	"context"
	"encoding/binary"
	"errors"

	gogotypes "github.com/cosmos/gogoproto/types"

	"github.com/eveca/eveca/internal/cometrpc"
	queryv1beta1 "github.com/eveca/eveca/pkg/client/internal/pb/cosmos/base/query/v1beta1"
	auditv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/audit/v1"
	challengev1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/challenge/v1"
	datasetv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/dataset/v1"
)

const (
	auditService = "/eveca.audit.v1.Query/"
	// codeKeyNotFound is the ABCI code that the SDK gives to gRPC's NotFound.
	codeKeyNotFound = 22
	// latestVerdicts is how many verdicts LatestVerdicts asks for.
	latestVerdicts = 25
)

// AuditBlocks returns the sum of the parameters checkpoint_interval, response_blocks and
// endorse_blocks. It is a float, since the sum may overflow.
func (q Queries) AuditBlocks(ctx context.Context) (float64, error) {
	var dataset datasetv1.QueryParamsResponse
	var challenge challengev1.QueryParamsResponse
	var audit auditv1.QueryParamsResponse
	err := errors.Join(
		q.call(ctx, "/eveca.dataset.v1.Query/Params", noFields, &dataset, smallReply),
		q.call(ctx, "/eveca.challenge.v1.Query/Params", noFields, &challenge, smallReply),
		q.call(ctx, auditService+"Params", noFields, &audit, smallReply),
	)
	return float64(dataset.Params.GetCheckpointInterval()) + float64(challenge.Params.GetResponseBlocks()) + float64(audit.Params.GetEndorseBlocks()), err
}

// Pins lists the digests that wait to become exact after a block: those of one dataset, or of all
// if its name is empty. With ErrLongList it also returns what it has read.
func (q Queries) Pins(ctx context.Context, height int64, dataset string) (*auditv1.QueryPinsResponse, error) {
	all := new(auditv1.QueryPinsResponse)
	return all, eachPage(func(page *queryv1beta1.PageRequest) (*queryv1beta1.PageResponse, error) {
		var reply auditv1.QueryPinsResponse
		err := q.callAt(ctx, height, auditService+"Pins", &auditv1.QueryPinsRequest{Dataset: dataset, Pagination: page}, &reply, largeReply)
		for _, status := range reply.Pins {
			if status.Pin != nil {
				status.Pin.Endorsers = nil // only their power is of use, and a long list of pins would hold many
			}
		}
		all.Pins, all.TotalPower, all.WatchedPower = append(all.Pins, reply.Pins...), reply.TotalPower, reply.WatchedPower
		return reply.Pagination, err
	})
}

// Committed reports whether any provider has committed to an index at a checkpoint.
func (q Queries) Committed(ctx context.Context, dataset string, index int, end uint64) (bool, error) {
	// Only the query's success matters, so its reply is skipped as unknown fields.
	err := q.call(ctx, auditService+"Case", &auditv1.QueryCaseRequest{Dataset: dataset, Index: uint32(index), End: end}, new(gogotypes.Empty), smallReply)
	if refusal, ok := errors.AsType[*cometrpc.QueryError](err); ok && refusal.Code == codeKeyNotFound {
		return false, nil
	}
	return err == nil, err
}

// AuditChanged reports whether a block may have changed a dataset's accepted digests.
func (q Queries) AuditChanged(ctx context.Context, height int64, dataset string) (bool, error) {
	var reply auditv1.QueryChangesResponse
	err := q.callAt(ctx, height, auditService+"Changes", &auditv1.QueryChangesRequest{AfterHeight: height - 1, Datasets: []string{dataset}}, &reply, smallReply)
	return len(reply.Datasets) > 0 || reply.Truncated, err
}

// CertifyFee asks what certifying the sampled digests of one index would take.
func (q Queries) CertifyFee(ctx context.Context, dataset string, index int) (*auditv1.QueryCertifyFeeResponse, error) {
	reply := new(auditv1.QueryCertifyFeeResponse)
	request := &auditv1.QueryCertifyFeeRequest{Dataset: dataset, Indexes: []uint32{uint32(index)}, SampledOnly: true}
	return reply, q.call(ctx, auditService+"CertifyFee", request, reply, smallReply)
}

// LatestVerdicts returns the last few verdicts, newest first. A provider, unless empty, keeps
// only those on it, and an id, unless 0, only those before it.
func (q Queries) LatestVerdicts(ctx context.Context, provider string, before uint64) ([]*auditv1.Verdict, error) {
	var reply auditv1.QueryVerdictsResponse
	request := &auditv1.QueryVerdictsRequest{Provider: provider, Pagination: &queryv1beta1.PageRequest{Limit: latestVerdicts, Reverse: true}}
	if before > 0 {
		// A page's key is the id with which it begins.
		request.Pagination.Key = binary.BigEndian.AppendUint64(nil, before-1)
	}
	err := q.call(ctx, auditService+"Verdicts", request, &reply, cometrpc.Limit{Bytes: largeReply.Bytes, Items: latestVerdicts + 1})
	return reply.Verdicts, err
}
