package sampling_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/sampling"
)

func fixed(t *testing.T, decimal string) sampling.Fixed {
	t.Helper()
	f, err := sampling.ParseFixed(decimal)
	require.NoError(t, err)
	return f
}

func TestTokenEntries(t *testing.T) {
	const ninetyNinePercent = "6.643856189774724696"
	for _, test := range []struct {
		name, k, lambda string
		entries, ranges uint64
	}{
		{"the paper's 0.1% at 99%", "0.001", ninetyNinePercent, 4606, 288},
		{"the paper's 0.05% at 99%", "0.0005", ninetyNinePercent, 9211, 576},
		{"the defaults", sampling.DefaultFaultFraction, sampling.DefaultSecurityBits, 6932, 434},
		{"the least", "1", "0.000000000000000001", 1, 1},
		// 16/ln 2 = 23.0831206542234145177..., which a double cannot tell from either.
		{"just below a whole number", "1", "23.083120654223414517", 16, 1},
		{"just above it", "1", "23.083120654223414518", 17, 2},
		{"every digit counts", "0.000000000000000001", "10", 6931471805599453095, 433216987849965819},
	} {
		t.Run(test.name, func(t *testing.T) {
			n, err := sampling.TokenEntries(fixed(t, test.k), fixed(t, test.lambda))
			require.NoError(t, err)
			require.Equal(t, test.entries, n)
			require.Equal(t, test.ranges, sampling.Ranges(n))
		})
	}
	require.Zero(t, sampling.Ranges(0))
	require.Equal(t, uint64(1<<60), sampling.Ranges(math.MaxUint64))
}

func TestTokenEntriesRefuses(t *testing.T) {
	for _, test := range [][3]string{
		{"0", "10", "fault fraction"},
		{"1.000000000000000001", "10", "fault fraction"},
		{"2", "10", "fault fraction"},
		{"0.001", "0", "security bits"},
		{"0.000000000000000001", "27", "2^64"},
	} {
		_, err := sampling.TokenEntries(fixed(t, test[0]), fixed(t, test[1]))
		require.ErrorIs(t, err, sampling.ErrInvalid)
		require.ErrorContains(t, err, test[2])
	}
}

func TestParseFixed(t *testing.T) {
	for decimal, want := range map[string]string{
		"0": "0", "100": "100", "010.50": "10.5", "0.001000000000000000": "0.001",
		"18446744073709551615.999999999999999999": "18446744073709551615.999999999999999999",
	} {
		require.Equal(t, want, fixed(t, decimal).String())
	}
	require.InDelta(t, 2.25, fixed(t, "2.25").Float64(), 1e-15)
	for _, decimal := range []string{
		"", ".", "1.", ".5", "-1", "+1", "1.-5", "1.+5", "1e3", "1_0", " 1", "1.2.3", "0x10", "<nil>",
		"0.0000000000000000001", "18446744073709551616",
	} {
		_, err := sampling.ParseFixed(decimal)
		require.ErrorIs(t, err, sampling.ErrInvalid, decimal)
	}
}
