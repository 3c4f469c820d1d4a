// Package syntax parses the SQL subset into a tree, without knowing any schema.
package syntax

// Limits on a statement. Past one, parsing stops with an error that names it.
const (
	// MaxBytes is the longest statement.
	MaxBytes = 64 << 10
	// MaxDepth is the deepest nesting of parentheses and NOT.
	MaxDepth = 64
	// MaxItems is the most items in a SELECT list.
	MaxItems = 512
)

// Span is a run of bytes in the statement.
type Span struct{ Offset, Length int }

// Select is a whole statement.
type Select struct {
	SQL     string
	Items   []Item
	Dataset Term
	Where   Expr // nil if absent
	OrderBy *Order
	Limit   *uint64
	Offset  uint64
}

// Function is an aggregate's name in upper case.
type Function string

// The aggregates.
const (
	Count Function = "COUNT"
	Sum   Function = "SUM"
	Min   Function = "MIN"
	Max   Function = "MAX"
)

// Item is one entry of a SELECT list.
type Item struct {
	Span
	Function Function // empty for a plain field or *
	Argument Term     // a name or Star
	Alias    *Term
}

// Order is an ORDER BY clause.
type Order struct {
	Field      Term
	Descending bool
}

// Kind says what a Term is.
type Kind uint8

// The kinds of term.
const (
	Word   Kind = iota + 1 // a bare name or keyword
	Quoted                 // a name in double quotes
	String
	Number
	Null
	Star
	symbol
	end
)

// Term is a name or a literal. Its Text has no quotes or escapes.
type Term struct {
	Span
	Kind Kind
	Text string
}

// IsName reports whether the term names a field.
func (t Term) IsName() bool { return t.Kind == Word || t.Kind == Quoted }

// Operator is a comparison: the set of outcomes for which it holds.
type Operator uint8

// The outcomes of comparing two values. Operators are unions of them.
const (
	Less Operator = 1 << iota
	Equal
	Greater
)

// Holds reports whether the operator accepts the result of a three-way comparison.
func (o Operator) Holds(order int) bool {
	switch {
	case order < 0:
		return o&Less != 0
	case order > 0:
		return o&Greater != 0
	default:
		return o&Equal != 0
	}
}

// Negated returns the operator that holds for two values when o does not.
func (o Operator) Negated() Operator { return o ^ (Less | Equal | Greater) }

// Mirrored returns the operator that means the same with its sides swapped.
func (o Operator) Mirrored() Operator { return o&Equal | (o&Less)<<2 | (o&Greater)>>2 }

func (o Operator) String() string { return [...]string{"", "<", "=", "<=", ">", "!=", ">=", ""}[o] }

// Expr is a condition. BETWEEN and IN are parsed into the comparisons by which
// SQL defines them.
type Expr interface{ expr() }

type (
	// And holds if all of its operands do.
	And []Expr
	// Or holds if any of its operands does.
	Or []Expr
	// Not negates a condition.
	Not struct{ Operand Expr }
	// Comparison compares two terms.
	Comparison struct {
		Left, Right Term
		Operator    Operator
	}
	// IsNull is "Subject IS NULL".
	IsNull struct{ Subject Term }
	// Like is "Subject LIKE Pattern [ESCAPE Escape]".
	Like struct {
		Subject, Pattern Term
		Escape           *Term
	}
	// Contains is "Subject CONTAINS Word".
	Contains struct{ Subject, Word Term }
)

func (And) expr()        {}
func (Or) expr()         {}
func (Not) expr()        {}
func (Comparison) expr() {}
func (IsNull) expr()     {}
func (Like) expr()       {}
func (Contains) expr()   {}
