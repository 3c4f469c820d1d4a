package ingest_test

import (
	"context"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/realdata"
)

func TestFileThatChangesBetweenPasses(t *testing.T) {
	for name, changed := range map[string]string{"edited": "a\n2\n", "grown": "a\n1\n2\n", "cut": "a\n", "spoiled": "a\nx\n"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "a.csv")
			require.NoError(t, os.WriteFile(path, []byte("a\n1\n"), 0o600))
			source, err := ingest.Open(path)
			require.NoError(t, err)
			defer source.Close()
			table, err := ingest.Scan(t.Context(), source, "test", options{})
			require.NoError(t, err)

			require.NoError(t, os.WriteFile(path, []byte(changed), 0o600))
			require.ErrorIs(t, table.Encode(t.Context(), func([]byte) error { return nil }), ingest.ErrChanged)
		})
	}
}

func TestScanHonoursItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	source, err := ingest.Spool("", strings.NewReader(cleanCSV))
	require.NoError(t, err)
	defer source.Close()
	_, err = ingest.Scan(ctx, source, "test", options{})
	require.ErrorIs(t, err, context.Canceled)
}

// record is one row of a real file, by field name.
type record map[string]object.Value

// between compares exactly, and includes both ends. Null is in no range.
func (r record) between(name, least, most string) bool {
	n, ok := new(big.Rat).SetString(r[name].String())
	low, _ := new(big.Rat).SetString(least)
	high, _ := new(big.Rat).SetString(most)
	return ok && r[name].Type() == object.TypeNumber && n.Cmp(low) >= 0 && n.Cmp(high) <= 0
}

func TestRealFiles(t *testing.T) {
	const (
		transfer = "0xddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef"
		weth     = "0xc02aaa39b223fe8d0a0e5c4f27ead9083c756cc2"
		largest  = "7786596450288373164569331648084"
	)
	every := func(record) bool { return true }
	for file, counts := range map[string]map[int]func(record) bool{
		"eth-token-transfers.jsonl": {
			291: every,
			16:  func(r record) bool { return r["token_address"].String() == weth && r.between("value", "1e18", largest) },
			75:  func(r record) bool { return r.between("value", "18446744073709551616", largest) },
		},
		"eth-logs.jsonl": {
			681: every,
			291: func(r record) bool { return r["topics"].Contains(transfer) },
			177: func(r record) bool {
				return r["topics"].Contains(transfer) && r.between("block_number", "17173050", "17173050")
			},
		},
		"eth-transactions.csv": {
			298: every,
			48:  func(r record) bool { return r["max_fee_per_gas"].IsNull() },
			52:  func(r record) bool { return r.between("value", "1", largest) && r.between("gas", "0", "21000") },
		},
		"flights-20k.json": {
			20000: every,
			3582:  func(r record) bool { return r.between("delay", "-10", "-5") },
			26:    func(r record) bool { return r["origin"].String() == "SFO" && r.between("delay", "61", largest) },
			67: func(r record) bool {
				return r.between("delay", "121", largest) && r.between("distance", "1000", "2000")
			},
			1474: func(r record) bool { return r["date"].Time().Month() == 2 && r["date"].Time().Day() < 8 },
		},
	} {
		t.Run(file, func(t *testing.T) {
			records := realRecords(t, file)
			for want, matches := range counts {
				got := 0
				for _, r := range records {
					if matches(r) {
						got++
					}
				}
				require.Equal(t, want, got)
			}
		})
	}
}

func realRecords(t *testing.T, file string) []record {
	t.Helper()
	source, err := ingest.Open(filepath.Join(realdata.Folder(t), file))
	require.NoError(t, err)
	got, err := loadSource(t, source, options{})
	require.NoError(t, err)
	t.Log(got.notes)
	var records []record
	for _, values := range got.values(t) {
		r := record{}
		for i, field := range got.schema.Fields() {
			r[field.Name] = values[i]
		}
		records = append(records, r)
	}
	return records
}
