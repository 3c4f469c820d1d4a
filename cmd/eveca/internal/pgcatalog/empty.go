package pgcatalog

import (
	"regexp"
	"slices"
	"strings"

	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
)

// Clients ask about keys, policies, sequences and the like with arrays and functions that the
// project's SQL lacks. The chain has no such things, so a SELECT that needs a row of one of those
// tables has no rows, whatever it computes. Only its columns' names are kept.

// aggregate matches the names of PostgreSQL's aggregates and of the project's. One gives a row even for none.
var aggregate = regexp.MustCompile(`^(count|count_if|sum|avg|min|max|min_by|max_by|any_value|every|median|mode|corr|xmlagg|(bool|bit|stddev|var|percentile|covar|regr).*|.*_(object)?agg.*)$`)

// isEmpty reports whether the SELECT surely has no rows, and its columns are known.
func (s selection) isEmpty() bool {
	isStar := func(item pgsql.Tokens) bool { return item[len(item)-1].Is("*") }
	alwaysOneRow := s.rest.Index("group") == len(s.rest) && (hasAggregate(s.items) || hasAggregate(s.rest))
	if alwaysOneRow || s.from.Index("right", "full") < len(s.from) || slices.ContainsFunc(s.items.Split(","), isStar) {
		return false
	}
	for n, token := range s.from {
		before := s.from.At(n - 1)
		if required := n == 0 || before.Is(",") || before.Is("join") && !s.from.At(n-2).Is("left", "outer"); !required {
			continue
		}
		if schema, name, _ := tableName(s.from[n:]); strings.HasSuffix(views[schema][name], never) {
			return true
		}
		if inner := token.Inner; inner.At(0).Is("select") && inner.Index(setOperators...) == len(inner) && cutSelect(inner).isEmpty() {
			return true
		}
	}
	return false
}

func hasAggregate(tokens pgsql.Tokens) bool {
	for n, token := range tokens {
		if token.Inner.At(0).Is("select") {
			continue
		}
		if token.Is("(") && aggregate.MatchString(tokens.At(n-1).Text) || hasAggregate(token.Inner) {
			return true
		}
	}
	return false
}

// dropSelect replaces a SELECT that isEmpty. Unless it stands alone, the ORDER BY or LIMIT after
// it belongs to a set operation, and is kept.
func (t *translator) dropSelect(s selection, alone bool) {
	var columns []string
	for _, item := range s.items.Split(",") {
		name := "?column?"
		if last := item[len(item)-1]; last.IsName() {
			name = last.Text
		}
		columns = append(columns, `NULL AS "`+strings.ReplaceAll(name, `"`, `""`)+`"`)
	}
	kept := s.rest[s.rest.Index("order", "limit", "offset", "fetch"):]
	if alone {
		kept = nil
	}
	dropped := s.all[:len(s.all)-len(kept)]
	t.replace(dropped[0], dropped[len(dropped)-1], "SELECT "+strings.Join(columns, ", ")+never)
	t.expressions(kept)
	t.ReadsCatalog = true
}
