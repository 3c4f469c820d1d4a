package keeper

import (
	"crypto/sha256"
	"fmt"

	abci "github.com/cometbft/cometbft/abci/types"

	sdk "github.com/cosmos/cosmos-sdk/types"
	authsigning "github.com/cosmos/cosmos-sdk/x/auth/signing"

	"github.com/eveca/eveca/pkg/object"
)

// txFacts is what a transaction's row takes from the transaction itself.
type txFacts struct {
	signers, messageTypes []string
	fee, feePayer, memo   string
}

func factsOf(tx sdk.Tx) (txFacts, error) {
	signed, ok := tx.(authsigning.Tx)
	if !ok {
		return txFacts{}, fmt.Errorf("a %T has no signers", tx)
	}
	signers, err := signed.GetSigners()
	if err != nil {
		return txFacts{}, err
	}
	payer := signed.FeeGranter()
	if len(payer) == 0 {
		payer = signed.FeePayer()
	}
	facts := txFacts{feePayer: sdk.AccAddress(payer).String(), memo: signed.GetMemo()}
	// The ante handler does not check the denoms of a fee that is zero, so "0,9stake" could pass for two coins.
	if fee := signed.GetFee(); !fee.IsZero() {
		facts.fee = fee.String()
	}
	for _, signer := range signers {
		facts.signers = append(facts.signers, sdk.AccAddress(signer).String())
	}
	for _, msg := range tx.GetMsgs() {
		facts.messageTypes = append(facts.messageTypes, sdk.MsgTypeURL(msg))
	}
	return facts, nil
}

// addTx adds a transaction and its events, if it passed the ante handler. Any other paid nothing,
// and its signers may be forged. BaseApp gives a failed transaction events only if it got that far.
//
// Of the result, the row holds only what CometBFT's nodes agree on.
func (r *recording) addTx(decode sdk.TxDecoder, raw []byte, position int, result *abci.ExecTxResult) error {
	if result.IsErr() && len(result.Events) == 0 {
		return nil
	}
	tx, err := decode(raw)
	if err != nil {
		return err
	}
	facts, err := factsOf(tx)
	if err != nil {
		return err
	}
	t, from := &r.txs, origin{txHash: fmt.Sprintf("%X", sha256.Sum256(raw)), quiet: onlyAudits(tx.GetMsgs())}
	t.add(from.quiet,
		t.fit(textValue(from.txHash)), object.Uint(uint64(position)),
		t.fit(object.Keywords(facts.signers...)), t.fit(object.Keywords(facts.messageTypes...)),
		object.Uint(uint64(result.Code)), object.Uint(uint64(result.GasWanted)), object.Uint(uint64(result.GasUsed)),
		t.fit(textValue(facts.fee)), t.fit(textValue(facts.feePayer)), t.fit(textValue(facts.memo)),
	)
	r.addTxEvents(result.Events, tx.GetMsgs(), from)
	return nil
}
