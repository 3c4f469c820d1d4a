package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/query"
)

// QueryOptions adjust one query. The zero value is ready to use.
type QueryOptions struct {
	// Parameters are the values of $1, $2 and so on, of the types that query.ParameterOf takes.
	Parameters []any
	// Assurance is the least to accept. Unless it is Sampled, the query uses only exact digests,
	// and reads the other objects as tail.
	Assurance Assurance
	// Confirm also proves each object that a row rests on against the chain's state.
	Confirm bool
	// Height, if positive, answers as of that block, and not as of the latest. It needs no
	// archive node. The statement cannot use now().
	Height int64

	// WaitForAudit waits until usable digests of all the datasets' indexes cover every object
	// that exists when the query begins. It does not wait for a sampled digest that nothing is
	// due to make exact. It gives up after a time that follows from the chain's parameters.
	WaitForAudit bool
	// Wait, if positive, is WaitForAudit with this bound.
	Wait time.Duration
	// Progress is told what a wait for an audit is waiting for, whenever that changes.
	Progress func(string)
	// NoWait answers at the newest header, even if the latest block's rows could change the answer.
	NoWait bool

	// Providers are asked in this order, in place of those that the chain lists.
	Providers []string
	// Scan uses no index and no provider, and fetches the objects from the node.
	Scan bool
	// MaxScan is the most objects that may be scanned, whether they come from the node or from the client's cache.
	MaxScan uint64
	// ScanProgress is told, between segments, how many objects have been scanned and how many the plan
	// expects. A query may stop sooner, or scan more if providers fail.
	ScanProgress func(scanned, planned uint64)
	// MemoryBytes is what the statement's groups, joins and sorts may hold. The default is query.DefaultMemoryBytes.
	MemoryBytes int

	// SaveProof is the path of a file for Verify. It appears once the last row has been
	// verified, and the client pins its header.
	SaveProof string
	// Proof is given the same bytes at the same time, and no header is pinned. Set at most one of the two.
	Proof io.Writer
	// MaxProofBytes, if positive, ends the query with ErrProofTooLarge as soon as more than this is held for Proof.
	MaxProofBytes int64
	// Warn replaces Options.Warn for what concerns only this query.
	Warn func(error)
}

// call is one Query or Explain in progress.
type call struct {
	client  *Client
	request request
	options QueryOptions
	headers freshness
}

func (c *Client) newCall(sql string, o QueryOptions) (*call, error) {
	o.WaitForAudit = o.WaitForAudit || o.Wait > 0
	if err := o.Assurance.Check(); err != nil {
		return nil, err
	}
	switch {
	case o.NoWait && o.WaitForAudit:
		return nil, fmt.Errorf("%w: a query cannot both wait for an audit and never wait", ErrInvalid)
	case o.Scan && o.WaitForAudit:
		return nil, fmt.Errorf("%w: a scan uses no index, so it has no audit to wait for", ErrInvalid)
	case o.Height < 0:
		return nil, fmt.Errorf("%w: the height is negative", ErrInvalid)
	case o.MemoryBytes < 0:
		return nil, fmt.Errorf("%w: the memory budget is negative", ErrInvalid)
	case o.SaveProof != "" && o.Proof != nil:
		return nil, fmt.Errorf("%w: a proof goes to a file or to a stream, not to both", ErrInvalid)
	}
	statement, err := query.Parse(sql)
	if err != nil {
		return nil, err
	}
	if o.Warn == nil {
		o.Warn = c.options.Warn
	}
	req := request{sql: sql, statement: statement, confirm: o.Confirm, scan: o.Scan, exact: o.Assurance != Sampled, past: pastHeight{height: o.Height}}
	for i, value := range o.Parameters {
		parameter, err := query.ParameterOf(value)
		if err != nil {
			return nil, fmt.Errorf("%w: parameter $%d: %w", ErrInvalid, i+1, err)
		}
		req.parameters = append(req.parameters, parameter)
	}
	return &call{client: c, request: req, options: o, headers: freshness{client: c, noWait: o.NoWait, height: o.Height}}, nil
}

// Query answers a statement as of the node's latest block, or of QueryOptions.Height. The context
// governs the reading of the result too, and the caller must close the result.
func (c *Client) Query(ctx context.Context, sql string, o QueryOptions) (*Result, error) {
	q, err := c.newCall(sql, o)
	if err != nil {
		return nil, err
	}
	named, err := namedProviders(o.Providers)
	if err != nil {
		return nil, err
	}
	if q.mayOverlap() {
		if result, err := q.answerOverlapped(ctx, named); !errors.Is(err, errOvertaken) {
			return result, err
		}
	}
	return q.answer(ctx, named)
}

// answer asks the named providers or, if there are none, the registry's.
func (q *call) answer(ctx context.Context, named []providers.Candidate) (*Result, error) {
	pool := q.client.providers.NewPool(named, q.options.Warn)
	var result *Result
	err := retryPruned(func() (err error) {
		result, err = q.attempt(ctx, pool)
		return err
	})
	if err != nil {
		pool.Close()
		return nil, q.suggestDataset(ctx, err)
	}
	return result, nil
}

// Explain returns the plan of a statement at the node's latest block, and does not run it.
func (c *Client) Explain(ctx context.Context, sql string, o QueryOptions) (query.Explanation, error) {
	q, err := c.newCall(sql, o)
	if err != nil {
		return query.Explanation{}, err
	}
	var p *planned
	err = retryPruned(func() (err error) {
		p, err = q.prepare(ctx)
		return err
	})
	if err != nil {
		return query.Explanation{}, q.suggestDataset(ctx, err)
	}
	return p.explanation, nil
}

// prepare plans the query at the header that it is to be answered at.
func (q *call) prepare(ctx context.Context) (p *planned, err error) {
	if q.options.WaitForAudit {
		return q.awaitAudit(ctx)
	}
	err = q.headers.read(ctx, func(v *view) (err error) {
		if p, err = q.request.planAt(ctx, v); err == nil {
			v.query = p
		}
		return err
	})
	return p, err
}

// attempt answers at one height. On success the result owns the pool.
func (q *call) attempt(ctx context.Context, pool *providers.Pool) (*Result, error) {
	p, err := q.prepare(ctx)
	if err != nil {
		return nil, err
	}
	p.view.from = q.client.networkAt(p.view.block, pool)
	discard := func() error { return nil }
	e := &execution{
		planned: p, scans: q.scanner(p), memoryBytes: q.options.MemoryBytes, warn: q.options.Warn,
		finish:  func() error { return nil },
		release: func() error { pool.Close(); return discard() },
	}
	e.explain = func(err error) error { return q.adviseOnScan(ctx, e, err) }
	if q.options.SaveProof != "" || q.options.Proof != nil {
		output, err := q.proofOutput(ctx)
		if err != nil {
			return nil, err
		}
		saving, err := newRecorder(output, p)
		if err != nil {
			return nil, errors.Join(err, output.Discard())
		}
		p.view.from, e.finish, discard = saving, saving.finish, output.Discard
	}
	result, err := e.start(ctx)
	if err != nil {
		return nil, errors.Join(err, discard())
	}
	return result, nil
}

func (q *call) scanner(p *planned) scanner {
	c := q.client
	s := scanner{limit: cmp.Or(q.options.MaxScan, DefaultMaxScan), runs: &c.runs, disk: c.segments, ahead: &readAhead{memory: c.readAhead}}
	if tell := q.options.ScanProgress; tell != nil {
		s.progress = func(scanned uint64) { tell(scanned, p.plan.Unindexed()+p.plan.Tail()) }
	}
	return s
}

// suggestDataset makes a missing dataset an error that points into the statement.
func (q *call) suggestDataset(ctx context.Context, err error) error {
	missing, ok := errors.AsType[noDatasetError](err)
	if !ok {
		return err
	}
	names, err := q.client.datasetNames(ctx)
	if err != nil {
		q.options.Warn(err)
	}
	return missingDataset{q.request.statement.MissingDatasetError(missing.name, names)}
}

// missingDataset is a *query.Error that is also ErrNoDataset.
type missingDataset struct{ error }

func (e missingDataset) Unwrap() []error { return []error{e.error, ErrNoDataset} }
