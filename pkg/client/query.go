package client

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"time"

	"github.com/eveca/eveca/internal/base/noderpc"
	"github.com/eveca/eveca/pkg/query"
)

// pruneAttempts is at how many heights a query is tried if the node prunes its state meanwhile.
const pruneAttempts = 4

// QueryOptions adjust one query. The zero value is ready to use.
type QueryOptions struct {
	// Wait, if positive, is how long to wait for accepted, undisputed digests of all the
	// dataset's indexes to cover every object that exists when the query begins.
	Wait time.Duration
	// Confirm also proves each row against the chain's state, which rules out invented rows.
	Confirm bool
	// Providers are asked in this order, in place of those that the chain lists.
	Providers []string
	// MaxScan is the most objects that may be read from the node.
	MaxScan uint64
	// SaveProof is the path of a file for Verify. It appears once the last row has been verified.
	SaveProof string
}

// request is a query as it is asked, and as a saved proof records it.
type request struct {
	sql       string
	statement *query.Statement
	confirm   bool
}

// Query answers a statement as of the node's latest block. The context governs the
// reading of the result too, and the caller must close it.
func (c *Client) Query(ctx context.Context, sql string, o QueryOptions) (*Result, error) {
	statement, err := query.Parse(sql)
	if err != nil {
		return nil, err
	}
	req := request{sql, statement, o.Confirm}
	pool, err := c.newPool(o.Providers)
	if err != nil {
		return nil, err
	}
	result, err := retryPruned(func() (*Result, error) { return c.attempt(ctx, req, pool, o) })
	if err != nil {
		pool.close()
		return nil, c.suggestDataset(ctx, statement, err)
	}
	discard := result.release
	result.release = func() error { pool.close(); return discard() }
	return result, nil
}

// retryPruned tries again when the node refused a height, which it does once it has
// pruned it. Each try verifies a newer header.
func retryPruned[T any](try func() (T, error)) (T, error) {
	for attempt := 1; ; attempt++ {
		value, err := try()
		if attempt == pruneAttempts || !errors.As(err, new(*noderpc.QueryError)) {
			return value, err
		}
	}
}

// attempt answers at one height.
func (c *Client) attempt(ctx context.Context, req request, pool *providerPool, o QueryOptions) (*Result, error) {
	at, err := c.headFor(ctx, req, o.Wait)
	if err != nil {
		return nil, err
	}
	var from evidence = network{c.node, heightOf(at.block), pool, newCredit(c.options.NodeTimeout)}
	finish, release := func() error { return nil }, func() error { return nil }
	if o.SaveProof != "" {
		tape, err := newRecorder(o.SaveProof, req, at.block, from)
		if err != nil {
			return nil, err
		}
		from, release = tape, tape.file.Discard
		finish = func() error { return errors.Join(c.store.Pin(ctx, at.under, at.block), tape.commit()) }
	}
	run := execution{request: req, maxScan: cmp.Or(o.MaxScan, DefaultMaxScan), warn: c.options.Warn, finish: finish}
	result, err := run.start(ctx, &view{block: at.block, from: from})
	if err != nil {
		return nil, errors.Join(err, release())
	}
	result.release = release
	return result, nil
}

// Explain returns the plan of a statement at the node's latest block, and does not
// run it. Of the options, Wait and Confirm bear on it.
func (c *Client) Explain(ctx context.Context, sql string, o QueryOptions) (query.Explanation, error) {
	statement, err := query.Parse(sql)
	if err != nil {
		return query.Explanation{}, err
	}
	req := request{sql, statement, o.Confirm}
	plan, err := retryPruned(func() (*query.Plan, error) {
		at, err := c.headFor(ctx, req, o.Wait)
		if err != nil {
			return nil, err
		}
		_, plan, err := req.plan(ctx, c.viewAt(at))
		return plan, err
	})
	if err != nil {
		return query.Explanation{}, c.suggestDataset(ctx, statement, err)
	}
	return plan.Explain(), nil
}

// viewAt reads the node's state, and asks no provider.
func (c *Client) viewAt(at head) *view {
	return &view{block: at.block, from: network{node: c.node, height: heightOf(at.block)}}
}

func (r request) plan(ctx context.Context, v *view) (*snapshot, *query.Plan, error) {
	snap, err := v.dataset(ctx, r.statement.Dataset())
	if err != nil {
		return nil, nil, err
	}
	plan, err := r.statement.Plan(snap.forPlanner(), query.PlanOptions{CountRows: r.confirm})
	return snap, plan, err
}

// suggestDataset makes a missing dataset an error that points into the statement.
func (c *Client) suggestDataset(ctx context.Context, statement *query.Statement, err error) error {
	if !errors.Is(err, ErrNoDataset) {
		return err
	}
	names, err := datasetNames(ctx, c.node)
	if err != nil {
		c.options.Warn(err)
	}
	return missingDataset{statement.DatasetError(names)}
}

// missingDataset is a *query.Error that is also ErrNoDataset.
type missingDataset struct{ error }

func (e missingDataset) Unwrap() []error { return []error{e.error, ErrNoDataset} }

// execution runs a request over evidence, whether live or saved.
type execution struct {
	request
	maxScan uint64
	warn    func(error)
	finish  func() error
}

func (e execution) start(ctx context.Context, v *view) (*Result, error) {
	snap, plan, err := e.plan(ctx, v)
	if err != nil {
		return nil, err
	}
	if scan := plan.Unindexed() + plan.Tail(); scan > e.maxScan {
		return nil, &ScanLimitError{Objects: scan, Limit: e.maxScan, Suggestion: plan.Suggestion()}
	}
	src := &source{view: v, snapshot: snap, maxScan: e.maxScan, warn: e.warn, used: map[query.Tree]bool{}, missed: map[int]bool{}}
	rows := plan.Rows(ctx, src, query.RunOptions{})
	if e.confirm {
		rows = src.confirmedRows(ctx, plan)
	}
	result := &Result{SQL: e.sql, Columns: plan.Columns(), Plan: plan.Explain(), finish: e.finish, release: func() error { return nil }}
	explanation := result.Plan
	result.summarize = func() Summary { return e.summary(src, explanation) }
	result.next, result.stop = iter.Pull2(rows)
	if err := result.holdBack(); err != nil {
		result.stop()
		return nil, err
	}
	return result, nil
}
