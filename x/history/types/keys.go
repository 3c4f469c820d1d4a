// Package types holds the messages and state of the history module.
//
// Two datasets are built in (datasets.go). A [Mapping] defines each of the others, by the events
// that give its rows and the attributes that give its fields (mapping.go).
package types

import datasettypes "github.com/eveca/eveca/x/dataset/types"

const (
	// ModuleName is the module's name. It has no account.
	ModuleName = datasettypes.HistoryModule
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)
