package syntax

// Expr is a Term or one of the types in this file.
type Expr interface{ Place() Span }

// Kind says what a Term is.
type Kind uint8

// The kinds of term.
const (
	Word   Kind = iota + 1 // a bare name or keyword
	Quoted                 // a name in double quotes
	String
	Number
	Hex       // 0x and hexadecimal digits
	Parameter // $ and a number
	Boolean   // TRUE or FALSE after IS; anywhere else it is a Word, since a field may have that name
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

// IsName reports whether the term can name a field.
func (t Term) IsName() bool { return t.Kind == Word || t.Kind == Quoted }

type (
	// Qualified is "Table.Name", where Name may be a Star.
	Qualified struct {
		Span
		Table, Name Term
	}
	// Junction is operands joined by AND or, if Or is set, by OR.
	Junction struct {
		Span
		Or       bool
		Operands []Expr
	}
	// Not negates a condition.
	Not struct {
		Span
		Operand Expr
	}
	// Comparison compares two values, or two rows.
	Comparison struct {
		Span
		Left, Right Expr
		Operator    Operator
	}
	// Same is "Left IS NOT DISTINCT FROM Right". IS TRUE and IS FALSE are parsed into it.
	Same struct {
		Span
		Left, Right Expr
	}
	// IsNull is "Subject IS NULL".
	IsNull struct {
		Span
		Subject Expr
	}
	// Between is "Subject BETWEEN Low AND High".
	Between struct {
		Span
		Subject, Low, High Expr
	}
	// InList is "Subject IN (List)".
	InList struct {
		Span
		Subject Expr
		List    []Expr
	}
	// AnyOf is "Subject Operator ANY (Query)". IN and ALL are parsed into it.
	AnyOf struct {
		Span
		Subject  Expr
		Operator Operator
		Query    *Query
	}
	// Subquery is a query that gives one value or, after EXISTS, whether it has a row.
	Subquery struct {
		Span
		Query  *Query
		Exists bool
	}
	// Like is "Subject LIKE Pattern [ESCAPE Escape]", or ILIKE if IgnoreCase is set.
	Like struct {
		Span
		Subject, Pattern Expr
		Escape           *Term
		IgnoreCase       bool
	}
	// Contains is "Subject CONTAINS Word".
	Contains struct {
		Span
		Subject, Word Expr
	}
	// Case is a CASE. Subject and Else are nil if absent.
	Case struct {
		Span
		Subject    Expr
		When, Then []Expr
		Else       Expr
	}
	// Cast is CAST, TRY_CAST, :: or a literal such as DATE '2001-02-01'.
	Cast struct {
		Span
		Operand Expr
		// Type is the type's name in lower case, and Sizes the numbers in parentheses after it.
		Type  Term
		Sizes []int
		Try   bool
	}
	// Exact is 'Operand COLLATE "C"'.
	Exact struct {
		Span
		Operand Expr
	}
	// Row is two or more values in parentheses, or one row of VALUES.
	Row struct {
		Span
		Values []Expr
	}
)

// Call is a call of a function. An operator such as + is a Call with that name.
type Call struct {
	Span
	// Name is in lower case.
	Name Term
	Args []Expr
	// DatesAsTimes casts to timestamp each argument that is a date, and a number beside it to an interval of days.
	// A date stays one beside a whole literal.
	DatesAsTimes bool
	// The rest is for aggregates and window functions. Star is set by COUNT(*).
	Star, Distinct bool
	OrderBy        []OrderKey
	WithinGroup    bool
	Filter         Expr
	Over           *Window
}

// NamedWindow is one entry of a WINDOW clause.
type NamedWindow struct {
	Name   Term
	Window *Window
}

// Window is what follows OVER.
type Window struct {
	// Base names the entry of the WINDOW clause that this one adds to.
	Base        *Term
	PartitionBy []Expr
	OrderBy     []OrderKey
	Frame       *Frame
}

// FrameUnit is what a frame's offsets count.
type FrameUnit string

// The units.
const (
	Rows   FrameUnit = "ROWS"
	Range  FrameUnit = "RANGE"
	Groups FrameUnit = "GROUPS"
)

// Frame says which rows of a partition a window's aggregate takes.
type Frame struct {
	Span
	Unit       FrameUnit
	Start, End FrameBound
}

// BoundKind says where a frame starts or ends.
type BoundKind uint8

// The kinds of bound, from first to last.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// FrameBound is one end of a frame. Only Preceding and Following have an Offset.
type FrameBound struct {
	Kind   BoundKind
	Offset Expr
}
