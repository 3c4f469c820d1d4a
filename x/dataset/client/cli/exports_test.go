package cli_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset"
	"github.com/eveca/eveca/x/dataset/client/cli"
	"github.com/eveca/eveca/x/dataset/types"
)

func TestTheModuleBringsItsCommands(t *testing.T) {
	for _, name := range []string{"import", "create"} {
		found, _, err := dataset.AppModuleBasic{}.GetTxCmd().Find([]string{name})
		require.NoError(t, err)
		require.Equal(t, name, found.Name())
	}
}

func testSeveralFiles(s shell) {
	folder := s.TempDir()
	for name, content := range map[string]string{"part-2.csv": "id,fee\n1,\n", "part-10.csv": "fee,id\n9,2\nbad\n"} {
		require.NoError(s, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	s.stdin = `{"id": 3, "fee": 100}`
	run := func(flags ...string) outcome {
		return s.run(cli.ImportCommand(), append([]string{"parts", folder, "-", "--from", "alice", "-y"}, flags...)...)
	}
	require.ErrorContains(s, run().err, "--skip-lines "+filepath.Join(folder, "part-10.csv:3"))
	require.JSONEq(s, `{"dataset":"parts","created":true,"rows":3,"appended":3}`, run("--skip-lines", "part-10.csv:3").stdout)
	require.JSONEq(s, `{"dataset":"parts","created":false,"rows":3,"appended":0}`, run("--skip-lines", "part-10.csv:3").stdout)
	require.Equal(s, []string{"1|", "2|9", "3|100"}, s.rows("parts"))
	require.Equal(s, types.FieldTypeNumber, s.dataset("parts").Fields[1].Type)
	require.ErrorContains(s, run("-").err, "only once")
}

func testGrowingExport(s shell) {
	s.mustImport("grown", "n\n1\n2\n")
	for _, flags := range [][]string{{"-y", "--from", "alice"}, {"--dry-run"}} {
		require.ErrorContains(s, s.try("grown", "n\n1\n2\n3\n", flags...).err,
			"grown already holds 2 of these 3; append just the new rows with --only-new, or all with --allow-repeats\nNothing was sent")
	}

	got := s.mustImport("grown", "n\n1\n2\n3\n", "--only-new")
	require.JSONEq(s, `{"dataset":"grown","created":false,"rows":3,"appended":1}`, got.stdout)
	require.Contains(s, got.stderr, "will be stored:\n  n\n  3\n")
	require.NotContains(s, got.stderr, "note:")

	const newestFirst = "n\n4\n3\n3\n2\n1\n"
	require.Equal(s, "Imported 2 new rows into grown.\n", s.mustImport("grown", newestFirst, "--only-new", "-o", "text").stdout)
	require.Equal(s, "Appended no rows to grown.\n", s.mustImport("grown", newestFirst, "--only-new", "-o", "text").stdout)
	require.Contains(s, s.mustImport("grown", "n\n4\n5\n", "--only-new").stderr, "note: grown holds 4 rows that this export lacks")
	s.mustImport("grown", "n\n5\n6\n7\n")
	s.mustImport("grown", "n\n7\n", "--allow-repeats")
	require.Equal(s, []string{"1", "2", "3", "4", "3", "5", "5", "6", "7", "7"}, s.rows("grown"))
}

func testNewColumns(s shell) {
	const first, second = "n,tip\n1,\n2,\n", "tip,n\n8,3\n11,4\n"
	s.mustImport("tips", first)
	s.node.MustSend("alice", &types.MsgSetWriters{Owner: s.node.Address("alice").String(), Dataset: "tips", Writers: []string{s.node.Address("bob").String()}})
	require.ErrorContains(s, s.try("tips", second, "--from", "bob", "-y").err, `tips has no field "tip", and only`)
	require.ErrorContains(s, s.try("tips", "tip,m\n8,3\n", "--from", "alice", "-y").err, "may be misspelled")
	require.ErrorContains(s, s.try("tips", "n,tip\n1,5\n2,6\n", "--from", "alice", "-y").err, "already holds them, without their newer fields")
	require.Len(s, s.dataset("tips").Fields, 1)

	require.Contains(s, s.mustImport("tips", second, "--index", "tip").stderr, "Add 1 field, null in the rows that it holds:\n  tip  number\n")
	for _, file := range []string{first, second} {
		require.Contains(s, s.mustImport("tips", file).stdout, `"appended":0`)
	}
	require.NoError(s, s.try("tips", "n\n5\n", "--from", "bob", "-y").err, "a writer need not know of the field")

	const grown = "n,tip,memo\n1,,a\n2,,b\n3,8,c\n6,1,d\n"
	require.ErrorContains(s, s.try("tips", grown, "--from", "alice", "-y").err, "holds 3 of these 4")
	s.mustImport("tips", grown, "--only-new")
	require.Equal(s, []string{"1||", "2||", "3|8|", "4|11|", "5||", "6|1|d"}, s.rows("tips"))
}

func testZoneInHeader(s shell) {
	const file, later = "at (UTC+1)\n2022-03-04 10:00\n", "at (UTC+1)\n2022-03-05 10:00\n"
	s.mustImport("zoned", file)
	require.Contains(s, s.mustImport("zoned", file).stdout, `"appended":0`)
	s.mustImport("zoned", later, "--timezone", "UTC+1")
	require.Equal(s, []string{"2022-03-04T09:00:00Z", "2022-03-05T09:00:00Z"}, s.rows("zoned"))

	s.mustImport("unzoned", file, "--timezone", "UTC") // as both earlier releases read it
	for _, flags := range [][]string{{"-y"}, {"-y", "--only-new"}, {"-y", "--allow-repeats"}} {
		require.ErrorContains(s, s.try("unzoned", file, append(flags, "--from", "alice")...).err, "or --timezone UTC")
	}
	require.Equal(s, []string{"2022-03-04T10:00:00Z"}, s.rows("unzoned"))
}

// appendAsFirstRelease leaves the chain as that release did after it had sent these rows
// of a file. The ids are those that its program sent.
func (s shell) appendAsFirstRelease(name, id string, fields []object.Field, rows ...[]string) {
	schema, err := object.NewSchema(name, fields)
	require.NoError(s, err)
	alice := s.node.Address("alice").String()
	msg := &types.MsgAppend{Sender: alice, Dataset: name}
	msg.ImportId, err = hex.DecodeString(id)
	require.NoError(s, err)
	for _, texts := range rows {
		var row types.Row
		for _, text := range texts {
			row.Values = append(row.Values, types.Value{Text: text})
		}
		encoded, err := row.Encode(schema)
		require.NoError(s, err)
		msg.EncodedRows = append(msg.EncodedRows, encoded)
	}
	s.node.MustSend("alice", &types.MsgCreate{Owner: alice, Name: name, Fields: types.FieldsFrom(fields)}, msg)
}

func testFirstRelease(s shell) {
	text := func(name string) object.Field { return object.Field{Name: name, Type: object.TypeString} }
	refused := func(name, file, why string) {
		before := s.rows(name)
		for _, flags := range [][]string{{"-y"}, {"-y", "--only-new"}, {"--dry-run"}} {
			require.ErrorContains(s, s.try(name, file, append(flags, "--from", "alice")...).err, why)
		}
		require.Equal(s, before, s.rows(name))
	}

	s.appendAsFirstRelease("begun", "9f5ad573eeb2b62a52ecbd1c4558fdbb41fb781d392c93b7f7ac027095c840a8", []object.Field{text("who")}, []string{"eve"})
	require.Contains(s, s.mustImport("begun", "who\neve\nfay\n").stderr, "Resume an earlier import")
	require.Equal(s, []string{"eve", "fay"}, s.rows("begun"))

	s.appendAsFirstRelease("bare", "b285cdccd02ecaaa3111f790225bc9719cd3f99a64e4f6b54eb18bd7703de63a", []object.Field{text("0xaaa1")}, []string{"0xbbb2"})
	refused("bare", "0xaaa1\n0xbbb2\n", "--no-header")

	s.appendAsFirstRelease("codes", "7a35d85c43e589fd13dffb5eb11336f90c54b450ee0c5670893f2dd7d4af8296", []object.Field{{Name: "code", Type: object.TypeNumber}}, []string{"7312e04"})
	require.Contains(s, s.mustImport("codes", "code\n7312e04\n").stdout, `"appended":0`)
	refused("codes", "code\n7312e04\n1\n", "looks like a code")
}

func testPreview(s shell) {
	got := s.try("previewed", `{"n":1.50,"s":"950\u001b","at":"2024-03-01","k":["b","a"]}`+strings.Repeat(`{"n":2}`, 9), "--type", "k=keywords", "--dry-run", "--offline")
	require.NoError(s, got.err)
	require.Contains(s, got.stderr, `The first rows, as they will be stored:
  n    s          at                    k
  1.5  "950\x1b"  2024-03-01T00:00:00Z  {"a", "b"}
`+strings.Repeat("  2    null       null                  null\n", 4)+"Append 10 rows")
	require.True(s, json.Valid([]byte(got.stdout)))

	long := strings.Repeat("z", 70)
	got = s.try("previewed", "a,b\n"+long+","+long+"zzz\n", "--from", "alice")
	require.ErrorContains(s, got.err, "nothing was sent")
	require.Contains(s, got.stderr, fmt.Sprintf("  row 1  a  %q\n         b  %q...\n", long, long+"zz"))
}

func testChainFlags(s shell) {
	s.mustImport("logs", "who,fee,topics,memo\n0xAB,25uatom,0x2;0x1,\"a \\\"b\\\"\"\n", "--backslash-quotes", "--max-unpacked", "1GiB",
		"--lowercase", "who", "--coin", "fee", "--positions", "topics", "--split", "topics=;", "--type", "topics_1=number", "--no-checkpoint")
	require.Equal(s, []string{`0xab|25|uatom|0x2|1|a "b"`}, s.rows("logs"))
}
