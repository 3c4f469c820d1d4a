//go:build cgo

package main

import (
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var blocks = regexp.MustCompile(`(?s)(<!-- bench:\S+ -->\n).*?(<!-- /bench:\S+ -->)`)

// The sections check their own answers and verdicts, so this fails if any stops working.
func TestATinyRunFillsThePage(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the programs and starts a devnet")
	}
	const segment = 12_000 // just large enough that every token is a sample
	o := options{out: t.TempDir(), bin: t.TempDir(), sizes: sizes{
		name: "tiny", tries: 1, repeats: 1, slowRepeats: 1, segment: segment, largeSegment: 2 * segment, table: segment, largeTable: 2 * segment, iavl: 200,
		data: []int{segment, 2 * segment}, updates: []int{segment / 2, segment},
		queries: []int{segment}, kvLimit: segment, provider: 2 * segment, trees: 1, draws: 2, serving: 100 * time.Millisecond, export: segment,
		pages: 1200, segments: 10, calmBlocks: 150, sends: 20, flights: 2000, lineItems: 3000,
		changes: segment, busyBlock: 200 * time.Millisecond,
	}}
	built, err := exec.Command("go", "build", "-o", o.bin, "../cmd/...").CombinedOutput() // once, for all the sections
	require.NoError(t, err, "%s", built)
	committed, err := os.ReadFile("../docs/performance.md")
	require.NoError(t, err)
	file, emptied := filepath.Join(o.out, "performance.md"), blocks.ReplaceAllString(string(committed), "$1$2")
	require.NoError(t, os.WriteFile(file, []byte(emptied), 0o600))

	for _, s := range sections() {
		t.Run(s.name, func(t *testing.T) {
			o.sections = []section{s}
			require.NoError(t, run(o, io.Discard))
		})
	}
	t.Run("page", func(t *testing.T) { requireFilled(t, o.out, emptied) })
	t.Run("audit.json", func(t *testing.T) { requireAuditJSON(t, filepath.Join(o.out, "audit.json"), segment, 2*segment) })
}

// requireFilled requires a table in every block of the page in dir, and no change outside them.
func requireFilled(t *testing.T, dir, emptied string) {
	t.Helper()
	written, err := os.ReadFile(filepath.Join(dir, "performance.md"))
	require.NoError(t, err)
	page := string(written)
	require.Equal(t, emptied, blocks.ReplaceAllString(page, "$1$2"), "the page must have markers for every block")
	for _, block := range blocks.FindAllString(page, -1) {
		require.Contains(t, block, "|---|")
	}
	require.NotRegexp(t, `NaN|Inf\b|%!`, page)
	var linked []string
	for _, link := range regexp.MustCompile(`\((performance/\S+\.svg)\)`).FindAllStringSubmatch(page, -1) {
		linked = append(linked, filepath.Join(dir, link[1]))
	}
	plots, err := filepath.Glob(filepath.Join(dir, "performance", "*"))
	require.NoError(t, err)
	require.NotEmpty(t, plots)
	require.Equal(t, slices.Sorted(slices.Values(linked)), plots)
}

func requireAuditJSON(t *testing.T, file string, sizes ...float64) {
	t.Helper()
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	var got, want []map[string]any
	require.NoError(t, json.Unmarshal(data, &got))
	for _, item := range got {
		for _, key := range []string{"audit_ns", "rebuild_ns"} {
			require.Positive(t, item[key])
			delete(item, key)
		}
	}
	for _, objects := range sizes {
		for _, restarted := range []bool{false, true} {
			for _, indexes := range []float64{1, 2, 3} {
				want = append(want, map[string]any{"objects": objects, "restarted": restarted, "indexes": indexes})
			}
		}
	}
	require.Equal(t, want, got)
}
