package light

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/eveca/eveca/pkg/query"
)

// adviseOnScan adds to a ScanLimitError the commands that would spare the query its scan.
func (q *call) adviseOnScan(ctx context.Context, p *planned, err error) error {
	limit, ok := errors.AsType[*ScanLimitError](err)
	if !ok {
		return err
	}
	limit.Suggestion = p.plan.Suggestion()
	if !q.exact {
		return err
	}
	best, planErr := p.bestIndexes()
	var commands []string
	var sampled []indexOf
	for _, x := range best {
		if x.hasSampledDigest() {
			commands, sampled = append(commands, x.certifyCommand()), append(sampled, x)
		}
	}
	if len(sampled) > 0 {
		limit.Certify, limit.Price = strings.Join(commands, "\n"), q.priceOf(ctx, sampled)
	}
	return errors.Join(err, planErr)
}

func (x indexOf) hasSampledDigest() bool {
	for segment := range x.spans {
		if digest, ok := x.digests[query.Tree{Segment: segment, Index: x.index}]; ok && !digest.Exact {
			return true
		}
	}
	return false
}

func (x indexOf) certifyCommand() string {
	return fmt.Sprintf("evecad tx audit certify %s --index %d --from KEY", x.Name, x.index)
}

// priceOf returns what the node says that certifying some indexes costs, or "" if it does not say.
func (q *call) priceOf(ctx context.Context, indexes []indexOf) string {
	total, denom := new(big.Int), ""
	for _, x := range indexes {
		quote, err := q.queries.Certification(ctx, x.Name, x.index)
		if err != nil {
			q.Warn(fmt.Errorf("the price of certifying %s is unknown: %w", x.Name, err))
			return ""
		}
		// The SDK's amounts have at most 78 digits, and parsing a longer text would be slow.
		amount, ok := new(big.Int).SetString(fmt.Sprintf("%.80s", quote.Fee.Amount), 10)
		if !ok {
			return ""
		}
		total, denom = total.Add(total, amount), quote.Fee.Denom
	}
	return fmt.Sprintf("%s%.128s", total, denom)
}
