package command

import (
	"bytes"
	"encoding/json"
	"fmt"

	datasetcli "github.com/eveca/eveca/x/dataset/client/cli"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// parseField reads NAME=TYPE.
func parseField(text string) (any, error) {
	field, err := datasetcli.ParseField(text)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", text, err)
	}
	return datasettypes.Field{Name: field.Name, Type: datasettypes.FieldType(field.Type)}, nil
}

// parseRow reads a JSON array as a row. A number keeps its digits.
func parseRow(text string) (any, error) {
	var cells []json.RawMessage
	if err := json.Unmarshal([]byte(text), &cells); err != nil {
		return nil, fmt.Errorf(`%q is not a JSON array such as [12.5, "text", ["a", "b"], null]`, text)
	}
	row := datasettypes.Row{Values: make([]datasettypes.Value, len(cells))}
	for i, cell := range cells {
		value := &row.Values[i]
		var err error
		switch {
		case bytes.Equal(cell, []byte("null")):
			value.IsNull = true
		case cell[0] == '"':
			err = json.Unmarshal(cell, &value.Text)
		case cell[0] == '[' || cell[0] == '{':
			err = json.Unmarshal(cell, &value.Keywords)
		default:
			value.Text = string(cell)
		}
		if err != nil {
			return nil, fmt.Errorf("value %d of the row is not a number, a string, a list of strings or null", i+1)
		}
	}
	return row, nil
}
