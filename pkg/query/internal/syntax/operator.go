package syntax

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
