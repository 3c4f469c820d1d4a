package query_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

const null = "NULL"

func planWith(tb testing.TB, sql string, d query.Dataset, options query.PlanOptions) *query.Plan {
	tb.Helper()
	statement, err := query.Parse(sql)
	require.NoError(tb, err, sql)
	p, err := statement.Plan(d, options)
	require.NoError(tb, err, sql)
	return p
}

func plan(tb testing.TB, sql string, d query.Dataset) *query.Plan {
	tb.Helper()
	return planWith(tb, sql, d, query.PlanOptions{})
}

// collect returns each row as its cells joined by |, up to the first error.
func collect(rows iter.Seq2[query.Row, error]) ([]string, error) {
	var lines []string
	for row, err := range rows {
		if err != nil {
			return lines, err
		}
		cells := make([]string, len(row.Cells))
		for n, cell := range row.Cells {
			if cells[n] = cell.String(); cell.IsNull() {
				cells[n] = null
			}
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return lines, nil
}

func run(tb testing.TB, p *query.Plan, source query.Source) []string {
	tb.Helper()
	lines, err := collect(p.Rows(tb.Context(), source, query.RunOptions{}))
	require.NoError(tb, err)
	return lines
}

// ask runs a query, and leaves in source.Usage what it alone used.
func ask(tb testing.TB, source *querytest.Source, sql string) []string {
	tb.Helper()
	source.Usage = querytest.Usage{}
	return run(tb, plan(tb, sql, source.Dataset), source)
}

// fixture describes a dataset with ten objects to a block.
type fixture struct {
	// name is t if it is empty.
	name   string
	fields []object.Field
	// indexes has the fields of each, joined by commas, and then a + before each of its totals.
	indexes []string
	// rows has the text of each value: null, or keywords joined by commas.
	rows   [][]string
	layout querytest.Layout
}

func (f fixture) source(tb testing.TB) *querytest.Source {
	tb.Helper()
	schema, err := object.NewSchema(cmp.Or(f.name, "t"), f.fields)
	require.NoError(tb, err)
	indexes := make([]*object.Index, len(f.indexes))
	for n, spelling := range f.indexes {
		parts := strings.Split(spelling, "+")
		index, err := schema.NewIndex(strings.Split(parts[0], ",")...)
		require.NoError(tb, err)
		indexes[n], err = index.WithTotals(parts[1:]...)
		require.NoError(tb, err)
	}
	objects := make([]object.Object, len(f.rows))
	for id, texts := range f.rows {
		values := make([]object.Value, len(texts))
		for n, text := range texts {
			values[n] = parseValue(tb, f.fields[n].Type, text)
		}
		row, err := schema.EncodeRow(values)
		require.NoError(tb, err)
		objects[id], err = schema.NewObject(querytest.StampsAt(uint64(id), uint64(id/10+1), "alice"), row)
		require.NoError(tb, err)
	}
	return querytest.NewSource(tb, schema, indexes, objects, f.layout)
}

func parseValue(tb testing.TB, t object.Type, text string) object.Value {
	tb.Helper()
	if text == null {
		return object.Value{}
	}
	v, err := map[object.Type]func(string) (object.Value, error){
		object.TypeNumber: object.ParseNumber, object.TypeTime: object.ParseTime, object.TypeString: object.String,
		object.TypeKeywords: func(text string) (object.Value, error) {
			return object.Keywords(strings.FieldsFunc(text, func(r rune) bool { return r == ',' })...)
		},
	}[t](text)
	require.NoError(tb, err)
	return v
}

// recorder notes each call that passes through it.
type recorder struct {
	query.Source
	calls []string
}

func (r *recorder) Page(ctx context.Context, request query.PageRequest) (query.Page, error) {
	call, err := json.Marshal(request)
	if err != nil {
		return query.Page{}, err
	}
	r.calls = append(r.calls, string(call))
	return r.Source.Page(ctx, request)
}

func (r *recorder) Count(ctx context.Context, tree query.Tree, ranges []ads.Range) (uint64, error) {
	call, err := json.Marshal(ranges)
	if err != nil {
		return 0, err
	}
	r.calls = append(r.calls, fmt.Sprint(tree, string(call)))
	return r.Source.Count(ctx, tree, ranges)
}

func (r *recorder) Objects(ctx context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	r.calls = append(r.calls, fmt.Sprint(scan))
	return r.Source.Objects(ctx, scan)
}
