package types

import "slices"

// DefaultGenesis returns the state of a new chain, which records its history.
func DefaultGenesis() *GenesisState {
	return &GenesisState{Config: Config{Mappings: DefaultMappings()}}
}

// Validate checks the mappings.
func (g *GenesisState) Validate() error { return g.Config.Validate() }

// Validate checks each mapping, and that no two share a dataset.
func (c Config) Validate() error {
	if len(c.Mappings) > MaxMappings {
		return ErrInvalidMapping.Wrapf("a chain has at most %d mappings", MaxMappings)
	}
	for i, mapping := range c.Mappings {
		if err := mapping.Validate(); err != nil {
			return err
		}
		if c.Find(mapping.Dataset) != i {
			return ErrInvalidMapping.Wrapf("%s has two mappings", mapping.Dataset)
		}
	}
	return nil
}

// Find returns the position of a dataset's mapping, or -1.
func (c Config) Find(dataset string) int {
	return slices.IndexFunc(c.Mappings, func(m Mapping) bool { return m.Dataset == dataset })
}
