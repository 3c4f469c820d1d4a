package devnet

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/eveca/eveca/internal/atomicfile"
)

const (
	stateFile = "devnet.json"
	// stateVersion marks a folder of this release. One with a lower version is yet to be upgraded.
	stateVersion = 3
)

// state is what a devnet remembers between runs.
type state struct {
	Version int `json:"version"`
	// Given is the configuration before the command line reshaped it into Config.
	Given    *Config `json:"given"`
	Config   *Config `json:"config"`
	BasePort int     `json:"base_port"`
	// Created is set once every home is written, which is before any process first starts.
	Created bool `json:"created"`
}

// loadState returns nil if dir holds no devnet.
func loadState(dir string) (*state, error) {
	file := filepath.Join(dir, stateFile)
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var s state
	if err := decodeJSON(text, &s); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", file, err)
	}
	if s.Version < 1 || s.Version > stateVersion || s.Config == nil || s.Given == nil {
		return nil, fmt.Errorf("%s is from another version of evecad", file)
	}
	return &s, s.Config.validate()
}

func newState(options Options) (*state, error) {
	given, err := cmp.Or(options.Config, DefaultConfig()).reshaped(Shape{})
	if err != nil {
		return nil, err
	}
	s := &state{Version: stateVersion, Given: given, BasePort: cmp.Or(options.BasePort, DefaultBasePort)}
	if s.Config, err = given.reshaped(options.Shape); err != nil {
		return nil, err
	}
	if s.BasePort == AnyPort {
		s.BasePort, err = freePorts(s.ports())
	} else if last := s.BasePort + s.ports() - 1; s.BasePort < 1 || last > 65535 {
		err = fmt.Errorf("--base-port %d leaves no room for %d ports between 1 and 65535", s.BasePort, s.ports())
	}
	return s, err
}

func (s *state) ports() int {
	return validatorPorts*len(s.Config.Validators) + providerPorts*len(s.Config.Providers)
}

func (s *state) save(dir string) error {
	text, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, stateFile), 0o600, text)
}

// contradiction says how the options differ from those that made the devnet, or returns "".
func (s *state) contradiction(options Options) (string, error) {
	honest, cheats := 0, []string{}
	for _, p := range s.Config.Providers {
		if p.honest() {
			honest++
		} else if p.Cheat != "" {
			cheats = append(cheats, p.Cheat)
		}
	}
	switch shape := options.Shape; {
	case shape.Validators != nil && *shape.Validators != len(s.Config.Validators):
		return fmt.Sprintf("--validators %d", len(s.Config.Validators)), nil
	case shape.Providers != nil && *shape.Providers != honest:
		return fmt.Sprintf("--providers %d", honest), nil
	case shape.Watchers != nil && *shape.Watchers != len(s.Config.watched()):
		return fmt.Sprintf("--watchers %d", len(s.Config.watched())), nil
	case len(shape.Cheats) > 0 && !slices.Equal(shape.Cheats, cheats[max(0, len(cheats)-len(shape.Cheats)):]):
		return fmt.Sprintf("--cheat %v", cheats), nil
	case options.BasePort > 0 && options.BasePort != s.BasePort:
		return fmt.Sprintf("--base-port %d", s.BasePort), nil
	case options.Config == nil:
		return "", nil
	}
	same, err := s.madeFrom(options.Config)
	if same || err != nil {
		return "", err
	}
	return "another configuration", nil
}

// madeFrom compares both configurations with today's defaults filled in, since an earlier release had fewer.
func (s *state) madeFrom(config *Config) (bool, error) {
	var texts [2][]byte
	for i, c := range []*Config{config, s.Given} {
		filled, err := c.reshaped(Shape{})
		if err != nil {
			return false, err
		}
		if texts[i], err = json.Marshal(filled); err != nil {
			return false, err
		}
	}
	return bytes.Equal(texts[0], texts[1]), nil
}
