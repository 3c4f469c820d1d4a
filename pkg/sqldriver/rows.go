package sqldriver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"io"
	"reflect"
	"strings"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

type summaryKey struct{}

// WithSummary returns a context under which a query stores what it verified in summary. That
// happens when its rows are closed, as they are after the last one and by [sql.Row.Scan].
// A query that fails leaves the zero Summary. Use the context for one query at a time.
func WithSummary(ctx context.Context, summary *client.Summary) context.Context {
	return context.WithValue(ctx, summaryKey{}, summary)
}

// summaryOf clears and returns the place for a query's summary.
func summaryOf(ctx context.Context) *client.Summary {
	summary, ok := ctx.Value(summaryKey{}).(*client.Summary)
	if !ok {
		return new(client.Summary)
	}
	*summary = client.Summary{}
	return summary
}

type rows struct {
	result  *client.Result
	summary *client.Summary
	failed  bool
}

func (r *rows) Columns() []string {
	names := make([]string, len(r.result.Columns))
	for i, column := range r.result.Columns {
		names[i] = column.Name
	}
	return names
}

// ColumnTypeDatabaseTypeName returns NUMBER, STRING, TIME, KEYWORDS, BOOLEAN or INTERVAL.
func (r *rows) ColumnTypeDatabaseTypeName(i int) string {
	return strings.ToUpper(query.TypeName(r.result.Columns[i].Type))
}

// ColumnTypeScanType returns a type that holds any cell of the column, null included.
func (r *rows) ColumnTypeScanType(i int) reflect.Type {
	switch r.result.Columns[i].Type {
	case object.TypeTime:
		return reflect.TypeFor[sql.NullTime]()
	case object.TypeKeywords:
		return reflect.TypeFor[sql.Null[[]string]]()
	case query.TypeBoolean:
		return reflect.TypeFor[sql.NullBool]()
	}
	return reflect.TypeFor[sql.NullString]()
}

// Next takes one row. Each loop over the result goes on where the one before it stopped.
func (r *rows) Next(into []driver.Value) error {
	for row, err := range r.result.Rows() {
		r.failed = err != nil
		for i, cell := range row {
			into[i] = valueOf(cell)
		}
		return advise(err)
	}
	return io.EOF
}

func valueOf(cell query.Cell) driver.Value {
	switch cell.Type() {
	case 0:
		return nil
	case object.TypeTime:
		if value, ok := cell.Value(); ok {
			return value.Time()
		}
	case object.TypeKeywords:
		return cell.Keywords()
	case query.TypeBoolean:
		return cell.String() == "true"
	}
	return cell.String()
}

func (r *rows) Close() error {
	if !r.failed {
		*r.summary = r.result.Summary()
	}
	return r.result.Close()
}
