package keeper

import (
	"slices"
	"strings"

	abci "github.com/cometbft/cometbft/abci/types"

	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"

	audittypes "github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Each checkpoint brings commitments, responses, endorsements and pay, and those are history too.
// If their rows started the timer of the next checkpoint, an idle chain would audit itself for
// ever. So they are quiet: they wait in the tail until some other row needs a checkpoint.

// onlyAudits reports whether each message is one that providers and watchers send for a checkpoint.
func onlyAudits(msgs []sdk.Msg) bool {
	return !slices.ContainsFunc(msgs, func(msg sdk.Msg) bool {
		switch msg.(type) {
		case *registrytypes.MsgCommit, *audittypes.MsgRespond, *audittypes.MsgEndorse:
			return false
		}
		return true
	})
}

// isQuietEvent reports whether the rows that mappings make of an event are quiet. In a block hook,
// that is an event of this project's modules, of sharing out fees, or of a quiet change.
func (r *recording) isQuietEvent(event abci.Event, from origin) bool {
	if from.txHash != "" {
		return from.quiet
	}
	switch event.Type {
	case distrtypes.EventTypeRewards, distrtypes.EventTypeCommission:
		return true
	case banktypes.EventTypeTransfer:
		recipient, _ := attribute(event, banktypes.AttributeKeyRecipient)
		return r.isQuietChange(recipient, from)
	}
	if m, ok := movementIn(event); ok {
		return r.isQuietChange(m.account, from)
	}
	return strings.HasPrefix(event.Type, "eveca.")
}

// isQuietChange reports whether a change of an account's balance is quiet. In a block hook, that is
// a module account's side of any move, and what the audit module pays.
func (r *recording) isQuietChange(account string, from origin) bool {
	if from.txHash != "" {
		return from.quiet
	}
	return r.moduleAccounts[account] || r.lastSpender == authtypes.NewModuleAddress(audittypes.ModuleName).String()
}
