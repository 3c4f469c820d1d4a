package client

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/internal/trust"
	"github.com/eveca/eveca/pkg/query"
)

const savedProof = "the saved proof"

// Verify checks a saved proof against the client's own trust, with no network, and
// returns the answer that it proves. The answer holds for the block in its summary,
// which may be of any age. The caller must close the result.
//
// It fails with ErrUntrusted if the client cannot vouch for that block. Status brings
// the client's trust up to date, and VerifyAt does without it.
func (c *Client) Verify(ctx context.Context, proof io.Reader) (*Result, error) {
	state, err := c.store.Load()
	if err != nil {
		return nil, err
	}
	return verify(ctx, proof, func(block *trust.Block) error { return state.CheckOffline(block, c.options.Now()) })
}

// VerifyAt checks a saved proof whose header must have this hash. Take the hash from a
// source that you trust, never from whoever gave you the proof.
func VerifyAt(ctx context.Context, proof io.Reader, headerHash []byte) (*Result, error) {
	return verify(ctx, proof, func(block *trust.Block) error {
		if !bytes.Equal(block.Hash(), headerHash) {
			return fmt.Errorf("it rests on a block %d that does not have the trusted hash", block.Height)
		}
		return nil
	})
}

func verify(ctx context.Context, proof io.Reader, believe func(*trust.Block) error) (*Result, error) {
	in, err := prooffile.NewReader(proof)
	if err != nil {
		return nil, readError(err)
	}
	tape := replay{in}
	req, err := tape.request()
	if err != nil {
		return nil, err
	}
	header, err := tape.expect(prooffile.Header, 1)
	if err != nil {
		return nil, err
	}
	block, err := trust.DecodeBlock(header[0])
	if err == nil {
		err = believe(block)
	}
	if err != nil {
		return nil, &VerificationError{From: savedProof, Evidence: header, Err: err}
	}
	// The file bounds the work, so no scan limit is needed.
	run := execution{request: req, maxScan: math.MaxUint64, warn: func(error) {}, finish: tape.end}
	result, err := run.start(ctx, &view{block: block, from: tape})
	if errors.Is(err, ErrNoDataset) || errors.As(err, new(*query.Error)) {
		return nil, malformed("its query does not fit its dataset: %v", err)
	}
	return result, err
}

// replay is evidence from a proof file. The file does not say what each record
// answers: the verifier asks its own questions, and the records must pass in turn.
type replay struct{ in *prooffile.Reader }

func malformed(why string, args ...any) error {
	return &VerificationError{From: savedProof, Err: fmt.Errorf("%w: %s", ErrProofFile, fmt.Sprintf(why, args...))}
}

func readError(err error) error {
	if errors.Is(err, ErrProofFile) {
		return &VerificationError{From: savedProof, Err: err}
	}
	return err
}

func (r replay) next(kinds ...prooffile.Kind) (prooffile.Record, error) {
	record, err := r.in.Next()
	if err != nil {
		return record, readError(err)
	}
	if !slices.Contains(kinds, record.Kind) {
		return record, malformed("it has a record %q where its query needs %q", record.Kind, kinds[0])
	}
	return record, nil
}

func (r replay) expect(kind prooffile.Kind, fields int) ([][]byte, error) {
	record, err := r.next(kind)
	if err == nil && len(record.Fields) != fields {
		return nil, misshapen(record)
	}
	return record.Fields, err
}

func misshapen(record prooffile.Record) error {
	return malformed("a record %q has the wrong fields", record.Kind)
}

func (r replay) request() (request, error) {
	record, err := r.next(prooffile.Query)
	if err != nil {
		return request{}, err
	}
	confirm := len(record.Fields) == 2 && string(record.Fields[1]) == confirmField
	if len(record.Fields) != 1 && !confirm {
		return request{}, misshapen(record)
	}
	sql := string(record.Fields[0])
	statement, err := query.Parse(sql)
	if err != nil {
		return request{}, malformed("its query is not valid: %v", err)
	}
	return request{sql, statement, confirm}, nil
}

func (r replay) end() error {
	_, err := r.expect(prooffile.End, 0)
	return err
}

func (replay) origin() string { return savedProof }

func (r replay) state(_ context.Context, keys []stateKey) ([]stateClaim, error) {
	claims := make([]stateClaim, len(keys))
	for i := range claims {
		fields, err := r.expect(prooffile.State, 3)
		if err != nil {
			return nil, err
		}
		claims[i] = stateClaim{fields[0], cmtcrypto.ProofOps{Ops: []cmtcrypto.ProofOp{{Data: fields[1]}, {Data: fields[2]}}}}
	}
	return claims, nil
}

func (r replay) objects(context.Context, string, uint64, uint64) ([][]byte, error) {
	record, err := r.next(prooffile.Objects)
	return record.Fields, err
}

func (r replay) tree(_ context.Context, q treeQuestion) (treeAnswer, error) {
	record, err := r.next(prooffile.Tree, prooffile.Unavailable)
	if err != nil {
		return treeAnswer{}, err
	}
	var answer treeAnswer
	switch fields := record.Fields; {
	case record.Kind == prooffile.Unavailable && len(fields) == 0:
		return treeAnswer{}, query.ErrUnavailable
	case record.Kind == prooffile.Tree && len(fields) == 1:
		answer.proof = fields[0]
	case record.Kind == prooffile.Tree && len(fields) == 3 && len(fields[2]) == 8:
		answer = treeAnswer{fields[0], &ads.Position{Key: fields[1], ID: binary.BigEndian.Uint64(fields[2])}}
	default:
		return treeAnswer{}, misshapen(record)
	}
	if _, err := q.check(answer); err != nil {
		return treeAnswer{}, &VerificationError{From: savedProof, Evidence: record.Fields, Err: err}
	}
	return answer, nil
}
