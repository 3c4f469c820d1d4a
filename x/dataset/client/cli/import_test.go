package cli_test

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/x/dataset/client/cli"
	"github.com/eveca/eveca/x/dataset/types"
)

// shell runs commands against one node, with the SDK reading the key from the flags.
type shell struct {
	*testing.T
	node  *testnode.Node
	stdin string
}

type outcome struct {
	stdout, stderr string
	err            error
}

func (s shell) run(cmd *cobra.Command, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	clientCtx := s.node.Encoding.ClientContext().WithHomeDir(s.node.Home).WithOutput(&stdout)
	cmd.SetArgs(append([]string{"--node", s.node.URL, "--chain-id", s.node.ChainID, "--keyring-backend", "test", "--gas-prices", app.DefaultGasPrices}, args...))
	cmd.SetIn(strings.NewReader(s.stdin))
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	err := cmd.ExecuteContext(context.WithValue(s.Context(), client.ClientContextKey, &clientCtx))
	return outcome{stdout.String(), stderr.String(), err}
}

func (s shell) try(name, content string, args ...string) outcome {
	return s.run(cli.ImportCommand(), append([]string{name, s.file(content)}, args...)...)
}

func (s shell) mustImport(name, content string, args ...string) outcome {
	s.Helper()
	got := s.try(name, content, append(args, "--from", "alice", "-y")...)
	require.NoError(s, got.err, got.stderr)
	return got
}

func (s shell) file(content string) string {
	path := filepath.Join(s.TempDir(), "file")
	require.NoError(s, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// dataset returns nil if there is none.
func (s shell) dataset(name string) *types.Dataset {
	all, err := types.NewQueryClient(s.node.Context("alice")).Datasets(s.Context(), &types.QueryDatasetsRequest{})
	require.NoError(s, err)
	for _, status := range all.Datasets {
		if status.Dataset.Name == name {
			return &status.Dataset
		}
	}
	return nil
}

// rows returns a dataset's rows, each as its values joined by bars.
func (s shell) rows(name string) []string {
	schema, err := s.dataset(name).Schema()
	require.NoError(s, err)
	page, err := types.NewQueryClient(s.node.Context("alice")).Objects(s.Context(), &types.QueryObjectsRequest{Dataset: name})
	require.NoError(s, err)
	var rows []string
	for _, encoding := range page.Objects {
		var cells []string
		for _, value := range schema.Values(object.Trusted(encoding)) {
			cells = append(cells, value.String())
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

func TestCommands(t *testing.T) {
	node := testnode.Start(t, testnode.Options{})
	for name, test := range map[string]func(shell){
		"import": testImport, "dry run": testDryRun, "confirmation": testConfirmation,
		"reading flags": testReadingFlags, "refusals": testRefusals, "create": testCreate,
		"several files": testSeveralFiles, "growing export": testGrowingExport, "first release": testFirstRelease, "preview": testPreview,
		"chain flags": testChainFlags, "added field": testAddedField, "totals": testTotals,
		"new columns": testNewColumns, "zone in header": testZoneInHeader,
	} {
		t.Run(name, func(t *testing.T) { test(shell{T: t, node: node}) })
	}
}

func testImport(s shell) {
	const sales = "Item,price\ntea,1.5\njam,2\n"
	got := s.mustImport("sales", sales, "--index", "item,price")
	require.JSONEq(s, `{"dataset":"sales","created":true,"rows":2,"appended":2}`, got.stdout)

	got = s.mustImport("sales", sales, "--index", "Item, price", "--index", "_time")
	require.JSONEq(s, `{"dataset":"sales","created":false,"rows":2,"appended":0}`, got.stdout)
	require.Contains(s, got.stderr, "already imported these rows into sales. To append them again on purpose, add --copy 2")
	require.Equal(s, []types.Index{{Fields: []string{"Item", "price"}}, {Fields: []string{"_time"}}}, s.dataset("sales").Indexes)

	got = s.mustImport("sales", sales, "--copy", "2", "-o", "text")
	require.Equal(s, "Imported 2 rows into sales.\n", got.stdout)

	s.stdin = `{"price": 3, "item": 7.0}`
	require.NoError(s, s.run(cli.ImportCommand(), "sales", "-", "--from", "alice", "-y").err)
	require.Equal(s, []string{"tea|1.5", "jam|2", "tea|1.5", "jam|2", "7.0|3"}, s.rows("sales"))

	require.ErrorContains(s, s.try("sales", sales, "--from", "bob", "-y").err, "set-writers")
	require.ErrorContains(s, s.try("sales", "Item,price\nx,1\ny,dear\n", "--from", "alice", "-y").err, `line 3, column "price": "dear" is not a number`)
	other := s.file(`{"fields": [{"name": "price", "type": "string"}]}`)
	require.ErrorContains(s, s.try("sales", sales, "--schema", other, "--dry-run").err, "a field never changes")
	require.Len(s, s.rows("sales"), 5)
}

func testAddedField(s shell) {
	s.mustImport("stock", "item,count\ntea,1\njam,2\n")
	s.node.MustSend("alice", &types.MsgAddFields{
		Owner: s.node.Address("alice").String(), Dataset: "stock", Fields: []types.Field{{Name: "shelf", Type: types.FieldTypeString}},
	})
	s.mustImport("stock", "item,count,shelf\ntea,1,\njam,2,\nrye,3,top\n", "--only-new")
	require.Equal(s, []string{"tea|1|", "jam|2|", "rye|3|top"}, s.rows("stock"))
}

func testTotals(s shell) {
	const file = "shop,Price,n\na,1.5,2\n"
	require.ErrorContains(s, s.try("takings", file, "--dry-run", "--total", "n").err, "add --index")
	require.ErrorContains(s, s.try("takings", file, "--dry-run", "--index", "n", "--total", "shop").err, "a total is of a number")

	dry := s.try("takings", file, "--dry-run", "--index", "shop", "--index", "n", "--total", "n", "--total", "price")
	require.NoError(s, dry.err)
	require.Contains(s, dry.stderr, "Add the index shop (totals Price,n).")
	s.mustImport("takings", file, "--schema", s.file(dry.stdout))
	want := []types.Index{{Fields: []string{"shop"}, Totals: []string{"Price", "n"}}, {Fields: []string{"n"}, Totals: []string{"Price", "n"}}}
	require.Equal(s, want, s.dataset("takings").Indexes)

	s.mustImport("takings", file, "--index", "shop", "--total", "n,Price")
	s.mustImport("takings", file, "--index", "shop", "--total", "n")
	require.Equal(s, append(want, types.Index{Fields: []string{"shop"}, Totals: []string{"n"}}), s.dataset("takings").Indexes)
}

func testDryRun(s shell) {
	const file = "code,n\n10,1\n"
	var printed string
	for _, args := range [][]string{{}, {"--from", "alice"}, {"--from", s.node.Address("alice").String()}, {"--offline"}} {
		got := s.try("dry", file, append(args, "--dry-run", "--index", "n")...)
		require.NoError(s, got.err)
		require.Contains(s, got.stderr, "Cost: 2 transactions")
		printed = got.stdout
	}
	var report struct{ Cost struct{ Rows, Gas uint64 } }
	require.NoError(s, json.Unmarshal([]byte(printed), &report))
	require.EqualValues(s, 1, report.Cost.Rows)
	require.Greater(s, report.Cost.Gas, types.AppendGas(1, 0))
	require.ErrorContains(s, s.try("dry", file, "--dry-run", "--from", s.node.Address("pauper").String()).err, "has 0stake")
	require.Nil(s, s.dataset("dry"))

	s.mustImport("dry", file, "--schema", s.file("\ufeff"+strings.Replace(printed, "number", "string", 1)))
	require.Equal(s, []types.Field{{Name: "code", Type: types.FieldTypeString}, {Name: "n", Type: types.FieldTypeNumber}}, s.dataset("dry").Fields)
	require.Equal(s, []types.Index{{Fields: []string{"n"}}}, s.dataset("dry").Indexes)
}

func testConfirmation(s shell) {
	for _, s.stdin = range []string{"", "n\n"} {
		require.ErrorContains(s, s.try("asked", "a\n1\n", "--from", "alice").err, "nothing was sent")
	}
	require.Nil(s, s.dataset("asked"))
	s.stdin = "y\n"
	require.NoError(s, s.try("asked", "a\n1\n", "--from", "alice").err)
	require.Equal(s, []string{"1"}, s.rows("asked"))
}

func testReadingFlags(s shell) {
	s.mustImport("flagged", "\xf2\nn (x=1)!at!tags!cost!day!zip!junk\n1.234!03/04/20 12:00!b=a!$5!0!NA!x\nbad\n-!-!c\n",
		"--format", "csv", "--encoding", "windows-1251", "--delimiter", "!", "--header-line", "2", "--skip-lines", "4,9-10", "--fill-missing",
		"--decimal", ",", "--date-order", "DMY", "--years-from", "2000", "--timezone", "+05:30", "--null", "-", "--null-in", "zip=NA",
		"--rename", "n (x=1)=n", "--split", "tags==", "--unit", "cost=$", "--epoch", "day=s", "--type", "zip=number", "--drop", "junk", "--index", "n")
	require.Equal(s, []string{"1234|2020-04-03T06:30:00Z|a,b|5|1970-01-01T00:00:00Z|", "||c|||"}, s.rows("flagged"))
}

func testRefusals(s shell) {
	const file = "a,b\n1,2\n"
	for says, args := range map[string][]string{
		`the fields are "a" (number)`:   {"--index", "c"},
		"does not take --generate-only": {"--generate-only"},
		"only with --dry-run":           {"--offline"},
		"not both":                      {"--fees", "5stake"},
		"--gas-prices: ":                {"--gas-prices", "cheap"},
		"counts from 1":                 {"--copy", "0"},
		"a schema file looks like":      {"--schema", s.file(`{"a": "number"}`)},
		"line 2: invalid character":     {"--schema", s.file("{\n,}")},
		"is not number, time":           {"--type", "a=int"},
		"COLUMN=VALUE":                  {"--split", "a"},
		"one of [dmy mdy ymd]":          {"--date-order", "dm"},
		"such as 500MB":                 {"--max-unpacked", "lots"},
		"--sheet is for a workbook":     {"--sheet", "x"},
		"Europe/Berlin":                 {"--timezone", "Mars"},
	} {
		require.ErrorContains(s, s.try("refused", file, append(args, "--from", "alice", "-y")...).err, says)
	}
	require.ErrorContains(s, s.try("refused", file).err, "--from")
	require.ErrorContains(s, s.try("Refused", file, "--dry-run").err, "lower-case")
	require.ErrorContains(s, s.try("refused", "a,b\n", "--from", "alice", "-y").err, "no rows")
	require.ErrorContains(s, s.try("refused", file+strings.Repeat("1,2\n", 5000)+"1,1e999\n", "--from", "alice", "-y").err, "line 5003")
	require.ErrorContains(s, s.run(cli.ImportCommand(), "refused", "-", "--from", "alice").err, "add -y")
	require.Nil(s, s.dataset("refused"))
}

func testCreate(s shell) {
	bob := s.node.Address("bob").String()
	create := func(args ...string) error {
		return s.run(cli.CreateCommand(), append(args, "made", "--from", "carol", "--gas", "auto", "--gas-adjustment", "1.5", "-y")...).err
	}
	require.ErrorContains(s, create("--field", "a"), "NAME=TYPE")
	require.ErrorContains(s, create("--field", "a=number", "--writer", "bob"), "--writer")
	require.NoError(s, create("--field", "a=number", "--field", "b, c=keywords", "--index", `"b, c",a`, "--writer", bob))
	require.Eventually(s, func() bool { return s.dataset("made") != nil }, time.Minute, 50*time.Millisecond)
	require.Equal(s, &types.Dataset{
		Name: "made", Owner: s.node.Address("carol").String(), Writers: []string{bob},
		Fields:  []types.Field{{Name: "a", Type: types.FieldTypeNumber}, {Name: "b, c", Type: types.FieldTypeKeywords}},
		Indexes: []types.Index{{Fields: []string{"b, c", "a"}}},
	}, s.dataset("made"))
	require.NoError(s, s.try("made", `{"a": 1}`, "--from", "bob", "-y").err)
}
