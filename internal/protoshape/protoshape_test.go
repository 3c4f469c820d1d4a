package protoshape_test

import (
	"testing"

	ics23 "github.com/cosmos/ics23/go"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/protoshape"
)

func TestFieldsAreCountedAtEveryDepth(t *testing.T) {
	// This has 1 field under a oneof, 2 in that, and 3 in each of those. The key looks like a message, and is none.
	side := &ics23.ExistenceProof{Key: []byte("\x0a\x00\x0a\x00\x0a\x00\x0a\x00"), Path: []*ics23.InnerOp{{}, {}}}
	proof := ics23.CommitmentProof{Proof: &ics23.CommitmentProof_Nonexist{Nonexist: &ics23.NonExistenceProof{Left: side, Right: side}}}
	encoding, err := proof.Marshal()
	require.NoError(t, err)

	var decoded ics23.CommitmentProof
	require.ErrorIs(t, protoshape.Limit{Each: 2, Total: 9}.Unmarshal(encoding, &decoded), protoshape.ErrTooMany)
	require.ErrorIs(t, protoshape.Limit{Each: 3, Total: 8}.Unmarshal(encoding, &decoded), protoshape.ErrTooMany)
	require.Error(t, protoshape.Limit{Each: 3, Total: 9}.Unmarshal(encoding[:len(encoding)-1], &decoded))
	require.Nil(t, decoded.Proof)
	require.NoError(t, protoshape.Limit{Each: 3, Total: 9}.Unmarshal(encoding, &decoded))
	require.Equal(t, proof, decoded)
	require.NoError(t, protoshape.CheckTop(encoding, 1))
}
