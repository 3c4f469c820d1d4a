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
	require.NotContains(s, s.mustImport("grown", "n\n1\n2\n").stderr, "warning")

	s.stdin = "n\n"
	asked := s.try("grown", "n\n1\n2\n3\n", "--from", "alice")
	require.ErrorContains(s, asked.err, "not confirmed")
	require.Contains(s, asked.stderr, "warning: grown already holds 2 of these 3 rows, and would then hold them twice; --only-new")

	got := s.mustImport("grown", "n\n1\n2\n3\n", "--only-new")
	require.JSONEq(s, `{"dataset":"grown","created":false,"rows":3,"appended":1}`, got.stdout)
	require.Contains(s, got.stderr, "will be stored:\n  n\n  3\n")
	require.NotContains(s, got.stderr, "warning")

	const newestFirst = "n\n4\n3\n3\n2\n1\n"
	require.Equal(s, "Imported 2 new rows into grown.\n", s.mustImport("grown", newestFirst, "--only-new", "-o", "text").stdout)
	require.Equal(s, "Appended no rows to grown.\n", s.mustImport("grown", newestFirst, "--only-new", "-o", "text").stdout)
	require.Contains(s, s.mustImport("grown", "n\n4\n5\n", "--only-new").stderr, "warning: grown holds 4 rows that this export lacks")
	require.Equal(s, []string{"1", "2", "3", "4", "3", "5"}, s.rows("grown"))
	require.NotContains(s, s.mustImport("grown", "n\n6\n").stderr, "warning")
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
	refused("codes", "code\n7312e04\n", "looks like a code")
}

func testPreview(s shell) {
	got := s.try("previewed", `{"n":1.50,"s":"950\u001b","at":"2024-03-01","k":["b","a"]}`+strings.Repeat(`{"n":2}`, 9), "--dry-run", "--offline")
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
