package main

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

func read(t *testing.T, path string) []byte {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}

func TestItPrintsVerifiedRows(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	chain.CreateSample("items").AppendSample(5, 0)
	root, err := client.GenesisRoot(bytes.NewReader(read(t, chain.GenesisFile)))
	require.NoError(t, err)
	home := t.TempDir()
	_, err = client.Init(t.Context(), home, client.InitOptions{Options: client.Options{Node: chain.URL}, Root: root})
	require.NoError(t, err)

	var out strings.Builder
	require.NoError(t, printRows(t.Context(), &out, home, "SELECT n, note FROM items WHERE n > $1", "2"))
	require.Regexp(t, `^\["3" "note-3"\]\n\["4" "note-4"\]\nas of block \d+, with assurance exact\n$`, out.String())
}

func TestTheManualShowsCodeThatCompiles(t *testing.T) {
	compiled := string(read(t, "main.go")) + string(read(t, "../../pkg/client/example_test.go"))
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(string(read(t, "../../docs/client.md")), -1)
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		require.Contains(t, strings.ReplaceAll(compiled, "\t", ""), strings.ReplaceAll(block[1], "\t", ""))
	}
}
