package query_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
	"github.com/eveca/eveca/testutil/querytest/grammar"
)

// catalog is several datasets, by name.
type catalog map[string]*querytest.Source

func (m catalog) prepare(sql string, parameters ...query.Parameter) (*query.Plan, error) {
	return m.prepareWith(sql, query.PlanOptions{}, parameters...)
}

func (m catalog) prepareWith(sql string, options query.PlanOptions, parameters ...query.Parameter) (*query.Plan, error) {
	statement, err := query.Parse(sql)
	if err != nil {
		return nil, err
	}
	inputs := query.Inputs{Schemas: map[string]*object.Schema{}, Parameters: parameters, Now: grammar.Now}
	datasets := map[string]query.Dataset{}
	for name, source := range m {
		inputs.Schemas[name], datasets[name] = source.Dataset.Schema, source.Dataset
	}
	bound, err := statement.Bind(inputs)
	if err != nil {
		return nil, err
	}
	return bound.Plan(datasets, options)
}

func (m catalog) plan(tb testing.TB, sql string, values ...any) *query.Plan {
	tb.Helper()
	parameters := make([]query.Parameter, len(values))
	for n, v := range values {
		var err error
		parameters[n], err = query.ParameterOf(v)
		require.NoError(tb, err)
	}
	p, err := m.prepare(sql, parameters...)
	require.NoError(tb, err, sql)
	return p
}

// ask runs a statement, and leaves in each source's Usage what it alone used.
func (m catalog) ask(tb testing.TB, sql string, values ...any) []string {
	tb.Helper()
	for _, source := range m {
		source.Usage = querytest.Usage{}
	}
	rows, err := collect(m.plan(tb, sql, values...).RowsFrom(tb.Context(), asSources(m), query.RunOptions{}))
	require.NoError(tb, err, sql)
	return rows
}

// try returns a statement's rows up to its first error, at whatever stage that comes.
func (m catalog) try(ctx context.Context, sql string, options query.RunOptions) ([]string, error) {
	p, err := m.prepare(sql)
	if err != nil {
		return nil, err
	}
	return collect(p.RowsFrom(ctx, asSources(m), options))
}
