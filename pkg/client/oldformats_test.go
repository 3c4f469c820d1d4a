package client_test

import (
	"bytes"
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
)

func TestAnOldProofCannotNameTheHistory(t *testing.T) {
	for _, format := range []int{1, 2} {
		g := goldenNamed(t, format, "count")
		forged := withField(g.records(t), 0, 0, []byte("SELECT COUNT(*) FROM chain.txs"))
		_, err := g.verify(t, g.reframe(t, forged))
		require.ErrorContains(t, asLie(t, err), "is older than the dataset chain.txs")
	}
}

// Whoever writes a file chooses its format, and with it what the statement means.
func TestAnOldProofSaysThatItsMeaningIsOld(t *testing.T) {
	for format, want := range map[int]int{1: 1, 2: 1, 3: 0} {
		g := goldenNamed(t, format, "count")
		hash, err := hex.DecodeString(g.HeaderHash)
		require.NoError(t, err)
		result, err := client.VerifyAt(t.Context(), bytes.NewReader(g.bytes(t)), hash, client.Sampled)
		require.NoError(t, err)
		require.Len(t, result.Notes, want, "format %d", format)
		for _, note := range result.Notes {
			require.Contains(t, note, "a hash equals only its own spelling")
		}
		require.NoError(t, result.Close())
	}
}
