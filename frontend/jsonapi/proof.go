package jsonapi

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
)

// Prove runs a query to its last row, and writes its saved proof.
func Prove(ctx context.Context, c *client.Client, proof io.Writer, sql string, options client.QueryOptions) error {
	options.Proof = proof
	result, err := c.Query(ctx, sql, options)
	if err != nil {
		return err
	}
	for _, err = range result.Rows() { //nolint:revive // only the error, which comes last, is wanted
	}
	return errors.Join(err, result.Close())
}

// Verify checks a saved proof against the block with a hash in hex or, if that is empty, against
// the client's trust. With neither a hash nor a client, its error names the block whose hash is needed.
func Verify(ctx context.Context, c *client.Client, proof io.Reader, trustHash string, least client.Assurance) (*client.Result, error) {
	if trustHash == "" && c != nil {
		return c.Verify(ctx, proof, least)
	}
	if trustHash == "" {
		return nil, askForHash(ctx, proof)
	}
	hash, err := ParseHash(trustHash)
	if err != nil {
		return nil, err
	}
	return client.VerifyAt(ctx, proof, hash, least)
}

// askForHash reads a proof as far as its header, and says which block's hash would check it.
func askForHash(ctx context.Context, proof io.Reader) error {
	_, err := client.VerifyAt(ctx, proof, nil)
	header, ok := errors.AsType[*client.ProofHeaderError](err)
	if !ok {
		return err
	}
	missing := fmt.Errorf("checking this proof needs the hash of block %d", header.Height)
	return failure.UsageError{Err: &client.ProofHeaderError{Height: header.Height, Err: missing}}
}

// ParseHash reads a block's hash from hex.
func ParseHash(text string) ([]byte, error) {
	hash, err := hex.DecodeString(strings.TrimPrefix(text, "0x"))
	if err != nil || len(hash) != object.HashSize {
		return nil, failure.UsageError{Err: fmt.Errorf("a block's hash is %d hex digits, not %.80q", 2*object.HashSize, text)}
	}
	return hash, nil
}
