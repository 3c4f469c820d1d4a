package query

import "github.com/eveca/eveca/pkg/query/internal/syntax"

// Cause sorts an Error for programs.
type Cause = syntax.Cause

// The causes. CauseInvalid is any fault that no other describes.
const (
	CauseInvalid     = syntax.CauseInvalid
	CauseSyntax      = syntax.CauseSyntax
	CauseUnsupported = syntax.CauseUnsupported
	CauseNoDataset   = syntax.CauseNoDataset
	CauseNoColumn    = syntax.CauseNoColumn
	CauseNoFunction  = syntax.CauseNoFunction
	CauseType        = syntax.CauseType
	CauseValue       = syntax.CauseValue
	CauseBudget      = syntax.CauseBudget
)
