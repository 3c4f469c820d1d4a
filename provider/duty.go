package provider

import (
	"github.com/eveca/eveca/provider/chain"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// A pinned digest is exact once over a third of the power has endorsed it, so most validators'
// watchers need never build it. They take turns, which each works out from the chain's state.
// The fewest that pass a third have the first turn. Each later turn adds a sixth of the power,
// and the last one all the rest.
const (
	// watcherTurnBlocks is how long the watchers of one turn have before the next ones step in.
	watcherTurnBlocks = 10
	// lastWatcherTurn counts from 0. The turns before it hold over two thirds of the power, which
	// is enough while under a third is down or lying.
	lastWatcherTurn = 3
)

// duty is a bonded validator that has named this key as its watcher.
type duty struct {
	validator string
	power     int64
	turn      int64
}

// dutiesOf returns a key's duties, the earliest turn first. If only is not empty, it leaves out
// every other validator.
func dutiesOf(validators *chain.Validators, watcher, only string) (duties []duty) {
	var ahead int64 // the power of the watchers that go before
	for _, v := range validators.Validators {
		if v.Watcher == watcher && (only == "" || only == v.Validator) {
			sixths := (6*ahead - 1) / validators.TotalPower // how many whole sixths ahead is over
			duties = append(duties, duty{v.Validator, v.Power, min(max(sixths-1, 0), lastWatcherTurn)})
		}
		if v.Watcher != "" {
			ahead += v.Power
		}
	}
	return duties
}

// startsAt returns the height from which the duty's watcher builds a pinned digest. Turns are
// shorter where the last one would otherwise not begin in the first half of the pin's time.
func (d duty) startsAt(pin audittypes.Pin) int64 {
	return pin.Height + d.turn*min(watcherTurnBlocks, (pin.Deadline-pin.Height)/(2*lastWatcherTurn))
}
