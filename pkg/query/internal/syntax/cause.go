package syntax

// Cause sorts errors for programs.
type Cause int

// The causes.
const (
	// CauseInvalid is any fault that no other cause describes.
	CauseInvalid Cause = iota
	CauseSyntax
	// CauseUnsupported is SQL that is refused by name.
	CauseUnsupported
	CauseNoDataset
	CauseNoColumn
	CauseNoFunction
	// CauseType is a value of another type than its place needs.
	CauseType
	// CauseValue is a value that cannot be read or computed, as in a failed cast.
	CauseValue
	// CauseBudget is a run that needs too much memory or work.
	CauseBudget
)

// WithCause sets the cause and returns e.
func (e *Error) WithCause(cause Cause) *Error {
	e.Cause = cause
	return e
}
