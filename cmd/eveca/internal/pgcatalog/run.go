package pgcatalog

import (
	"context"
	"iter"
	"time"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// prepare parses a translation that ReadsCatalog, and returns what its names stand for.
func (t *Translation) prepare(parameters []query.Parameter) (*query.Statement, query.Inputs, error) {
	inputs := query.Inputs{Schemas: map[string]*object.Schema{}, Now: time.Now()}
	statement, err := query.Parse(t.SQL)
	if err != nil {
		return nil, inputs, err
	}
	// The last parameters may have stood only in parts that the translation dropped.
	inputs.Parameters = parameters[:min(len(parameters), statement.Parameters())]
	for _, name := range statement.Datasets() {
		if _, ok := baseSchemas[name]; !ok {
			return nil, inputs, &query.Error{
				SQL: t.SQL, Cause: query.CauseUnsupported,
				Message: name + " is no table of the catalog, and a statement cannot read both the catalog and datasets",
			}
		}
		if inputs.Schemas[name], err = baseSchema(name); err != nil {
			return nil, inputs, err
		}
	}
	return statement, inputs, nil
}

// Describe is client.Client.Describe for a translation that ReadsCatalog.
func (t *Translation) Describe(parameters []query.Parameter) (query.Description, error) {
	statement, inputs, err := t.prepare(parameters)
	if err != nil {
		return query.Description{}, err
	}
	return statement.Describe(inputs)
}

// Query answers a translation that ReadsCatalog. If it needs the datasets, it proves them anew.
func (t *Translation) Query(ctx context.Context, c *client.Client, parameters []query.Parameter, memoryBytes int) ([]query.Column, iter.Seq2[client.Row, error], error) {
	statement, inputs, err := t.prepare(parameters)
	if err != nil {
		return nil, nil, err
	}
	bound, err := statement.Bind(inputs)
	if err != nil {
		return nil, nil, err
	}
	rows := sessionRows(t.session)
	if inputs.Schemas[baseTables] != nil || inputs.Schemas[baseColumns] != nil {
		catalog, err := c.Datasets(ctx)
		if err != nil {
			return nil, nil, err
		}
		if rows[baseTables], rows[baseColumns], err = datasetRows(catalog.Datasets); err != nil {
			return nil, nil, err
		}
	}
	datasets, sources := map[string]query.Dataset{}, map[string]query.Source{}
	for name, schema := range inputs.Schemas {
		if sources[name], err = newTable(schema, rows[name]); err != nil {
			return nil, nil, err
		}
		datasets[name] = query.Dataset{Schema: schema, Segments: []query.Segment{{End: uint64(len(rows[name]))}}}
	}
	plan, err := bound.Plan(datasets, query.PlanOptions{})
	if err != nil {
		return nil, nil, err
	}
	return plan.Columns(), func(yield func(client.Row, error) bool) {
		for row, err := range plan.RowsFrom(ctx, sources, query.RunOptions{MemoryBytes: memoryBytes}) {
			if !yield(row.Cells, err) {
				return
			}
		}
	}, nil
}
