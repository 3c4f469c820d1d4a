package keeper

import (
	"context"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

func (s queryServer) CertifyFee(ctx context.Context, req *types.QueryCertifyFeeRequest) (*types.QueryCertifyFeeResponse, error) {
	q, err := s.k.quoteCertification(ctx, req)
	if err != nil {
		return nil, err
	}
	fee, err := s.k.coin(ctx, totalFee(q.certifications))
	return &types.QueryCertifyFeeResponse{Digests: uint64(len(q.certifications)), Fee: fee, Pending: q.pending}, err
}

func (s queryServer) Certifications(ctx context.Context, req *types.QueryCertificationsRequest) (*types.QueryCertificationsResponse, error) {
	if req.Dataset == "" {
		list, page, err := modkit.PageQueue(ctx, s.k.certificationQueue, req.Pagination, func(key rebuildKey) (types.Certification, error) {
			return s.k.certifications.Get(ctx, queuedTarget(key).Key())
		})
		return &types.QueryCertificationsResponse{Certifications: list, Pagination: page}, err
	}
	if _, err := s.k.datasets.Dataset(ctx, req.Dataset); err != nil {
		return nil, err
	}
	list, page, err := modkit.Page(ctx, s.k.certifications, modkit.Filter{Name: req.Dataset}, req.Pagination)
	return &types.QueryCertificationsResponse{Certifications: list, Pagination: page}, err
}
