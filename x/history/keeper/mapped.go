package keeper

import (
	"encoding/json"
	"slices"
	"strings"

	abci "github.com/cometbft/cometbft/abci/types"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/history/types"
)

// sources holds everything that a mapped field can come from.
type sources struct {
	event abci.Event
	// txHash and the signer are empty where there is none.
	txHash string
	signer func() string
}

// text returns the text of the first of the named sources that has one.
func (s sources) text(names []string) (text string, ok bool) {
	for _, name := range names {
		switch name {
		case types.FromEvent:
			text, ok = s.event.Type, true
		case types.FromTxHash:
			text, ok = s.txHash, s.txHash != ""
		case types.FromSigner:
			text = s.signer()
			ok = text != ""
		default:
			text, ok = attribute(s.event, name)
		}
		if ok {
			return text, true
		}
	}
	return "", false
}

// attribute returns the text of an event's first attribute with that key. A typed event, which is
// named after a protobuf message, spells its attributes as JSON.
func attribute(event abci.Event, key string) (string, bool) {
	for _, a := range event.Attributes {
		if a.Key != key {
			continue
		}
		var unquoted *string
		if !strings.Contains(event.Type, ".") || json.Unmarshal([]byte(a.Value), &unquoted) != nil {
			return a.Value, true
		}
		if unquoted != nil {
			return *unquoted, true
		}
	}
	return "", false
}

// mappedTable is the table of a mapping's dataset.
type mappedTable struct {
	table
	mapping types.Mapping
}

// addEvent adds a row for each of an event's coins, or one row if it has none.
func (t *mappedTable) addEvent(s sources, quiet bool) {
	shared := make([]object.Value, len(t.mapping.Fields))
	for i, field := range t.mapping.Fields {
		if text, ok := s.text(field.From); ok && !field.Type.IsCoin() {
			shared[i] = t.fit(parseValue(field.Type, text))
		}
	}
	text, _ := s.text(t.mapping.CoinsFrom())
	coins := splitCoins(text)
	if len(coins) == 0 {
		t.add(quiet, shared...)
	}
	for _, c := range coins {
		row := slices.Clone(shared)
		for i, field := range t.mapping.Fields {
			if field.Type.IsCoin() {
				row[i] = t.fit(c.value(field.Type))
			}
		}
		t.add(quiet, row...)
	}
}
