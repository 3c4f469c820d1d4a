package trust

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	cmtbytes "github.com/cometbft/cometbft/libs/bytes"
)

const storeVersion = 1

// Settings are what a user chose when the store was made.
type Settings struct {
	Node           string
	Witnesses      []string
	TrustingPeriod time.Duration
	MaxHeaderAge   time.Duration
	// PrivateProviders lets registered providers have loopback and private addresses.
	PrivateProviders bool
}

// State is all that a client trusts. A State that a StateStore returned is shared, and must not be changed.
type State struct {
	Settings
	// Root is the first block that it trusted, and Latest the highest.
	Root, Latest *Block
	// Pins holds, by height, the hashes of verified headers that saved proofs rest on.
	Pins map[int64]cmtbytes.HexBytes
}

// ChainID names the trusted chain.
func (s *State) ChainID() string { return s.Root.ChainID }

// storedState is the JSON form of a State.
type storedState struct {
	Version          int                         `json:"version"`
	Node             string                      `json:"node"`
	Witnesses        []string                    `json:"witnesses,omitempty"`
	TrustingPeriod   duration                    `json:"trusting_period"`
	MaxHeaderAge     duration                    `json:"max_header_age"`
	PrivateProviders bool                        `json:"private_providers,omitempty"`
	Root             []byte                      `json:"root"`
	Latest           []byte                      `json:"latest"`
	Pins             map[int64]cmtbytes.HexBytes `json:"pins,omitempty"`
}

type duration time.Duration

func (d duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

func (d *duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	*d = duration(parsed)
	return err
}

func decodeState(content []byte) (*State, error) {
	var stored storedState
	// A field of the wrong type does not stop the decoder, so the version is still read.
	err := json.Unmarshal(content, &stored)
	if stored.Version != storeVersion && (err == nil || stored.Version != 0) {
		return nil, fmt.Errorf("it has format version %d, and this program reads version %d", stored.Version, storeVersion)
	}
	if err != nil {
		return nil, err
	}
	state := &State{
		Settings: Settings{stored.Node, stored.Witnesses, time.Duration(stored.TrustingPeriod), time.Duration(stored.MaxHeaderAge), stored.PrivateProviders},
		Pins:     stored.Pins,
	}
	if state.Root, err = DecodeBlock(stored.Root); err != nil {
		return nil, fmt.Errorf("root block: %w", err)
	}
	if state.Latest, err = DecodeBlock(stored.Latest); err != nil {
		return nil, fmt.Errorf("latest block: %w", err)
	}
	return state, nil
}

func (s *State) encode() ([]byte, error) {
	root, rootErr := EncodeBlock(s.Root)
	latest, latestErr := EncodeBlock(s.Latest)
	if err := errors.Join(rootErr, latestErr); err != nil {
		return nil, err
	}
	content, err := json.MarshalIndent(storedState{
		storeVersion, s.Node, s.Witnesses, duration(s.TrustingPeriod), duration(s.MaxHeaderAge), s.PrivateProviders,
		root, latest, s.Pins,
	}, "", "  ")
	return append(content, '\n'), err
}
