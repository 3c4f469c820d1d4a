package query

import (
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/bind"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// TypeDate is the type of a parameter that stands where a date is needed. Give its value as text
// with no Type. No column has this type.
const TypeDate = value.TypeDate

// Description says what a statement takes and gives.
type Description struct {
	// Parameters has the type of $1, $2 and so on.
	Parameters []object.Type
	Columns    []Column
	// UsesZone is set if the statement computes with times, or has one that names no zone. Otherwise
	// its rows would be the same in any time zone.
	UsesZone bool
}

// Describe checks the statement as Bind does, but needs no values. A parameter that is null or left
// out has its Type if that is set, or else the type that its place needs, or else it is a string.
func (s *Statement) Describe(inputs Inputs) (Description, error) {
	given := inputs.Parameters
	inputs.Parameters = make([]Parameter, max(len(given), s.Parameters()))
	types := make([]object.Type, len(inputs.Parameters))
	for n := range inputs.Parameters {
		if inputs.Parameters[n].Null = true; n < len(given) {
			inputs.Parameters[n], types[n] = given[n], given[n].Type
		}
	}
	b, err := s.withInputs(inputs)
	if err != nil {
		return Description{}, err
	}
	found, err := bind.Describe(s.tree, b.inputs, types)
	if err != nil {
		return Description{}, err
	}
	return Description{found.Parameters, columnsOf(found.Result), found.UsesZone}, nil
}
