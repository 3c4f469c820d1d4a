package client_test

// scripts/freeze.sh runs this file among the tests of pkg/client in each release. It saves a proof
// of every statement in $QUERIES, and lists in proofs.json what the release answered.

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// wallet has EIP-55 capitals.
const wallet = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"

func walletOf(n int) string {
	switch n % 200 {
	case 0:
		return wallet
	case 1:
		return strings.ToLower(wallet)
	case 2:
		return "0x" + strings.ToUpper(wallet[2:])
	case 3:
		return "0xab"
	case 4:
		return "0xAB"
	}
	return fmt.Sprintf("0x%040x", n%50)
}

// Each row is a list of texts, in which "NULL" is a null.
func orderRow(n int) []string {
	row := []string{
		fmt.Sprint(n), fmt.Sprint(float64(n*37%400)/2 - 20), fmt.Sprint("c", n%7), fmt.Sprint("item-", n*13%300),
		time.Date(2023, 12, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(n*53%1400) * 7 * time.Hour).Format(time.RFC3339),
		fmt.Sprintf("t%d u%d", n%3, n%40), fmt.Sprint(n * 11 % 130), walletOf(n), fmt.Sprint(n % 9),
	}
	for field, every := range map[int]int{1: 97, 2: 89, 4: 83, 5: 79, 6: 73} {
		if n%every == 5 {
			row[field] = "NULL"
		}
	}
	odd := []string{`a\b`, `a\%`, `a%b`, `a_b`, `a\`, `ab`, "", "Émile", "007", strings.Repeat("long", 40) + fmt.Sprint(n%3)}
	if n%150 < len(odd) {
		row[3] = odd[n%150]
	}
	return row
}

func customerRow(n int) []string {
	return []string{fmt.Sprint(n), fmt.Sprint("r", n%12), fmt.Sprint("name-", n), walletOf(n)}
}

func regionRow(n int) []string {
	return []string{fmt.Sprint("r", n), fmt.Sprint("region ", n), fmt.Sprint(n % 3)}
}

func create(t *testing.T, chain *clienttest.Chain, name, schema string, indexes ...string) *clienttest.Dataset {
	var fields []object.Field
	for _, field := range strings.Fields(schema) {
		name, kind, _ := strings.Cut(field, "=")
		parsed, err := object.ParseType(kind)
		require.NoError(t, err)
		fields = append(fields, object.Field{Name: name, Type: parsed})
	}
	var lists [][]string
	for _, index := range indexes {
		lists = append(lists, strings.Split(index, ","))
	}
	return chain.Create(name, fields, lists...)
}

func grow(t *testing.T, d *clienttest.Dataset, count int, row func(int) []string) {
	var rows [][]byte
	for n := len(d.Objects); len(rows) < count; n++ {
		var values []object.Value
		for i, text := range row(n) {
			var value object.Value
			var err error
			switch kind := d.Schema.Fields()[i].Type; {
			case text == "NULL":
			case kind == object.TypeNumber:
				value, err = object.ParseNumber(text)
			case kind == object.TypeTime:
				value, err = object.ParseTime(text)
			case kind == object.TypeKeywords:
				value, err = object.Keywords(strings.Fields(text)...)
			default:
				value, err = object.String(text)
			}
			require.NoError(t, err)
			values = append(values, value)
		}
		encoded, err := d.Schema.EncodeRow(values)
		require.NoError(t, err)
		rows = append(rows, encoded)
	}
	d.Append(rows)
}

// makeExact disputes a true digest, so that validators rebuild it.
func makeExact(chain *clienttest.Chain, provider *clienttest.Provider, dataset string, index uint32, end uint64) {
	target := datasettypes.Target{Dataset: dataset, Index: index, End: end}
	digest := provider.Tree(target).Digest()
	chain.MustSend("alice", &audittypes.MsgDispute{Disputer: chain.Address("alice").String(), Target: target, Digest: digest[:]})
	chain.WaitBlocks(3)
}

// failingAfter serves so many requests, and refuses the rest.
func failingAfter(provider *clienttest.Provider, requests int32) string {
	var served atomic.Int32
	return provider.Serve(func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		if served.Add(1) > requests {
			return nil, status.Error(codes.NotFound, "gone")
		}
		return handle(ctx, req)
	})
}

func TestGenerate(t *testing.T) {
	chain := clienttest.Start(t, 600, testnode.Options{})
	provider := chain.Provider("bob")

	// Orders has two sealed segments. In the third, indexes 0 to 3 reach id 1500 and the rest
	// id 1400, of 1530 objects. Three digests are exact.
	orders := create(t, chain, "orders",
		"n=number amount=number category=string name=string date=time tags=keywords customer=number wallet=string fee=number",
		"amount", "category,amount", "name", "tags,amount", "date", "customer", "wallet", "category,tags")
	for _, count := range []int{300, 500, 600} {
		grow(t, orders, count, orderRow)
	}
	provider.Audit(orders)
	grow(t, orders, 100, orderRow)
	orders.Indexes = orders.Indexes[:4]
	provider.Audit(orders)
	grow(t, orders, 30, orderRow)
	makeExact(chain, provider, "orders", 0, 600)
	makeExact(chain, provider, "orders", 0, 1200)
	makeExact(chain, provider, "orders", 5, 600)

	customers := create(t, chain, "customers", "id=number region=string name=string wallet=string", "id", "region")
	grow(t, customers, 400, customerRow)
	provider.Audit(customers)
	grow(t, customers, 3, customerRow)
	regions := create(t, chain, "regions", "code=string label=string zone=number", "code")
	grow(t, regions, 10, regionRow)
	provider.Audit(regions)
	grow(t, create(t, chain, "picks", "code=string label=string zone=number"), 4, regionRow)
	create(t, chain, "nothing", "n=number", "n")
	chain.WaitBlocks(3)

	type saved struct {
		File       string      `json:"file"`
		SQL        string      `json:"sql"`
		Options    string      `json:"options,omitempty"`
		HeaderHash string      `json:"header_hash"`
		Assurance  string      `json:"assurance"`
		Confirmed  bool        `json:"confirmed"`
		Columns    []string    `json:"columns"`
		Rows       [][]*string `json:"rows"`
	}
	var all []saved
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	queries, err := os.ReadFile(os.Getenv("QUERIES"))
	require.NoError(t, err)
	for line := range strings.Lines(string(queries)) {
		if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "--") {
			continue
		}
		s := saved{File: fmt.Sprintf("%03d.proof", len(all))}
		s.SQL, s.Options, _ = strings.Cut(line, " -- ")
		var options struct {
			client.QueryOptions
			Serves *int32
		}
		if s.Options != "" {
			require.NoError(t, json.Unmarshal([]byte(s.Options), &options), line)
		}
		asker := u
		if options.Serves != nil {
			options.Providers = []string{failingAfter(provider, *options.Serves)}
			asker = open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
		}
		options.SaveProof = filepath.Join(os.Getenv("OUT"), s.File)
		result, err := asker.Query(t.Context(), s.SQL, options.QueryOptions)
		if err != nil {
			t.Errorf("%s: %v", line, err)
			continue
		}
		for _, column := range result.Columns {
			s.Columns = append(s.Columns, column.Name)
		}
		for row, err := range result.Rows() {
			require.NoError(t, err, line)
			cells := make([]*string, len(row))
			for i, cell := range row {
				if !cell.IsNull() {
					cells[i] = new(cell.String())
				}
			}
			s.Rows = append(s.Rows, cells)
		}
		summary := result.Summary()
		require.NoError(t, result.Close())
		s.HeaderHash, s.Assurance, s.Confirmed = summary.Header.Hash, string(summary.Assurance), summary.Confirmed
		all = append(all, s)
	}
	index, err := json.Marshal(all)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(os.Getenv("OUT"), "proofs.json"), index, 0o644))
}
