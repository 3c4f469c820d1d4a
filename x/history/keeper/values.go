package keeper

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/cosmos/cosmos-sdk/types/bech32"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/history/types"
)

// errMisfit is only counted, so it needs no detail.
var errMisfit = errors.New("the value does not fit its field")

func textValue(text string) (object.Value, error) {
	if len(text) > types.MaxValueBytes {
		return object.Value{}, errMisfit
	}
	return object.String(text)
}

// parseValue reads an attribute as any type but a coin's. Empty text is null, unless it is a string.
func parseValue(t types.ValueType, text string) (object.Value, error) {
	switch {
	case t == types.ValueString || len(text) > types.MaxValueBytes:
		return textValue(text)
	case text == "":
		return object.Value{}, nil
	case t == types.ValueNumber:
		return object.ParseNumber(text)
	case t == types.ValueTime:
		return object.ParseTime(text)
	case t == types.ValueAddress:
		// Events copy an address as it was typed, and bech32 may be all in upper case.
		if _, _, err := bech32.DecodeAndConvert(text); err != nil {
			return object.Value{}, err
		}
		return textValue(strings.ToLower(text))
	default:
		return parseVote(text)
	}
}

// voteWords holds the word for each value of the gov module's VoteOption.
var voteWords = map[int]string{1: "yes", 2: "abstain", 3: "no", 4: "no_with_veto"}

// parseVote turns the gov module's JSON into the words that its vote commands take.
func parseVote(text string) (object.Value, error) {
	var options []struct {
		Option int
		Weight string
	}
	if err := json.Unmarshal([]byte(text), &options); err != nil || len(options) == 0 {
		return object.Value{}, errMisfit
	}
	words := make([]string, len(options))
	for i, o := range options {
		weight, err := object.ParseNumber(o.Weight)
		if words[i] = voteWords[o.Option]; words[i] == "" || err != nil {
			return object.Value{}, errMisfit
		}
		if len(options) > 1 {
			words[i] += "=" + weight.String()
		}
	}
	return textValue(strings.Join(words, ","))
}

// coin is the text of one coin. Either part is empty if the text had none.
type coin struct{ Amount, Denom string }

// splitCoins reads text such as 5uatom,0.7uosmo, or the JSON of a typed event's coin or coins. The
// SDK's parsers depend on a process's settings, and one of them rounds.
func splitCoins(text string) []coin {
	if text == "" {
		return nil
	}
	if text[0] == '{' {
		text = "[" + text + "]"
	}
	var coins []coin
	if text[0] == '[' {
		if json.Unmarshal([]byte(text), &coins) != nil {
			return []coin{{}}
		}
		return coins
	}
	for part := range strings.SplitSeq(text, ",") {
		denom := strings.TrimLeft(part, "0123456789.")
		coins = append(coins, coin{Amount: part[:len(part)-len(denom)], Denom: denom})
	}
	return coins
}

// value returns the amount or the denom.
func (c coin) value(t types.ValueType) (object.Value, error) {
	switch {
	case c.Amount == "" || c.Denom == "":
		return object.Value{}, errMisfit
	case t == types.ValueCoinAmount:
		return parseValue(types.ValueNumber, c.Amount)
	default:
		return textValue(c.Denom)
	}
}
