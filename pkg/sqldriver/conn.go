package sqldriver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

// ErrReadOnly reports a call of Exec or Begin. Rows are written by the chain's transactions,
// and each query is answered at the latest block.
var ErrReadOnly = errors.New("the eveca driver only runs queries, and has no transactions")

// conn holds no state of its own, since a light client serves any number of queries at once.
type conn struct {
	connector
	release func()
}

type heightKey struct{}

// WithHeight returns a context under which queries are answered as of a block. Queries that
// share one see the same data, as they would in a transaction.
func WithHeight(ctx context.Context, height int64) context.Context {
	return context.WithValue(ctx, heightKey{}, height)
}

func (c conn) QueryContext(ctx context.Context, sql string, args []driver.NamedValue) (driver.Rows, error) {
	options := c.options
	if height, ok := ctx.Value(heightKey{}).(int64); ok {
		options.Height = height
	}
	options.Parameters = make([]any, len(args))
	for i, arg := range args {
		options.Parameters[i] = arg.Value
	}
	summary := summaryOf(ctx)
	result, err := c.client.Query(ctx, sql, options)
	if err != nil {
		return nil, advise(err)
	}
	return &rows{result: result, summary: summary}, nil
}

// advise adds the way forward to an error that a provider's answer caused.
func advise(err error) error {
	if lie, ok := errors.AsType[*client.VerificationError](err); ok && lie.ByProvider {
		return fmt.Errorf("%w; with scan=true in the data source name, the rows come from the node", err)
	}
	return err
}

// CheckNamedValue passes on the types that the query language takes, such as *big.Int and
// uint64. A driver.Valuer gets database/sql's own conversion.
func (conn) CheckNamedValue(arg *driver.NamedValue) error {
	if arg.Name != "" {
		return fmt.Errorf("parameter %s has a name: write $1, $2 and so on", arg.Name)
	}
	if _, converts := arg.Value.(driver.Valuer); converts {
		return driver.ErrSkip
	}
	_, err := query.ParameterOf(arg.Value)
	return err
}

// Ping verifies the node's latest header.
func (c conn) Ping(ctx context.Context) error {
	_, err := c.client.Status(ctx)
	return err
}

// Prepare checks the syntax. Names and types are checked when the statement runs.
func (c conn) Prepare(sql string) (driver.Stmt, error) {
	parsed, err := query.Parse(sql)
	if err != nil {
		return nil, err
	}
	return statement{c, sql, parsed.Parameters()}, nil
}

func (conn) ExecContext(context.Context, string, []driver.NamedValue) (driver.Result, error) {
	return nil, ErrReadOnly
}

func (conn) Begin() (driver.Tx, error) { return nil, ErrReadOnly }

// BeginTx is here so that a transaction with options fails as one without does.
func (conn) BeginTx(context.Context, driver.TxOptions) (driver.Tx, error) { return nil, ErrReadOnly }

func (c conn) Close() error {
	c.release()
	return nil
}

type statement struct {
	conn       conn
	sql        string
	parameters int
}

func (s statement) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.QueryContext(ctx, s.sql, args)
}

// Query is unused by database/sql, which prefers QueryContext.
func (s statement) Query(args []driver.Value) (driver.Rows, error) {
	named := make([]driver.NamedValue, len(args))
	for i, arg := range args {
		named[i] = driver.NamedValue{Ordinal: i + 1, Value: arg}
	}
	return s.QueryContext(context.Background(), named)
}

func (statement) Exec([]driver.Value) (driver.Result, error) { return nil, ErrReadOnly }

func (s statement) NumInput() int { return s.parameters }

func (statement) Close() error { return nil }
