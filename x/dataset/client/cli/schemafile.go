package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// maxSchemaFileBytes is many times the largest schema.
const maxSchemaFileBytes = 1 << 20

// schemaFile is what --dry-run prints and --schema reads.
type schemaFile struct {
	Fields  []schemaField `json:"fields"`
	Indexes []schemaIndex `json:"indexes"`
	// Cost is ignored when the file is read.
	Cost costReport `json:"cost"`
}

type schemaField struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// schemaIndex is a list of fields or, for an index with totals, an object with both lists.
type schemaIndex types.Index

func (x schemaIndex) MarshalJSON() ([]byte, error) {
	if len(x.Totals) == 0 {
		return json.Marshal(x.Fields)
	}
	return json.Marshal(types.Index(x))
}

func (x *schemaIndex) UnmarshalJSON(text []byte) error {
	if !bytes.HasPrefix(text, []byte("{")) {
		return json.Unmarshal(text, &x.Fields)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode((*types.Index)(x))
}

// savedSchema is a schemaFile that has been read. It is empty without --schema.
type savedSchema struct {
	fields  []object.Field
	indexes []schemaIndex
}

// schemaFlags are the flags that import and create share.
type schemaFlags struct {
	schemaPath string
	indexes    []string
	totals     []string
}

func (s *schemaFlags) register(set *pflag.FlagSet) {
	set.StringVar(&s.schemaPath, "schema", "", "take the fields and indexes from this `FILE`, as import --dry-run prints it")
	set.StringArrayVar(&s.indexes, "index", nil, "index the dataset by `FIELD[,FIELD...]` (repeatable)")
	set.StringArrayVar(&s.totals, "total", nil, "have each of those indexes prove sums, averages and extremes of this number `FIELD` without its rows (repeatable)")
}

func (s *schemaFlags) readSchemaFile() (savedSchema, error) {
	if s.schemaPath == "" {
		return savedSchema{}, nil
	}
	file, err := os.Open(s.schemaPath)
	if err != nil {
		return savedSchema{}, fmt.Errorf("--schema: %w", err)
	}
	defer file.Close()
	// PowerShell saves redirected output as UTF-16, and Notepad adds a byte-order mark.
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(file, maxSchemaFileBytes), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return savedSchema{}, fmt.Errorf("--schema: %w", err)
	}
	saved, err := parseSchemaFile(text)
	if err != nil {
		return savedSchema{}, fmt.Errorf("--schema %s: %w", s.schemaPath, err)
	}
	return saved, nil
}

func parseSchemaFile(text []byte) (savedSchema, error) {
	const form = `a schema file looks like {"fields": [{"name": "amount", "type": "number"}], "indexes": [["amount"]]}`
	var file schemaFile
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&file)
	if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
		err = fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
	}
	switch {
	case err != nil:
		return savedSchema{}, fmt.Errorf("%w; %s", err, form)
	case decoder.More():
		return savedSchema{}, errors.New("there is more after the schema's closing brace")
	case len(file.Fields) == 0:
		return savedSchema{}, errors.New("it has no fields; " + form)
	}
	saved := savedSchema{fields: make([]object.Field, len(file.Fields)), indexes: file.Indexes}
	for i, field := range file.Fields {
		saved.fields[i].Name = field.Name
		if saved.fields[i].Type, err = object.ParseType(field.Type); err != nil {
			return savedSchema{}, fmt.Errorf("field %q: %w", field.Name, err)
		}
	}
	_, err = object.NewSchema("any", saved.fields)
	return saved, err
}

// withSchema returns the options with the fields that a file must fit: the dataset's, and then
// those of the schema file. Without a schema file, a file's new columns extend the dataset.
func withSchema(options ingest.Options, saved savedSchema, existing *types.QueryDatasetResponse) (ingest.Options, error) {
	if existing == nil {
		options.Fields = saved.fields
		return options, nil
	}
	schema, err := existing.Dataset.Schema()
	if err != nil {
		return options, err
	}
	options.Fields = schema.Fields()
	for _, field := range saved.fields {
		if c, ok := schema.Column(field.Name); !ok {
			options.Fields = append(options.Fields, field)
		} else if schema.Field(c) != field {
			return options, fmt.Errorf("--schema has the %s field %q, but dataset %s exists with the fields %s, and a field never changes",
				field.Type, field.Name, schema.Dataset(), describeFields(schema.Fields()))
		}
	}
	options.LaterFields, options.AddFields, options.HasRows = len(options.Fields)-schema.OriginalFields(), saved.fields == nil, existing.Objects > 0
	return options, nil
}

// resolveIndexes returns the indexes of the schema file and the flags, each once and with the flags' totals.
func (s *schemaFlags) resolveIndexes(schema *object.Schema, saved savedSchema) ([]types.Index, error) {
	named := slices.Clone(saved.indexes)
	for _, text := range s.indexes {
		names, err := splitIndex(schema, text)
		if err != nil {
			return nil, fmt.Errorf("--index %q: %w", text, err)
		}
		named = append(named, schemaIndex{Fields: names})
	}
	var totals []string
	for _, text := range s.totals {
		names, err := splitIndex(schema, text)
		if err != nil {
			return nil, fmt.Errorf("--total %q: %w", text, err)
		}
		totals = append(totals, names...)
	}
	if len(totals) > 0 && len(named) == 0 {
		return nil, errors.New("--total belongs to an index: add --index with the fields that queries filter or group by")
	}
	var indexes []types.Index
	for _, x := range named {
		index := types.Index{Fields: exactNames(schema, x.Fields), Totals: exactNames(schema, slices.Concat(x.Totals, totals))}
		slices.Sort(index.Totals)
		index.Totals = slices.Compact(index.Totals)
		if _, err := schema.NewIndexWithTotals(index.Fields, index.Totals); err != nil {
			return nil, fmt.Errorf("index %q: %w; the fields are %s", index.Describe(), err, describeFields(schema.Fields()))
		}
		if !slices.ContainsFunc(indexes, index.Same) {
			indexes = append(indexes, index)
		}
	}
	return indexes, nil
}

// splitIndex cuts at commas. A name that holds one stands alone or in double quotes.
func splitIndex(schema *object.Schema, text string) ([]string, error) {
	if _, ok := schema.Column(text); ok || text == "" {
		return []string{text}, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace = true
	return reader.Read()
}

// exactNames spells names as the schema does. It ignores case where only one field can be meant.
func exactNames(schema *object.Schema, names []string) (spelt []string) {
	for _, name := range names {
		matches := slices.DeleteFunc(schema.Fields(), func(f object.Field) bool { return !strings.EqualFold(f.Name, name) })
		if _, exact := schema.Column(name); !exact && len(matches) == 1 {
			name = matches[0].Name
		}
		spelt = append(spelt, name)
	}
	return spelt
}
