package ledger_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/provider/internal/ledger"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func entry(dataset string, fee, charge int64) ledger.Entry {
	return ledger.Entry{Dataset: dataset, Fee: math.NewInt(fee), Charge: math.NewInt(charge), Objects: 1}
}

func TestChargesCountForADayAndOutlastARestart(t *testing.T) {
	dir := t.TempDir()
	l, err := ledger.Open(dir, "stake")
	require.NoError(t, err)
	require.NoError(t, l.Record(noon, entry("a", 10, 1), entry("b", 20, 0)))
	require.NoError(t, l.Record(noon.Add(59*time.Minute), entry("a", 10, 2)))
	require.NoError(t, l.Record(noon.Add(5*time.Hour), entry("a", 10, 4)))

	l, err = ledger.Open(dir, "stake")
	require.NoError(t, err)
	require.Equal(t, []string{"a", "b"}, l.Datasets())
	a := l.Totals("a")
	require.Equal(t, "30", a.Fees.String())
	require.EqualValues(t, 3, a.Objects)
	require.Equal(t, noon, a.Since)
	for after, want := range map[time.Duration]int64{5 * time.Hour: 7, 24*time.Hour + 59*time.Minute: 7, 25 * time.Hour: 4, 30 * time.Hour: 0} {
		require.Equal(t, want, a.Charged(noon.Add(after)).Int64(), after)
	}
	require.True(t, l.Totals("b").Charged(noon).IsZero())
	require.True(t, l.Totals("absent").Fees.IsZero())
}

func TestTheFileDoesNotGrowWithTime(t *testing.T) {
	l, err := ledger.Open(t.TempDir(), "stake")
	require.NoError(t, err)
	for hour := range 60 {
		require.NoError(t, l.Record(noon.Add(time.Duration(hour)*time.Hour), entry("a", 1, 1)))
	}
	require.Len(t, l.Totals("a").Charges, 25)
}

func TestAnUnusableFileGivesAnEmptyLedger(t *testing.T) {
	for text, fails := range map[string]bool{
		`{"denom":"stake","datasets":{"a":{"fe`:                          true,
		`{"denom":"stake","datasets":{"a":{}}}`:                          true,
		`{"denom":"stake","datasets":{"a":{"fees":"-1"}}}`:               true,
		`{"denom":"stake","datasets":{"a":{"fees":"1","charges":[{}]}}}`: true,
		`{"denom":"atom","datasets":{"a":{"fees":"1"}}}`:                 false,
		`{"denom":"stake"}`:                                              false,
	} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, "fees.json"), []byte(text), 0o600))
		l, err := ledger.Open(dir, "stake")
		require.Equal(t, fails, err != nil, text)
		require.Empty(t, l.Datasets(), text)
		require.NoError(t, l.Record(noon, entry("a", 1, 1)))
	}
}
