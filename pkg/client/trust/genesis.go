package trust

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"time"

	"github.com/cometbft/cometbft/crypto/ed25519"
	cmttypes "github.com/cometbft/cometbft/types"
)

const (
	createValidatorType = "/cosmos.staking.v1beta1.MsgCreateValidator"
	// tokensPerPower is the SDK's default for the bonded tokens that give one unit of voting power.
	tokensPerPower = 1_000_000
)

// Genesis is the validator set that a chain began with.
type Genesis struct {
	chainID       string
	time          time.Time
	initialHeight int64
	validators    *cmttypes.ValidatorSet
}

// genesisFile is the part of a genesis file that matters here. The SDK lists an
// export's validators under consensus, and CometBFT at the top.
type genesisFile struct {
	ChainID       string            `json:"chain_id"`
	Time          time.Time         `json:"genesis_time"`
	InitialHeight json.Number       `json:"initial_height"`
	Validators    []listedValidator `json:"validators"`
	Consensus     struct{ Validators []listedValidator }
	AppState      struct {
		Genutil struct {
			GenTxs []struct {
				Body struct{ Messages []genesisMessage }
			} `json:"gen_txs"`
		}
		Staking struct {
			Params struct {
				MaxValidators int `json:"max_validators"`
			}
		}
	} `json:"app_state"`
}

type listedValidator struct {
	PubKey struct{ Value []byte } `json:"pub_key"`
	Power  int64                  `json:"power,string"`
}

type genesisMessage struct {
	Type   string `json:"@type"`
	PubKey struct{ Key []byte }
	Value  struct{ Amount json.Number }
}

type member struct {
	key   []byte
	power int64
}

// ParseGenesis reads the validators of a new chain from its genesis transactions, or
// those of an exported one from its list.
func ParseGenesis(r io.Reader) (*Genesis, error) {
	var file genesisFile
	if err := json.NewDecoder(r).Decode(&file); err != nil {
		return nil, fmt.Errorf("not a genesis file: %w", err)
	}
	if file.ChainID == "" {
		return nil, errors.New("not a genesis file: it has no chain_id")
	}
	initialHeight, err := cmp.Or(file.InitialHeight, "1").Int64()
	if err != nil {
		return nil, fmt.Errorf("the genesis has a bad initial_height: %w", err)
	}
	members, err := file.members()
	if err != nil {
		return nil, err
	}
	validators, err := genesisSet(members)
	if err != nil {
		return nil, err
	}
	return &Genesis{file.ChainID, file.Time, max(initialHeight, 1), validators}, nil
}

func (g *genesisFile) members() ([]member, error) {
	var members []member
	for _, v := range slices.Concat(g.Consensus.Validators, g.Validators) {
		members = append(members, member{v.PubKey.Value, v.Power})
	}
	if len(members) > 0 {
		return members, nil
	}
	for _, tx := range g.AppState.Genutil.GenTxs {
		for _, msg := range tx.Body.Messages {
			if msg.Type != createValidatorType || msg.Value.Amount == "" {
				continue
			}
			power, ok := new(big.Int).SetString(msg.Value.Amount.String(), 10)
			if !ok {
				return nil, fmt.Errorf("a genesis validator's bond is not a whole number: %s", msg.Value.Amount)
			}
			if !power.Quo(power, big.NewInt(tokensPerPower)).IsInt64() {
				return nil, fmt.Errorf("a genesis validator bonds too much: %s", msg.Value.Amount)
			}
			members = append(members, member{msg.PubKey.Key, power.Int64()})
		}
	}
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(b.power, a.power) })
	if seats := g.AppState.Staking.Params.MaxValidators; 0 < seats && seats < len(members) {
		members = members[:seats]
	}
	return members, nil
}

func genesisSet(members []member) (*cmttypes.ValidatorSet, error) {
	var validators []*cmttypes.Validator
	var total int64
	for i, m := range members {
		switch {
		case slices.ContainsFunc(members[:i], func(other member) bool { return bytes.Equal(other.key, m.key) }):
			return nil, errors.New("the genesis names a validator twice")
		case len(m.key) != ed25519.PubKeySize:
			return nil, errors.New("a genesis validator's key is not an ed25519 key")
		case m.power > cmttypes.MaxTotalVotingPower-total:
			return nil, errors.New("the genesis validators have more power than a chain can")
		case m.power > 0:
			total += m.power
			validators = append(validators, cmttypes.NewValidator(ed25519.PubKey(m.key), m.power))
		}
	}
	if len(validators) == 0 {
		return nil, errors.New("the genesis names no validator: it has neither collected gentxs nor a list of validators")
	}
	return cmttypes.ValidatorSetFromExistingValidators(validators)
}
