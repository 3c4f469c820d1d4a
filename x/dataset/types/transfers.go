package types

import "github.com/eveca/eveca/pkg/object"

// TransfersDataset is the name of the built-in dataset of bank transfers.
const TransfersDataset = "transfers"

// TransfersFields returns the schema of the transfers dataset.
func TransfersFields() []object.Field {
	return []object.Field{
		{Name: "sender", Type: object.TypeString},
		{Name: "recipient", Type: object.TypeString},
		{Name: "denom", Type: object.TypeString},
		{Name: "amount", Type: object.TypeNumber},
		{Name: "tx_hash", Type: object.TypeString},
	}
}
