package keeper

import (
	"context"
	"errors"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

type queryServer struct{ k Keeper }

// NewQueryServer returns the module's query server.
func NewQueryServer(k Keeper) types.QueryServer { return queryServer{k} }

func (s queryServer) Params(ctx context.Context, _ *types.QueryParamsRequest) (*types.QueryParamsResponse, error) {
	params, err := s.k.params.Get(ctx)
	return &types.QueryParamsResponse{Params: params}, err
}

func (s queryServer) Accepted(ctx context.Context, req *types.QueryAcceptedRequest) (*types.QueryAcceptedResponse, error) {
	dataset, err := s.k.datasets.Dataset(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	indexes := make([]types.AcceptedIndex, len(dataset.Indexes))
	for i := range indexes {
		if indexes[i], err = s.k.Accepted(ctx, dataset.Name, uint32(i)); err != nil {
			return nil, err
		}
	}
	return &types.QueryAcceptedResponse{Indexes: indexes}, nil
}

func (s queryServer) Verdict(ctx context.Context, req *types.QueryVerdictRequest) (*types.QueryVerdictResponse, error) {
	verdict, err := modkit.Require(ctx, s.k.verdicts, req.Id, func() error {
		return types.ErrVerdictNotFound.Wrapf("number %d was never given, or has been pruned", req.Id)
	})
	return &types.QueryVerdictResponse{Verdict: verdict}, err
}

func (s queryServer) Verdicts(ctx context.Context, req *types.QueryVerdictsRequest) (*types.QueryVerdictsResponse, error) {
	provider, err := modkit.OptionalAccount(s.k.addressCodec, "provider", req.Provider)
	if err != nil {
		return nil, err
	}
	filter := modkit.Filter{Name: provider, After: req.AfterId}
	verdicts, page, err := modkit.PageByName(ctx, s.k.verdicts, s.k.verdictsByProvider, filter, req.Pagination)
	return &types.QueryVerdictsResponse{Verdicts: verdicts, Pagination: page}, err
}

func (s queryServer) Case(ctx context.Context, req *types.QueryCaseRequest) (*types.QueryCaseResponse, error) {
	c, err := s.k.claimedCase(ctx, datasettypes.Target{Dataset: req.Dataset, Index: req.Index, End: req.End})
	if err != nil {
		return nil, err
	}
	return &types.QueryCaseResponse{Case: *c}, nil
}

func (s queryServer) Cases(ctx context.Context, req *types.QueryCasesRequest) (*types.QueryCasesResponse, error) {
	if req.Dataset != "" {
		if _, err := s.k.datasets.Dataset(ctx, req.Dataset); err != nil {
			return nil, err
		}
	}
	cases, page, err := modkit.Page(ctx, s.k.cases, modkit.Filter{Name: req.Dataset}, req.Pagination)
	return &types.QueryCasesResponse{Cases: cases, Pagination: page}, err
}

func (s queryServer) Rebuilds(ctx context.Context, req *types.QueryRebuildsRequest) (*types.QueryRebuildsResponse, error) {
	cases, page, err := modkit.PageQueue(ctx, s.k.rebuildQueue, req.Pagination,
		func(key rebuildKey) (types.Case, error) { return s.k.cases.Get(ctx, queuedTarget(key).Key()) })
	if err != nil {
		return nil, err
	}
	next, err := s.k.nextRebuild.Get(ctx)
	return &types.QueryRebuildsResponse{Cases: cases, NextHeight: next, Pagination: page}, err
}

func (s queryServer) Deposit(ctx context.Context, req *types.QueryDepositRequest) (*types.QueryDepositResponse, error) {
	_, dispute, err := s.k.disputable(ctx, datasettypes.Target{Dataset: req.Dataset, Index: req.Index, End: req.End})
	if err != nil {
		return nil, err
	}
	deposit, err := s.k.coin(ctx, dispute.Deposit.Add(dispute.Fee))
	return &types.QueryDepositResponse{Deposit: deposit}, err
}

func (s queryServer) Changes(ctx context.Context, req *types.QueryChangesRequest) (*types.QueryChangesResponse, error) {
	data, errData := s.k.datasets.ChangedAfter(ctx, req.AfterHeight, req.Datasets)
	audits, errAudits := s.k.changes.After(ctx, req.AfterHeight, req.Datasets)
	names := slices.Concat(data, audits)
	slices.Sort(names)
	return &types.QueryChangesResponse{
		Height: sdk.UnwrapSDKContext(ctx).BlockHeight(), Datasets: slices.Compact(names),
		Truncated: max(len(data), len(audits)) == modkit.MaxChanges,
	}, errors.Join(errData, errAudits)
}

func (s queryServer) FailedSteps(ctx context.Context, _ *types.QueryFailedStepsRequest) (*types.QueryFailedStepsResponse, error) {
	var steps [4][]datasettypes.FailedStep
	var errs [4]error
	steps[0], errs[0] = s.k.datasets.FailedSteps(ctx)
	steps[1], errs[1] = s.k.registry.FailedSteps(ctx)
	steps[2], errs[2] = s.k.challenges.FailedSteps(ctx)
	steps[3], errs[3] = modkit.FailedSteps(ctx, s.k.steps, func(step modkit.FailedStep) datasettypes.FailedStep {
		return datasettypes.FailedStep(step)
	})
	return &types.QueryFailedStepsResponse{Steps: slices.Concat(steps[:]...)}, errors.Join(errs[:]...)
}
