package keeper

import (
	"context"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

func (s queryServer) CertifyFee(ctx context.Context, req *types.QueryCertifyFeeRequest) (*types.QueryCertifyFeeResponse, error) {
	q, err := s.k.quoteCertification(ctx, req.Dataset, req.Indexes)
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

func (s queryServer) Assurance(ctx context.Context, req *types.QueryAssuranceRequest) (*types.QueryAssuranceResponse, error) {
	w, err := s.k.orderWork(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	prices, err := s.k.registry.Params(ctx)
	if err != nil {
		return nil, err
	}
	order, ordered, err := modkit.Find(ctx, s.k.orders, req.Dataset)
	response := &types.QueryAssuranceResponse{
		Assurance: types.AssuranceSampled, Waiting: order.Waiting && len(w.certifications) > 0, Digests: uint64(len(w.certifications)),
		Fee: prices.Coin(totalFee(w.certifications)), Reserved: prices.Coin(w.reserved), Shortfall: prices.Coin(w.shortfall()),
	}
	if ordered {
		response.Assurance = types.AssuranceExact
	}
	return response, err
}
