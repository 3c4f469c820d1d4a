package chainstate

import (
	"context"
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

// AuditBlocks returns the parameters checkpoint_interval and response_blocks.
func (q Queries) AuditBlocks(ctx context.Context) (checkpoint, response uint64, err error) {
	var dataset datasetv1.QueryParamsResponse
	var challenge challengev1.QueryParamsResponse
	err = errors.Join(
		q.call(ctx, "/eveca.dataset.v1.Query/Params", noFields, &dataset, smallReply),
		q.call(ctx, "/eveca.challenge.v1.Query/Params", noFields, &challenge, smallReply),
	)
	return uint64(dataset.Params.GetCheckpointInterval()), uint64(challenge.Params.GetResponseBlocks()), err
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

// CertifyFee asks what certifying one index would take.
func (q Queries) CertifyFee(ctx context.Context, dataset string, index int) (*auditv1.QueryCertifyFeeResponse, error) {
	reply := new(auditv1.QueryCertifyFeeResponse)
	return reply, q.call(ctx, auditService+"CertifyFee", &auditv1.QueryCertifyFeeRequest{Dataset: dataset, Indexes: []uint32{uint32(index)}}, reply, smallReply)
}

// LatestVerdicts returns the last few verdicts, newest first.
func (q Queries) LatestVerdicts(ctx context.Context) ([]*auditv1.Verdict, error) {
	var reply auditv1.QueryVerdictsResponse
	request := &auditv1.QueryVerdictsRequest{Pagination: &queryv1beta1.PageRequest{Limit: latestVerdicts, Reverse: true}}
	err := q.call(ctx, auditService+"Verdicts", request, &reply, cometrpc.Limit{Bytes: largeReply.Bytes, Items: latestVerdicts + 1})
	return reply.Verdicts, err
}
