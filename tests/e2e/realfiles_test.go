//go:build e2e

package e2e

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/realdata"
)

// realFiles are public data that is kept beside the repository: two Ethereum blocks as
// ethereum-etl exports them, and flights from vega-datasets. The counts were made apart from this project.
var realFiles = []struct {
	dataset, file, indexes string
	rows                   int
	matches                map[string]int
}{
	{"token_transfers", "eth-token-transfers.jsonl", "--index token_address,value --index value", 291, map[string]int{
		"token_address = '0xc02aaa39b223fe8d0a0e5c4f27ead9083c756cc2' AND value >= 1000000000000000000": 16,
		"value > 18446744073709551615":             75,
		"value >= 7786596450288373164569331648084": 1,
		"value > 7786596450288373164569331648084":  0,
	}},
	{"logs", "eth-logs.jsonl", "--index topics,block_number", 681, map[string]int{
		"topics CONTAINS '" + transferTopic + "'":                             291,
		"topics CONTAINS '" + transferTopic + "' AND block_number = 17173050": 177,
	}},
	{"transactions", "eth-transactions.csv", "--index max_fee_per_gas --index value", 298, map[string]int{
		"max_fee_per_gas IS NULL":    48,
		"value > 0 AND gas <= 21000": 52,
	}},
	{"flights", "flights-20k.json", "--index delay --index origin,delay --index date", 20_000, map[string]int{
		"delay BETWEEN -10 AND -5":                       3582,
		"origin = 'SFO' AND delay > 60":                  26,
		"delay > 120 AND distance BETWEEN 1000 AND 2000": 67,
		"date >= '2001-02-01' AND date < '2001-02-08'":   1474,
	}},
}

const transferTopic = "0xddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef"

func (d *devnet) testRealFiles(t *testing.T) {
	folder := realdata.Folder(t)
	for _, f := range realFiles {
		d.ok(t, "evecad tx dataset import --from alice -y "+f.indexes, f.dataset, filepath.Join(folder, f.file))
	}
	for _, f := range realFiles {
		for where, matches := range f.matches {
			a := d.query(t, "SELECT * FROM "+f.dataset+" WHERE "+where, "--wait")
			require.Equal(t, matches, len(a.Rows), where) //nolint:testifylint // Len would print every row
			a.requireFromIndex(t, f.rows)
			counted := d.query(t, "SELECT COUNT(*) FROM "+f.dataset+" WHERE "+where)
			require.Equal(t, []string{fmt.Sprint(matches)}, counted.column("COUNT(*)"), where)
		}
	}
}
