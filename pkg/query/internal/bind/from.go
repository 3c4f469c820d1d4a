package bind

import (
	"cmp"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// table binds one part of FROM. A function or a LATERAL subquery also sees the columns before it.
func (b *binder) table(t syntax.Table, outer *scope, before []column) (r relation, err error) {
	if join, ok := t.(*syntax.Join); ok {
		return b.join(join, outer, before)
	}
	if err := b.countPart(t); err != nil {
		return r, err
	}
	var alias syntax.Alias
	lateral := &scope{outer: outer, columns: before, clause: "FROM"}
	switch t := t.(type) {
	case *syntax.TableName:
		if alias = t.Alias; t.Named != nil {
			r, err = b.namedQuery(t.Named)
		} else {
			r = b.dataset(t.Term)
		}
	case *syntax.DerivedTable:
		if alias = t.Alias; t.Lateral {
			outer = lateral
		}
		r, err = b.query(t.Query, outer)
	case *syntax.TableFunction:
		// The one column of a function takes the table's name.
		if alias = t.Alias; alias.Columns == nil && alias.Name.Kind != 0 {
			alias.Columns = []syntax.Term{alias.Name}
		}
		r, err = b.tableFunction(t.Call, lateral)
	}
	if err != nil {
		return r, err
	}
	return b.rename(r, alias)
}

func (b *binder) rename(r relation, alias syntax.Alias) (relation, error) {
	names := alias.Columns
	for n := range r.columns {
		c := &r.columns[n]
		if c.table = cmp.Or(alias.Name.Text, c.table); len(names) > 0 && !c.stamp {
			c.name, c.shortName, names = names[0].Text, "", names[1:]
		}
	}
	if len(names) > 0 {
		return r, b.errorf(names[0], "%s has only %d columns to name", b.spelling(alias.Name), len(alias.Columns)-len(names))
	}
	return r, nil
}

func (b *binder) dataset(name syntax.Term) relation {
	schema := b.Schemas[strings.ToLower(name.Text)]
	read := &engine.Read{Span: name.Span, Schema: schema, First: b.slots, Where: cond.True(), Column: object.ColumnID, End: engine.NoLimit}
	fields := object.Column(len(schema.Fields()))
	read.Next = read.SlotOf(fields)
	b.reads, b.slots = append(b.reads, read), read.Next
	r := relation{node: read, columns: make([]column, 0, fields-object.ColumnSender)}
	table := strings.TrimPrefix(strings.ToLower(name.Text), object.HistoryPrefix)
	add := func(c object.Column) {
		field := schema.Field(c)
		r.columns = append(r.columns, column{table: table, name: field.Name, slot: read.SlotOf(c), typ: field.Type, stamp: c < 0})
	}
	for c := range fields {
		add(c)
	}
	for c := object.ColumnID; c >= object.ColumnSender; c-- {
		add(c)
	}
	return r
}

func (b *binder) tableFunction(call *syntax.Call, s *scope) (relation, error) {
	name := call.Name.Text
	if err := b.plainCall(call); err != nil {
		return relation{}, err
	}
	args, err := b.exprs(call.Args, s)
	if err != nil {
		return relation{}, err
	}
	c := column{table: name, name: name, slot: b.newSlot(), typ: value.TypeString}
	switch name {
	case "unnest":
		keywords, err := b.unnestArgument(call, args)
		return relation{&engine.Unnest{Keywords: keywords, Output: c.slot}, []column{c}}, err
	case "generate_series":
		if len(args) == 2 {
			args = append(args, engine.Constant(call.Span, value.Int(1), value.TypeNumber))
		}
		form, err := b.chooseForm(call, args, seriesForms)
		if err != nil {
			return relation{}, err
		}
		c.typ = seriesForms[form].Result
		return relation{&engine.Series{Span: call.Span, First: args[0], Last: args[1], Step: args[2], Output: c.slot}, []column{c}}, nil
	default:
		return relation{}, b.errorf(call.Name, "%s is not supported in FROM", b.spelling(call.Name)).
			WithHint("the functions that give rows are UNNEST and generate_series")
	}
}

func (b *binder) unnestArgument(call *syntax.Call, args []*engine.Expr) (*engine.Expr, error) {
	if len(args) != 1 {
		return nil, b.errorf(call, "UNNEST takes one keywords field")
	}
	return b.coerce(args[0], value.TypeKeywords, "UNNEST needs a keywords field")
}

func (b *binder) join(j *syntax.Join, outer *scope, before []column) (relation, error) {
	left, err := b.table(j.Left, outer, before)
	if err != nil {
		return relation{}, err
	}
	right, err := b.table(j.Right, outer, slices.Concat(before, left.columns))
	if err != nil {
		return relation{}, err
	}
	for n, c := range right.columns {
		if c.table != "" && (n == 0 || c.table != right.columns[n-1].table) && hasTable(left.columns, c.table) {
			return relation{}, b.errorf(j.Right, "two tables here are named %s", syntax.QuoteName(c.table)).WithHint("give one an alias")
		}
	}
	node := &engine.Join{Span: j.Span, Left: left.node, Right: right.node, KeepLeft: j.KeepLeft, KeepRight: j.KeepRight}
	if node.Lateral = !engine.Free(right.node).Among(engine.SlotsOf(left.slots()...)).Empty(); node.Lateral && j.KeepRight {
		return relation{}, b.errorf(j, "a RIGHT or FULL join cannot use the left side's columns in its right side")
	}
	r := relation{node, slices.Concat(left.columns, right.columns)}
	if j.On == nil {
		return b.using(j, node, r.columns, len(left.columns))
	}
	on, err := b.condition(j.On, &scope{outer: outer, columns: r.columns, clause: "ON"})
	if err == nil {
		node.Conditions = on.Conjuncts()
	}
	return r, err
}

// using makes a join match on the columns that USING or NATURAL names, and merges each pair
// of them into one. The first so many columns are the left side's.
func (b *binder) using(j *syntax.Join, node *engine.Join, columns []column, leftColumns int) (relation, error) {
	left, right, names := columns[:leftColumns], columns[leftColumns:], j.Using
	for _, c := range left {
		if j.Natural && !c.stamp && !c.merged && matching(right, "", c.name) != nil {
			names = append(names, syntax.Term{Span: j.Span, Kind: syntax.Quoted, Text: c.name})
		}
	}
	var merged []column
	project := &engine.Project{Input: node}
	for _, name := range names {
		pair, err := each([][]column{left, right}, func(side []column) (column, error) {
			return b.column(&scope{columns: side}, syntax.Term{}, name)
		})
		if err != nil {
			return relation{}, err
		}
		equal, err := b.compare(name.Span, pair[0].expr(name), pair[1].expr(name), syntax.Equal)
		if err != nil {
			return relation{}, err
		}
		node.Conditions = append(node.Conditions, equal)
		for n, c := range columns {
			columns[n].merged = c.merged || c.slot == pair[0].slot || c.slot == pair[1].slot
		}
		typ, _ := commonType(pair[0].typ, pair[1].typ) // they could be compared
		c := column{name: pair[0].name, slot: pair[0].slot, typ: typ}
		if j.KeepRight {
			c.slot = b.newSlot()
			either := engine.Expr{Span: name.Span, Op: engine.OpCoalesce, Type: c.typ}.WithArgs(pair[0].expr(name), pair[1].expr(name))
			project.Exprs, project.Outputs = append(project.Exprs, either), append(project.Outputs, c.slot)
		}
		merged = append(merged, c)
	}
	if project.Exprs == nil {
		return relation{node, append(merged, columns...)}, nil
	}
	return relation{project, append(merged, columns...)}, nil
}
