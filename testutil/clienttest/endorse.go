package clienttest

import (
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// SetWatcher names a funded key as the watcher of the chain's one validator. An empty key leaves it with none.
func (c *Chain) SetWatcher(key string) {
	c.t.Helper()
	msg := &audittypes.MsgSetWatcher{Operator: c.Address(testapp.Operator(0)).String()}
	if key != "" {
		msg.Watcher = c.Address(key).String()
	}
	c.MustSend(testapp.Operator(0), msg)
}

// Endorse makes the dataset's accepted digests exact, whether they are true or not, unless they
// are disputed. It leaves the validator's operator as its watcher.
func (d *Dataset) Endorse() {
	c, operator := d.chain, testapp.Operator(0)
	c.t.Helper()
	for {
		res, err := audittypes.NewQueryClient(c.Context(operator)).Pins(c.t.Context(), &audittypes.QueryPinsRequest{Dataset: d.Name})
		require.NoError(c.t, err)
		pins := slices.DeleteFunc(res.Pins, func(status audittypes.PinStatus) bool { return status.Disputed })
		if len(pins) == 0 {
			return
		}
		address := c.Address(operator)
		msg := &audittypes.MsgEndorse{Watcher: address.String(), Validator: sdk.ValAddress(address).String()}
		for _, status := range pins[:min(len(pins), audittypes.MaxEndorsements)] {
			index := status.Pin.Target.Index
			msg.Endorsements = append(msg.Endorsements, audittypes.NewEndorsement(index, d.Indexes[index], status.Pin.Span, status.Pin.Digest))
		}
		c.SetWatcher(operator)
		c.MustSend(operator, msg)
		c.WaitBlocks(2)
	}
}
