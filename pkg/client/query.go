package client

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/eveca/eveca/internal/light"
	"github.com/eveca/eveca/pkg/query"
)

// QueryOptions adjust one query. The zero value is ready to use.
type QueryOptions struct {
	// Wait, if positive, is how long to wait for accepted, undisputed digests of all the
	// datasets' indexes to cover every object that exists when the query begins. Under
	// Exact, it waits for exact digests of the sealed segments, in the indexes that the query reads.
	Wait time.Duration
	// Confirm also proves each object that a row rests on against the chain's state, which
	// rules out invented objects. It does not rule out missing ones.
	Confirm bool
	// Providers are asked in this order, in place of those that the chain lists.
	Providers []string
	// MaxScan is the most objects that may be fetched from the node.
	MaxScan uint64
	// SaveProof is the path of a file for Verify. It appears once the last row has been verified.
	SaveProof string

	// Parameters are the values of $1, $2 and so on, of the types that query.ParameterOf takes.
	Parameters []any
	// Assurance, if Exact, uses only digests that validators built, and reads the rest as tail.
	Assurance Assurance
	// WaitForAudit waits as Wait does, for a time that follows from the chain's parameters.
	WaitForAudit bool
	// Progress is told what a wait for an audit is waiting for, whenever that changes.
	Progress func(string)
	// NoWait never waits for the next block. The answer may then lack the rows of the latest one.
	NoWait bool
	// MemoryBytes is what the statement's groups, joins and sorts may hold. The default is query.DefaultMemoryBytes.
	MemoryBytes int
	// Proof, in place of SaveProof, is given the proof once the last row has been verified.
	// The client does not pin its header, so Verify treats it as someone else's proof.
	Proof io.Writer
}

func (o QueryOptions) forCore() (light.QueryOptions, error) {
	options := light.QueryOptions{
		Assurance: light.Assurance(o.Assurance), Confirm: o.Confirm,
		WaitForAudit: o.WaitForAudit, Wait: o.Wait, Progress: o.Progress, NoWait: o.NoWait,
		Providers: o.Providers, MaxScan: o.MaxScan, MemoryBytes: o.MemoryBytes, SaveProof: o.SaveProof, Proof: o.Proof,
	}
	for i, value := range o.Parameters {
		parameter, err := query.ParameterOf(value)
		if err != nil {
			return options, fmt.Errorf("%w: parameter $%d: %w", ErrInvalid, i+1, err)
		}
		options.Parameters = append(options.Parameters, parameter)
	}
	return options, nil
}

// Query answers a statement as of the node's latest block. The context governs the
// reading of the result too, and the caller must close the result.
func (c *Client) Query(ctx context.Context, sql string, o QueryOptions) (*Result, error) {
	options, err := o.forCore()
	if err != nil {
		return nil, err
	}
	return resultFrom(c.core.Query(ctx, sql, options))
}

// Explain returns the plan of a statement at the node's latest block, and does not run it.
// It ignores the options about providers, scans and proofs.
func (c *Client) Explain(ctx context.Context, sql string, o QueryOptions) (query.Explanation, error) {
	options, err := o.forCore()
	if err != nil {
		return query.Explanation{}, err
	}
	plan, err := c.core.Explain(ctx, sql, options)
	return plan, publicError(err)
}
