// Package syntax parses a statement into a tree, without knowing any schema.
//
// Only seven words are reserved. The parser tells every other keyword from a field of
// the same name by the terms around it, so fields may be called date, case or left.
package syntax

// Limits on a statement. Past one, parsing stops with an error that names it.
const (
	// MaxBytes is the longest statement.
	MaxBytes = 64 << 10
	// MaxDepth is the deepest nesting of parentheses, CASE, NOT and signs.
	MaxDepth = 64
	// MaxItems is the most items in a SELECT list.
	MaxItems = 512
	// MaxParameters is the highest number of a parameter.
	MaxParameters = 10_000
)

// Span is a run of bytes in the statement.
type Span struct{ Offset, Length int }

// Place returns the span. Every node that embeds a Span has this method.
func (s Span) Place() Span { return s }

// To returns the span from the start of s to the end of last.
func (s Span) To(last Span) Span { return Span{s.Offset, max(last.Offset+last.Length-s.Offset, 0)} }

// Statement is a whole statement.
type Statement struct {
	SQL   string
	Query *Query
	// Datasets has the first mention of each dataset.
	Datasets []Term
	// Parameters is the highest n of any $n.
	Parameters int
	// ParameterPlaces has a place at which each $n stands.
	ParameterPlaces map[int]Span

	// assumed has the words that were taken for keywords only because no field was known to have
	// their names, and names has the names that the statement uses or gives. Both are in lower case.
	assumed, names map[string]bool
}

// Query is a body with its WITH, ORDER BY, LIMIT and OFFSET.
type Query struct {
	Span
	With    []*NamedQuery
	Body    Body
	OrderBy []OrderKey
	// Limit and Offset are nil if absent.
	Limit, Offset Expr
}

// NamedQuery is one entry of a WITH clause.
type NamedQuery struct {
	Alias
	Query *Query
	// Uses counts the tables that name it.
	Uses int
	// Inline is set by NOT MATERIALIZED.
	Inline bool
}

// OrderKey is one entry of an ORDER BY.
type OrderKey struct {
	Expr                   Expr
	Descending, NullsFirst bool
}

// Body is a *Select, a *SetOperation, a *Values or a *Query in parentheses.
type Body interface{ Place() Span }

// Select is a SELECT, from its list to its WINDOW clause. An absent clause is nil.
type Select struct {
	Span
	Distinct   bool
	DistinctOn []Expr
	Items      []Item
	From       Table
	Where      Expr
	GroupBy    []Expr
	Having     Expr
	Windows    []NamedWindow
}

// Item is one entry of a SELECT list.
type Item struct {
	Expr Expr
	// Alias is nil if absent. Bare is set if it was written without AS.
	Alias *Term
	Bare  bool
}

// SetOperator combines the rows of two queries.
type SetOperator string

// The set operators.
const (
	Union     SetOperator = "UNION"
	Intersect SetOperator = "INTERSECT"
	Except    SetOperator = "EXCEPT"
)

// SetOperation is two bodies and their operator. Its span is the operator's.
type SetOperation struct {
	Span
	Operator    SetOperator
	All         bool
	Left, Right Body
}

// Values is a VALUES list.
type Values struct {
	Span
	Rows []Row
}

// Table is a *TableName, a *DerivedTable, a *TableFunction or a *Join.
type Table interface{ Place() Span }

// Alias names a table, and optionally its columns. The zero Alias names nothing.
type Alias struct {
	Name    Term
	Columns []Term
}

// TableName names a dataset or, if Named is set, an entry of a WITH clause.
type TableName struct {
	Term
	Named *NamedQuery
	Alias Alias
}

// DerivedTable is a subquery in FROM.
type DerivedTable struct {
	Span
	Query   *Query
	Lateral bool
	Alias   Alias
}

// TableFunction is a call in FROM, such as UNNEST(tags).
type TableFunction struct {
	*Call
	Alias Alias
}

// Join is two tables. With no On, Using or Natural it is a cross join. Its span is that
// of its keywords.
type Join struct {
	Span
	Left, Right Table
	// KeepLeft and KeepRight keep the rows of that side that have no match.
	KeepLeft, KeepRight bool
	On                  Expr
	Using               []Term
	Natural             bool
}
