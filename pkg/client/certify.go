package client

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	basev1beta1 "github.com/eveca/eveca/pkg/client/internal/pb/cosmos/base/v1beta1"
)

// adviseOnScan adds to a ScanLimitError the commands that would spare the query its scan.
func (q *call) adviseOnScan(ctx context.Context, e *execution, err error) error {
	limit, ok := errors.AsType[*ScanLimitError](err)
	if !ok {
		return err
	}
	p := e.planned
	limit.Suggestion, limit.Reason = p.plan.Suggestion(), e.tailReason()
	if p.request.scan {
		return err
	}
	best, planErr := p.bestIndexes()
	if planErr != nil {
		return errors.Join(err, planErr)
	}
	limit.Unaudited = p.plan.Tail() > 0 && p.plan.Unindexed() <= limit.Limit && slices.ContainsFunc(best, indexOf.hasUnauditedObjects)
	if !q.request.exact {
		return err
	}
	var commands []string
	var fees []*basev1beta1.Coin
	for _, x := range best {
		if !x.hasSampledDigest() {
			continue
		}
		quote, err := q.client.queries.CertifyFee(ctx, x.dataset.name, x.number)
		switch {
		case err != nil:
			q.options.Warn(fmt.Errorf("the node did not give the price of certifying %s: %w", x.dataset.name, err))
		case quote.Digests == 0:
			q.options.Warn(fmt.Errorf("validators are already due to rebuild %s", x))
			continue
		}
		commands, fees = append(commands, x.certifyCommand()), append(fees, quote.Fee)
	}
	limit.Certify, limit.Price = strings.Join(commands, "\n"), sumOf(fees)
	return err
}

func (x indexOf) hasUnauditedObjects() bool {
	for segment, span := range x.dataset.spans {
		if max(span.First, x.dataset.newest[x.tree(segment)].Span.End) < span.End {
			return true
		}
	}
	return false
}

func (x indexOf) hasSampledDigest() bool {
	for segment := range x.dataset.spans {
		if digest, ok := x.dataset.newest[x.tree(segment)]; ok && !digest.Exact {
			return true
		}
	}
	return false
}

func (x indexOf) certifyCommand() string {
	return fmt.Sprintf("evecad tx audit certify %s --index %d --sampled-only --from KEY", x.dataset.name, x.number)
}

// sumOf adds up fees that a node quoted. It returns "" if there are none, or if one is no amount.
func sumOf(fees []*basev1beta1.Coin) string {
	if len(fees) == 0 {
		return ""
	}
	total := new(big.Int)
	for _, fee := range fees {
		// The SDK's amounts have at most 78 digits, and parsing a longer text would be slow.
		amount, ok := new(big.Int).SetString(fmt.Sprintf("%.80s", fee.GetAmount()), 10)
		if !ok {
			return ""
		}
		total.Add(total, amount)
	}
	return fmt.Sprintf("%s%.128s", total, fees[0].GetDenom())
}
