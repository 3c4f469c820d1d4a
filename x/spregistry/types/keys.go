// Package types holds the messages and state of the provider registry.
//
// A [Provider] has a bond, which backs each [Commitment] that it makes. [Params] name the bond's
// denom and turn gas into fees, for the challenge and audit modules too.
package types

const (
	// ModuleName is the module's name, and that of the account that holds the bonds.
	ModuleName = "spregistry"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)
