// Package stateproof checks ICS-23 proofs of what a module's store holds.
package stateproof

import (
	"errors"
	"fmt"

	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"
	ics23 "github.com/cosmos/ics23/go"

	"github.com/eveca/eveca/internal/protoshape"
)

// A path has at most 128 steps of three fields each, and a proof of absence holds two paths.
var proofLimit = protoshape.Limit{Each: 3 + 128, Total: 2 * (16 + 4*128)}

// Verify checks that, in the state with this app hash, the store holds value under
// key, or holds nothing there if value is empty.
//
// The proof's operations also name a key and a type. Both are ignored: the store,
// the key and the hashing rules are the caller's, so a proof of anything else fails.
func Verify(appHash []byte, store string, key, value []byte, proof cmtcrypto.ProofOps) (err error) {
	// The ics23 package assumes in places that a proof is well formed.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("malformed proof: %v", cause)
		}
	}()
	inStore, ofStore, err := decode(proof)
	if err != nil {
		return err
	}
	storeRoot, err := verifyKey(inStore, key, value)
	if err != nil {
		return err
	}
	if ofStore.GetExist() == nil || ofStore.GetExist().Verify(ics23.TendermintSpec, appHash, []byte(store), storeRoot) != nil {
		return fmt.Errorf("the proof is not of store %q under the header's app hash", store)
	}
	return nil
}

// Subject returns the store and the key of which a proof claims to be. It verifies nothing.
func Subject(proof cmtcrypto.ProofOps) (store string, key []byte, err error) {
	inStore, ofStore, err := decode(proof)
	switch {
	case err != nil:
		return "", nil, err
	case ofStore.GetExist() != nil && inStore.GetExist() != nil:
		return string(ofStore.GetExist().Key), inStore.GetExist().Key, nil
	case ofStore.GetExist() != nil && inStore.GetNonexist() != nil:
		return string(ofStore.GetExist().Key), inStore.GetNonexist().Key, nil
	default:
		return "", nil, errors.New("the proof names no key")
	}
}

// decode returns the proof of a key in a store, and that of the store under the app hash.
func decode(proof cmtcrypto.ProofOps) (inStore, ofStore *ics23.CommitmentProof, err error) {
	if len(proof.Ops) != 2 {
		return nil, nil, fmt.Errorf("the proof has %d steps, not 2", len(proof.Ops))
	}
	inStore, ofStore = new(ics23.CommitmentProof), new(ics23.CommitmentProof)
	if err := errors.Join(proofLimit.Unmarshal(proof.Ops[0].Data, inStore), proofLimit.Unmarshal(proof.Ops[1].Data, ofStore)); err != nil {
		return nil, nil, fmt.Errorf("malformed proof: %w", err)
	}
	return inStore, ofStore, nil
}

// verifyKey checks the proof of one key, and returns the store root that it leads to. It
// refuses batch proofs, which no node sends, and compressed ones, which can expand greatly.
func verifyKey(proof *ics23.CommitmentProof, key, value []byte) (ics23.CommitmentRoot, error) {
	if len(value) == 0 {
		absence := proof.GetNonexist()
		if absence == nil {
			return nil, errors.New("no value came, and no proof that there is none")
		}
		root, err := absence.Calculate()
		if err != nil || absence.Verify(ics23.IavlSpec, root, key) != nil {
			return nil, errors.New("the proof does not show that the key is absent")
		}
		return root, nil
	}
	presence := proof.GetExist()
	if presence == nil {
		return nil, errors.New("a value came with no proof of it")
	}
	root, err := presence.Calculate()
	if err != nil || presence.Verify(ics23.IavlSpec, root, key, value) != nil {
		return nil, errors.New("the proof is not of this key and value")
	}
	return root, nil
}
