package query

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/bind"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/optimize"
	"github.com/eveca/eveca/pkg/query/internal/reads"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Inputs are what a statement's names stand for.
type Inputs struct {
	// Schemas has the schema of each of the statement's Datasets.
	Schemas map[string]*object.Schema
	// Parameters are the values of $1, $2 and so on.
	Parameters []Parameter
	// Now is the value of now(): the time of the verified header.
	Now time.Time
	// AsOf, if set, hides the objects of later blocks, and makes now() an error.
	AsOf *AsOf
	// FromID, if set, hides the objects before that id, and refuses a statement that cannot be followed.
	FromID *uint64
}

// Bound is a statement whose names and types have been checked. It is immutable.
type Bound struct {
	// tree and inputs are kept so that Plan can build the program again, with its joins in another order.
	tree    *syntax.Statement
	inputs  bind.Inputs
	asOf    *AsOf
	fromID  *uint64
	old     bool
	program *engine.Program
	columns []Column
	notes   []string
	// reads are in the order in which Explain numbers them.
	reads []*engine.Read
	// names has the name under which the caller gave each schema.
	names map[*object.Schema]string
}

// Bind checks the statement against its datasets' schemas. A fault in the statement or in a
// parameter is an *Error.
func (s *Statement) Bind(inputs Inputs) (*Bound, error) {
	b, err := s.withInputs(inputs)
	if err != nil {
		return nil, err
	}
	return b.joinedIn(nil)
}

// withInputs checks the inputs, and returns a Bound that has no program yet.
func (s *Statement) withInputs(inputs Inputs) (*Bound, error) {
	b := Bound{tree: s.tree, old: s.old, asOf: inputs.AsOf, fromID: inputs.FromID, names: map[*object.Schema]string{}}
	for _, name := range s.Datasets() {
		schema := inputs.Schemas[name]
		if schema == nil {
			return nil, s.MissingDatasetError(name, nil)
		}
		if other, ok := b.names[schema]; ok {
			return nil, fmt.Errorf("%s and %s were given the same schema", other, name)
		}
		b.names[schema] = name
	}
	parameters, err := s.readParameters(inputs.Parameters)
	if err != nil {
		return nil, err
	}
	b.inputs = bind.Inputs{Schemas: maps.Clone(inputs.Schemas), Parameters: parameters, Now: inputs.Now, Past: inputs.AsOf != nil, Followed: inputs.FromID != nil}
	return &b, nil
}

// joinedIn returns a copy of b with a new program, whose joins are in some orders.
func (b Bound) joinedIn(orders JoinOrders) (*Bound, error) {
	result, err := bind.Bind(b.tree, b.inputs)
	if err != nil {
		return nil, err
	}
	if err := b.checkFollowable(result.Root); err != nil {
		return nil, err
	}
	optimize.Program(&result.Program, orders)
	b.program, b.notes, b.reads, b.columns = &result.Program, result.Notes, engine.Reads(result.Root), columnsOf(result)
	b.hideLaterObjects()
	if err := b.hideEarlierObjects(); err != nil {
		return nil, err
	}
	return &b, nil
}

func columnsOf(result *bind.Result) (columns []Column) {
	for n, name := range result.Names {
		columns = append(columns, Column{name, cmp.Or(result.Types[n], object.TypeString)})
	}
	numberRepeats(columns)
	return columns
}

func (s *Statement) readParameters(given []Parameter) ([]bind.Parameter, error) {
	if len(given) > s.Parameters() {
		return nil, syntax.Errorf(s.tree.SQL, syntax.Span{Offset: len(s.tree.SQL)}, "a value was given for $%d, but the statement has no such parameter", len(given))
	}
	parameters := make([]bind.Parameter, len(given))
	for n, p := range given {
		v, err := p.value()
		if err != nil {
			return nil, syntax.Errorf(s.tree.SQL, s.tree.ParameterPlaces[n+1], "parameter $%d: %v", n+1, err).WithCause(CauseValue)
		}
		parameters[n] = bind.Parameter{Value: v, Untyped: p.Type == 0}
	}
	return parameters, nil
}

// numberRepeats renames columns that share a name, since JSON would lose all but one.
func numberRepeats(columns []Column) {
	taken := map[string]bool{}
	for _, c := range columns {
		taken[c.Name] = true
	}
	uses := map[string]int{}
	for i, c := range columns {
		if uses[c.Name]++; uses[c.Name] == 1 {
			continue
		}
		for n := uses[c.Name]; taken[columns[i].Name]; n++ {
			columns[i].Name = fmt.Sprintf("%s_%d", c.Name, n)
		}
		taken[columns[i].Name] = true
	}
}

// Columns describes the cells of each row.
func (b *Bound) Columns() []Column { return slices.Clone(b.columns) }

// Notes point out what the statement's author may not have meant. They are safe to print on a terminal.
func (b *Bound) Notes() []string { return slices.Clone(b.notes) }

// Indexes returns the positions of those indexes of a dataset that a plan may use. The caller
// need not find out how far the others cover the dataset.
func (b *Bound) Indexes(dataset string, indexes []*object.Index) []int {
	var usable []int
	for n, index := range indexes {
		if slices.ContainsFunc(b.reads, func(r *engine.Read) bool { return b.names[r.Schema] == dataset && reads.MayUse(r, index) }) {
			usable = append(usable, n)
		}
	}
	return usable
}
