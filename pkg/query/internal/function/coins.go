package function

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

var coinFunctions = table{"coin_amount": {form(number, coinAmount, text, text).costing(32)}}

// coin is an amount and a denom, as the Cosmos SDK writes them.
var coin = regexp.MustCompile(`^(\d+(?:\.\d+)?|\.\d+)\s*([a-zA-Z][a-zA-Z0-9/:._-]*)$`)

// coinAmount returns a denom's amount in text such as 5uatom,7uosmo. Text that is not a list of
// coins is an error, since a zero in its place would make a sum wrong unnoticed.
func coinAmount(args []value.Value) (value.Value, error) {
	total, coins := value.Int(0), strings.TrimSpace(args[0].String())
	if coins == "" {
		return total, nil
	}
	for text := range strings.SplitSeq(coins, ",") {
		parts := coin.FindStringSubmatch(strings.TrimSpace(text))
		if parts == nil {
			return value.Null, fmt.Errorf("%.48q is not a list of coins like '5uatom,7uosmo'", coins)
		}
		if parts[2] != args[1].String() {
			continue
		}
		amount, err := value.ParseNumber(parts[1])
		if err == nil {
			total, err = value.Add(total, amount)
		}
		if err != nil {
			return value.Null, err
		}
	}
	return total, nil
}
