package scenario

import (
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Validator returns the address of the i-th validator, as messages spell it.
func Validator(i int) string { return sdk.ValAddress(testapp.Address(testapp.Operator(i))).String() }

// SetWatcherMsg has the i-th validator name a key as its watcher.
func SetWatcherMsg(i int, key string) *audittypes.MsgSetWatcher {
	return &audittypes.MsgSetWatcher{Operator: Text(testapp.Operator(i)), Watcher: Text(key)}
}

// Pins returns every pin, with the power that has endorsed it.
func (w *World) Pins() []audittypes.PinStatus {
	w.t.Helper()
	return must(audittypes.NewQueryClient(w.Conn()).Pins(w.Ctx(), &audittypes.QueryPinsRequest{Pagination: onePage}))(w.t).Pins
}

// Pin returns the pin on a target, or nil.
func (w *World) Pin(target datasettypes.Target) *audittypes.PinStatus {
	w.t.Helper()
	pins := w.Pins()
	if i := slices.IndexFunc(pins, func(s audittypes.PinStatus) bool { return s.Pin.Target == target }); i >= 0 {
		return &pins[i]
	}
	return nil
}

// EndorseMsg has a key endorse pinned digests for the i-th validator, whether they are true or not.
func (w *World) EndorseMsg(i int, key string, pins ...audittypes.PinStatus) *audittypes.MsgEndorse {
	w.t.Helper()
	msg := &audittypes.MsgEndorse{Watcher: Text(key), Validator: Validator(i)}
	for _, status := range pins {
		pin := status.Pin
		index := must(w.App.DatasetKeeper.Index(w.Ctx(), pin.Target))(w.t)
		msg.Endorsements = append(msg.Endorsements, audittypes.NewEndorsement(pin.Target.Index, index, pin.Span, pin.Digest))
	}
	return msg
}

// EndorseAll makes every accepted digest that is not disputed exact, whether it is true or not.
// Each validator's operator names itself as the watcher, and endorses them all.
func (w *World) EndorseAll() {
	w.t.Helper()
	for {
		pins := slices.DeleteFunc(w.Pins(), func(s audittypes.PinStatus) bool { return s.Disputed })
		if len(pins) == 0 {
			return
		}
		pins = pins[:min(len(pins), audittypes.MaxEndorsements)]
		var block testapp.Block
		for i := range w.validators() {
			operator := testapp.Operator(i)
			msgs := []sdk.Msg{SetWatcherMsg(i, operator), w.EndorseMsg(i, operator, pins...)}
			block.Txs = append(block.Txs, w.Sign(testapp.Tx{From: operator, Msgs: msgs}))
		}
		w.MustRun(block)
	}
}

// validators counts the validators, whose operators are numbered from 0.
func (w *World) validators() (n int) {
	for w.App.AccountKeeper.HasAccount(w.Ctx(), testapp.Address(testapp.Operator(n))) {
		n++
	}
	return n
}
