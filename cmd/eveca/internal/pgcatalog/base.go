package pgcatalog

import (
	"cmp"
	"context"
	"errors"
	"hash/fnv"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// The base tables that come from the chain.
const baseTables, baseColumns = "eveca_tables", "eveca_columns"

// baseSchemas describes the base tables. No two share a column's name, and none has a name that
// PostgreSQL's pg_catalog has, so a subquery of them can stand anywhere in a client's statement.
var baseSchemas = map[string]struct{ numbers, texts string }{
	baseTables:       {"table_oid table_rows table_fields", "table_schema table_name table_dataset"},
	baseColumns:      {"column_table column_number column_type", "column_name"},
	"eveca_schemas":  {"schema_oid", "schema_name"},
	"eveca_types":    {"type_oid type_length type_element type_array", "type_name type_spelling type_category"},
	"eveca_settings": {"", "setting_name setting_value"},
	"eveca_session":  {"", "database_name user_name"},
}

// historySchema holds the datasets in which the chain records its own history.
var historySchema = strings.TrimSuffix(object.HistoryPrefix, ".")

var schemaRows = [][]string{{"11", catalogSchema}, {"2200", publicSchema}, {"13000", informationSchema}, {"13001", historySchema}}

// typeRows has the types of columns and parameters, under PostgreSQL's own OIDs.
var typeRows = [][]string{
	{"16", "1", "0", "0", "bool", "boolean", "B"},
	{"20", "8", "0", "0", "int8", "bigint", "N"},
	{"21", "2", "0", "0", "int2", "smallint", "N"},
	{"23", "4", "0", "0", "int4", "integer", "N"},
	{"25", "-1", "0", "1009", "text", "text", "S"},
	{"700", "4", "0", "0", "float4", "real", "N"},
	{"701", "8", "0", "0", "float8", "double precision", "N"},
	{"1009", "-1", "25", "0", "_text", "text[]", "A"},
	{"1043", "-1", "0", "0", "varchar", "character varying", "S"},
	{"1082", "4", "0", "0", "date", "date", "D"},
	{"1114", "8", "0", "0", "timestamp", "timestamp without time zone", "D"},
	{"1184", "8", "0", "0", "timestamptz", "timestamp with time zone", "D"},
	{"1186", "16", "0", "0", "interval", "interval", "T"},
	{"1700", "-1", "0", "0", "numeric", "numeric", "N"},
}

// TypeOID returns the PostgreSQL type of a column or a parameter.
func TypeOID(t object.Type) uint32 {
	switch t {
	case object.TypeNumber:
		return pgtype.NumericOID
	case object.TypeTime:
		return pgtype.TimestamptzOID
	case object.TypeKeywords:
		return pgtype.TextArrayOID
	case query.TypeBoolean:
		return pgtype.BoolOID
	case query.TypeInterval:
		return pgtype.IntervalOID
	case query.TypeDate:
		return pgtype.DateOID
	default:
		return pgtype.TextOID
	}
}

// sessionRows returns the base tables that do not come from the chain.
func sessionRows(s Session) map[string][][]string {
	var settings [][]string
	for _, name := range slices.Sorted(maps.Keys(s.Settings)) {
		settings = append(settings, []string{name, s.Settings[name]})
	}
	return map[string][][]string{"eveca_schemas": schemaRows, "eveca_types": typeRows, "eveca_settings": settings, "eveca_session": {{s.Database, s.User}}}
}

// datasetRows returns the rows of baseTables and of baseColumns.
func datasetRows(datasets []client.Dataset) (tables, columns [][]string, _ error) {
	taken := map[uint32]bool{}
	for _, d := range datasets {
		oid := strconv.Itoa(int(tableOID(d.Name, taken)))
		schema, name, qualified := strings.Cut(d.Name, ".")
		if !qualified {
			schema, name = publicSchema, d.Name
		}
		tables = append(tables, []string{oid, strconv.FormatUint(d.Objects, 10), strconv.Itoa(len(d.Fields)), schema, name, d.Name})
		add := func(number int, name string, t object.Type) {
			columns = append(columns, []string{oid, strconv.Itoa(number), strconv.Itoa(int(TypeOID(t))), name})
		}
		for n, field := range d.Fields {
			t, err := object.ParseType(field.Type)
			if err != nil {
				return nil, nil, err
			}
			add(n+1, field.Name, t)
		}
		// Like PostgreSQL's system columns, the stamps have negative numbers and are not part of *.
		for c := object.ColumnID; c >= object.ColumnSender; c-- {
			stamp := new(object.Schema).Field(c)
			add(int(c), stamp.Name, stamp.Type)
		}
	}
	return tables, columns, nil
}

// tableOID derives an OID from a dataset's name, so that it stays the same as others are created.
// A client looks it up in one statement and uses it in the next.
func tableOID(name string, taken map[uint32]bool) uint32 {
	const firstUserOID, choices = 16384, 1 << 30
	hash := fnv.New32a()
	hash.Write([]byte(name))
	oid := firstUserOID + hash.Sum32()%choices
	for taken[oid] {
		oid++
	}
	taken[oid] = true
	return oid
}

// baseSchema returns the schema of a base table: its numbers, and then its text.
func baseSchema(name string) (*object.Schema, error) {
	var fields []object.Field
	for _, column := range strings.Fields(baseSchemas[name].numbers) {
		fields = append(fields, object.Field{Name: column, Type: object.TypeNumber})
	}
	for _, column := range strings.Fields(baseSchemas[name].texts) {
		fields = append(fields, object.Field{Name: column, Type: object.TypeString})
	}
	return object.NewSchema(name, fields)
}

// table is a query.Source over objects in memory. It has no index.
type table []object.Object

func newTable(schema *object.Schema, rows [][]string) (table, error) {
	t, fields := make(table, len(rows)), schema.Fields()
	values := make([]object.Value, len(fields))
	for id, row := range rows {
		var err error
		for n := 0; n < len(fields) && err == nil; n++ {
			if fields[n].Type == object.TypeNumber {
				values[n], err = object.ParseNumber(row[n])
			} else {
				values[n], err = object.String(row[n])
			}
		}
		encoded, encodeErr := schema.EncodeRow(values)
		if err := cmp.Or(err, encodeErr); err != nil {
			return nil, err
		}
		if t[id], err = schema.NewObject(object.Stamps{ID: uint64(id)}, encoded); err != nil {
			return nil, err
		}
	}
	return t, nil
}

var errNoIndex = errors.New("the catalog has no index")

func (table) Page(context.Context, query.PageRequest) (query.Page, error) {
	return query.Page{}, errNoIndex
}

func (table) Count(context.Context, query.Tree, []ads.Range) (uint64, error) { return 0, errNoIndex }

func (t table) Objects(_ context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	return func(yield func(object.Object, error) bool) {
		for _, o := range t[scan.First:scan.End] {
			if !yield(o, nil) {
				return
			}
		}
	}
}
