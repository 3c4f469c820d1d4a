package report_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
)

func section(name, measured string) *report.Section {
	s := &report.Section{Name: name}
	s.Put(name, name+" took "+measured)
	s.Target(report.Target{Work: "work", Goal: "fast", Measured: measured, Met: measured == "fast"})
	return s
}

func TestASectionReplacesOnlyItsOwn(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "performance.md")
	require.NoError(t, os.WriteFile(file, []byte("before\n<!-- bench:a -->\nstale\n<!-- /bench:a -->\nafter\n"), 0o600))
	for _, s := range []*report.Section{section("a", "fast"), section("b", "fast"), section("a", "slow")} {
		require.NoError(t, report.Write(dir, s))
	}
	page, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Contains(t, string(page), "before\n<!-- bench:a -->\n\na took slow\n\n<!-- /bench:a -->\nafter\n")
	require.Contains(t, string(page), "b took fast")
	require.Contains(t, string(page), "|---|\n| a | work | fast | slow | **missed** |\n| b | work | fast | fast | met |\n\n")
}

func TestAnUnclosedMarkerLosesNoProse(t *testing.T) {
	dir, text := t.TempDir(), "<!-- bench:a -->\nprose\n"
	file := filepath.Join(dir, "performance.md")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	require.ErrorContains(t, report.Write(dir, section("a", "fast")), "<!-- /bench:a --> is missing")
	page, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Equal(t, text, string(page))
}

func TestSpelling(t *testing.T) {
	require.Equal(t,
		[]string{"1,234,567", "-123", "1,235×", "19.9×", "1 ms", "-1.5 µs", "1,200 s", "143 KB", "0 B", "0.005%", "2.5 M"},
		[]string{
			report.Count(1234567), report.Count(-123), report.Times(1234.6), report.Times(19.94),
			report.Duration(999_700), report.Duration(-1500), report.Duration(20 * time.Minute),
			report.Bytes(143_210), report.Bytes(0), report.Percent(0.00005), report.Gas(2_500_000),
		})
}
