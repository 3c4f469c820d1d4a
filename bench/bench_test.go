//go:build cgo

package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// The sections check their own answers and verdicts, so this fails if any stops working.
func TestATinyRunFillsThePage(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the programs and starts a devnet")
	}
	const segment = 12_000 // just large enough that every token is a sample
	o := options{sections: sections(), out: t.TempDir(), sizes: sizes{
		name: "tiny", repeats: 1, slowRepeats: 1, segment: segment, largeSegment: 2 * segment, table: segment, iavl: 200,
		data: []int{segment, 2 * segment}, updates: []int{segment / 2, segment},
		queries: []int{segment}, kvLimit: segment, provider: 2 * segment, trees: 1, draws: 2,
	}}
	committed, err := os.ReadFile("../docs/performance.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile(`(?s)(<!-- bench:\S+ -->\n).*?(<!-- /bench:\S+ -->)`)
	file, emptied := filepath.Join(o.out, "performance.md"), blocks.ReplaceAllString(string(committed), "$1$2")
	require.NoError(t, os.WriteFile(file, []byte(emptied), 0o600))

	require.NoError(t, run(o, io.Discard))

	written, err := os.ReadFile(file)
	require.NoError(t, err)
	page := string(written)
	require.Equal(t, emptied, blocks.ReplaceAllString(page, "$1$2"), "the page must have markers for every block")
	for _, block := range blocks.FindAllString(page, -1) {
		require.Contains(t, block, "|---|")
	}
	require.NotRegexp(t, `NaN|Inf\b|%!`, page)
	var linked []string
	for _, link := range regexp.MustCompile(`\((performance/\S+\.svg)\)`).FindAllStringSubmatch(page, -1) {
		linked = append(linked, filepath.Join(o.out, link[1]))
	}
	plots, err := filepath.Glob(filepath.Join(o.out, "performance", "*"))
	require.NoError(t, err)
	require.NotEmpty(t, plots)
	require.Equal(t, slices.Sorted(slices.Values(linked)), plots)
}
