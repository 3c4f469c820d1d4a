package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Reads returns the reads of a tree, in the order in which Describe numbers them.
func Reads(root Node) (reads []*Read) {
	Visit(root, func(n Node, _ int) {
		if read, ok := n.(*Read); ok {
			reads = append(reads, read)
		}
	})
	return reads
}

// Describe returns a line for each operator, with its inputs and subqueries indented below it.
func (p *Program) Describe(strategy Strategy) (lines []string) {
	reads := 0
	Visit(p.Root, func(n Node, depth int) {
		line := p.describe(n, strategy)
		if read, ok := n.(*Read); ok {
			reads++
			line = fmt.Sprintf("read %d of %s", reads, read.Schema.Dataset())
		}
		if lookup := strategy.lookupOf(n); lookup != nil {
			schema, names := lookup.Read.Schema, make([]string, len(lookup.Columns))
			for i, column := range lookup.Columns {
				names[i] = schema.Dataset() + "." + syntax.QuoteName(schema.Field(column).Name)
			}
			line += ", and look the keys up in " + strings.Join(names, " and ")
		}
		lines = append(lines, strings.Repeat("  ", depth)+line)
	})
	return lines
}

func (p *Program) describe(n Node, strategy Strategy) string {
	switch n := n.(type) {
	case *Filter:
		return "keep where " + Spell(p.SQL, " AND ", n.Conditions)
	case *Project:
		return "compute " + Spell(p.SQL, ", ", n.Exprs)
	case *Limit:
		if n.End == NoLimit {
			return fmt.Sprint("offset ", n.Offset)
		}
		return strings.TrimSuffix(fmt.Sprint("limit ", n.End-n.Offset, " offset ", n.Offset), " offset 0")
	case *Numbered:
		return "number the rows"
	case *Sort:
		if n.Restores {
			return "put the rows in the order of the join as written"
		}
		return "sort by " + Spell(p.SQL, ", ", SortExprs(n.Keys))
	case *Aggregate:
		if len(n.Groups) == 0 {
			return "aggregate"
		}
		return "group by " + Spell(p.SQL, ", ", n.Groups)
	case *Window:
		return "compute window functions"
	case *Distinct:
		return "drop repeated rows"
	case *SetOperation:
		return strings.ToLower(string(n.Operator))
	case *Join:
		return describeJoin(n, strategy.joins[n])
	case *Memo:
		return "keep the rows for each outer row"
	case *Reuse:
		return "reuse the rows of " + p.SQL[n.Query.Offset:][:n.Query.Length]
	case *Unnest:
		return "unnest " + Spell(p.SQL, "", []*Expr{n.Keywords})
	case *Series:
		return "generate a series"
	default:
		return "values"
	}
}

func describeJoin(j *Join, choice joinChoice) string {
	kind := "join"
	switch {
	case j.KeepLeft && j.KeepRight:
		kind = "full join"
	case j.KeepLeft:
		kind = "left join"
	case j.KeepRight:
		kind = "right join"
	}
	switch {
	case j.Lateral:
		return kind + ": run the second input for each row of the first"
	case len(j.LeftKeys) == 0:
		return kind + ": try every pair"
	case choice.leftFirst:
		return kind + ": hold the first input"
	default:
		return kind + ": hold the second input"
	}
}

// Spell returns the text of some expressions as the statement has them, each on one line.
func Spell(sql, separator string, exprs []*Expr) string {
	texts := make([]string, len(exprs))
	for n, e := range exprs {
		if texts[n] = strings.Join(strings.Fields(sql[e.Offset:][:e.Length]), " "); e.Op == OpOr {
			texts[n] = "(" + texts[n] + ")"
		}
	}
	return strings.Join(slices.Compact(texts), separator)
}
