package testapp

import (
	"context"
	"fmt"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/client"
	clienttx "github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/tx/signing"
	authsigning "github.com/cosmos/cosmos-sdk/x/auth/signing"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/txsend"
)

// Tx is a transaction to sign.
type Tx struct {
	// From names the key.
	From string
	// Cosigners names the keys of the messages' other signers, in order.
	Cosigners []string
	Msgs      []sdk.Msg
	// Gas defaults to the block's limit.
	Gas uint64
	// Fee defaults to none, so that balances are easy to check.
	Fee  sdk.Coins
	Memo string
	// Timeout, if set, is the latest time of a block that may hold it.
	Timeout time.Time
}

// Sign signs a transaction for the next block. Those of one key must go in it in the order signed.
func (c *Chain) Sign(tx Tx) []byte {
	c.t.Helper()
	ctx, config := c.Ctx(), c.App.Encoding.TxConfig
	if tx.Gas == 0 {
		tx.Gas = 1 << 40
		if limit := ctx.ConsensusParams().Block.MaxGas; limit > 0 {
			tx.Gas = uint64(limit)
		}
	}
	builder := config.NewTxBuilder()
	require.NoError(c.t, builder.SetMsgs(tx.Msgs...))
	builder.SetGasLimit(tx.Gas)
	builder.SetFeeAmount(tx.Fee)
	builder.SetTimeoutTimestamp(tx.Timeout)
	builder.SetMemo(tx.Memo)
	c.addSignatures(builder, append([]string{tx.From}, tx.Cosigners...))
	encoded, err := config.TxEncoder()(builder.GetTx())
	require.NoError(c.t, err)
	return encoded
}

// Unsign gives back the sequence number of a key's last transaction, which the mempool has refused.
func (c *Chain) Unsign(name string) { c.signed[name]-- }

func (c *Chain) addSignatures(builder client.TxBuilder, names []string) {
	c.t.Helper()
	const mode = signing.SignMode_SIGN_MODE_DIRECT
	signers, signatures := make([]authsigning.SignerData, len(names)), make([]signing.SignatureV2, len(names))
	for i, name := range names {
		key := Key(name).PubKey()
		account := c.App.AccountKeeper.GetAccount(c.Ctx(), sdk.AccAddress(key.Address()))
		require.NotNil(c.t, account, "%s has no account", name)
		signers[i] = authsigning.SignerData{
			ChainID: c.genesis.ChainID, AccountNumber: account.GetAccountNumber(), Sequence: account.GetSequence() + c.signed[name],
			Address: account.GetAddress().String(), PubKey: key,
		}
		signatures[i] = signing.SignatureV2{PubKey: key, Data: &signing.SingleSignatureData{SignMode: mode}, Sequence: signers[i].Sequence}
		c.signed[name]++
	}
	// The signed bytes include every signer's key and sequence, so those go in first.
	require.NoError(c.t, builder.SetSignatures(signatures...))
	for i, name := range names {
		var err error
		signatures[i], err = clienttx.SignWithPrivKey(context.Background(), mode, signers[i], builder, Key(name), c.App.Encoding.TxConfig, signers[i].Sequence)
		require.NoError(c.t, err)
	}
	require.NoError(c.t, builder.SetSignatures(signatures...))
}

// Send runs the messages in a block of their own. errors.Is matches the error with registered ones.
func (c *Chain) Send(from string, msgs ...sdk.Msg) (*txsend.Result, error) {
	c.t.Helper()
	return c.SendTx(Tx{From: from, Msgs: msgs})
}

// MustSend is Send for messages that must succeed.
func (c *Chain) MustSend(from string, msgs ...sdk.Msg) *txsend.Result {
	c.t.Helper()
	result, err := c.Send(from, msgs...)
	require.NoError(c.t, err)
	return result
}

// SendTx is Send with a chosen gas limit or fee.
func (c *Chain) SendTx(tx Tx) (*txsend.Result, error) {
	c.t.Helper()
	signed := c.Sign(tx)
	response := c.Run(Block{Txs: [][]byte{signed}})
	return c.Outcome(signed, response.TxResults[0])
}

// Outcome reads the result of one of the last block's transactions.
func (c *Chain) Outcome(tx []byte, executed *abci.ExecTxResult) (*txsend.Result, error) {
	return txsend.Outcome(tx, c.height, executed)
}

// Govern proposes the messages, has every validator vote for them, and runs three blocks in all.
// It returns why they were refused or failed.
func (c *Chain) Govern(msgs ...sdk.Msg) error {
	c.t.Helper()
	params, err := c.App.GovKeeper.Params.Get(c.Ctx())
	require.NoError(c.t, err)
	proposal, err := govv1.NewMsgSubmitProposal(msgs, params.MinDeposit, Address(Operator(0)).String(), "", "Test", "Test", false)
	require.NoError(c.t, err)
	result, err := c.Send(Operator(0), proposal)
	if err != nil {
		return err
	}
	var submitted govv1.MsgSubmitProposalResponse
	require.NoError(c.t, result.Response(0, &submitted))

	var votes [][]byte
	for i := range c.options.powers() {
		vote := govv1.NewMsgVote(Address(Operator(i)), submitted.ProposalId, govv1.OptionYes, "")
		votes = append(votes, c.Sign(Tx{From: Operator(i), Msgs: []sdk.Msg{vote}}))
	}
	c.Run(Block{Txs: votes})
	c.Run(Block{Elapsed: *params.VotingPeriod})

	ended, err := c.App.GovKeeper.Proposals.Get(c.Ctx(), submitted.ProposalId)
	require.NoError(c.t, err)
	if ended.Status != govv1.StatusPassed {
		return fmt.Errorf("%s: %s", ended.Status, ended.FailedReason)
	}
	return nil
}
