package ads_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzVerify checks that each request has exactly one proof, and that all else is rejected
// with a stage.
func FuzzVerify(f *testing.F) {
	var (
		kinds  []proofKind
		proofs [][]byte
	)
	for _, index := range []string{"n", "k,n"} {
		fix := randomFixture(f, index, 8, 90)
		token, rows, count := proofKinds(fix)
		for _, kind := range []proofKind{token, rows, count} {
			f.Add(uint8(len(kinds)), fix.proof(kind.prover))
			f.Add(uint8(len(kinds)), fix.proof(countProver(between(1, 2))))
			kinds, proofs = append(kinds, kind), append(proofs, fix.proof(kind.prover))
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, proof []byte) {
		i := int(which) % len(kinds)
		if err := kinds[i].verify(proof); err == nil {
			require.Equal(t, proofs[i], proof)
		} else {
			stageOf(t, err)
			require.NotEqual(t, proofs[i], proof)
		}
	})
}

func FuzzOpen(f *testing.F) {
	fixtures := []fixture{randomFixture(f, "n", 17, 40), randomFixture(f, "k,n", 17, 20)}
	for i, fix := range fixtures {
		f.Add(uint8(i), fix.tree.Bytes())
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		fix := fixtures[int(which)%len(fixtures)]
		if useDamaged(t, fix, data) == nil {
			require.Equal(t, fix.tree.Bytes(), data)
		}
	})
}
