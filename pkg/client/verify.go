package client

import (
	"context"
	"io"

	"github.com/eveca/eveca/internal/light"
)

// Verify checks a saved proof against the client's own trust, with no network, and
// returns the answer that it proves. The answer holds for the block in its summary,
// which may be of any age. The caller must close the result.
//
// It fails with ErrUntrusted if nothing that the client trusts confirms that block. Status
// brings the client's trust up to date, and VerifyAt does without it.
func (c *Client) Verify(ctx context.Context, proof io.Reader) (*Result, error) {
	return resultFrom(c.core.Verify(ctx, proof))
}

// VerifyAt checks a saved proof whose header must have this hash. Take the hash from a
// source that you trust, never from whoever gave you the proof.
func VerifyAt(ctx context.Context, proof io.Reader, headerHash []byte) (*Result, error) {
	return resultFrom(light.VerifyAt(ctx, proof, headerHash))
}
