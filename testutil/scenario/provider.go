package scenario

import (
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Bond is what Register bonds.
const Bond = 1_000_000_000

// RegisterMsg bonds a name's key.
func RegisterMsg(name string, bond int64) *registrytypes.MsgRegister {
	return &registrytypes.MsgRegister{Provider: Text(name), Moniker: name, Endpoint: "http://127.0.0.1:9", Bond: Coin(bond)}
}

// Register bonds funded keys as providers, in one block.
func (w *World) Register(names ...string) {
	w.t.Helper()
	var block testapp.Block
	for _, name := range names {
		block.Txs = append(block.Txs, w.Sign(testapp.Tx{From: name, Msgs: []sdk.Msg{RegisterMsg(name, Bond)}}))
	}
	w.MustRun(block)
}

// MustRun runs a block whose transactions must all succeed.
func (w *World) MustRun(block testapp.Block) {
	w.t.Helper()
	for _, result := range w.Run(block).TxResults {
		require.Zero(w.t, result.Code, result.Log)
	}
}

// Provider returns a provider's record.
func (w *World) Provider(name string) registrytypes.Provider {
	w.t.Helper()
	return must(w.App.SPRegistryKeeper.Provider(w.Ctx(), Text(name)))(w.t)
}

// Claim is a provider's tree for a target, true or not.
type Claim struct {
	// ID is the commitment's id, once there is one.
	ID       uint64
	Provider string
	Target   datasettypes.Target
	Tree     *ads.Tree
}

// Commitments returns all the commitments in state.
func (w *World) Commitments() []registrytypes.Commitment {
	w.t.Helper()
	return must(w.App.SPRegistryKeeper.CommitmentsAfter(w.Ctx(), 0))(w.t)
}

// TrueClaim returns a commitment as a claim with the true tree. Its provider must have been
// registered by RegisterMsg, which makes the key's name its moniker.
func (w *World) TrueClaim(c registrytypes.Commitment) Claim {
	w.t.Helper()
	provider := must(w.App.SPRegistryKeeper.Provider(w.Ctx(), c.Provider))(w.t)
	return Claim{ID: c.Id, Provider: provider.Moniker, Target: c.Target, Tree: w.treeOf(c.Target, c.Span, c.Entries)}
}

// CommitMsg publishes the claim.
func (c Claim) CommitMsg() *registrytypes.MsgCommit {
	root := c.Tree.Root()
	return &registrytypes.MsgCommit{Provider: Text(c.Provider), Target: c.Target, Entries: root.Entries, Sum: root.Sum[:], Root: root.Body}
}

// Digest returns the claimed digest.
func (c Claim) Digest() []byte {
	digest := c.Tree.Digest()
	return digest[:]
}

// DisputeMsg disputes the claim.
func (c Claim) DisputeMsg(disputer string) *audittypes.MsgDispute {
	return &audittypes.MsgDispute{Disputer: Text(disputer), Target: c.Target, Digest: c.Digest()}
}

// Commit publishes a tree.
func (w *World) Commit(provider string, target datasettypes.Target, tree *ads.Tree) Claim {
	w.t.Helper()
	return w.CommitAll([]string{provider}, target, tree)[0]
}

// CommitAll has several providers publish the same tree in one block.
func (w *World) CommitAll(providers []string, target datasettypes.Target, tree *ads.Tree) []Claim {
	w.t.Helper()
	claims := make([]Claim, len(providers))
	var block testapp.Block
	for i, provider := range providers {
		claims[i] = Claim{Provider: provider, Target: target, Tree: tree}
		block.Txs = append(block.Txs, w.Sign(testapp.Tx{From: provider, Msgs: []sdk.Msg{claims[i].CommitMsg()}}))
	}
	for i, executed := range w.Run(block).TxResults {
		var response registrytypes.MsgCommitResponse
		require.NoError(w.t, must(w.Outcome(block.Txs[i], executed))(w.t).Response(0, &response))
		claims[i].ID = response.CommitmentId
	}
	return claims
}

// Token returns a claim's token, or nil.
func (w *World) Token(c Claim) *challengetypes.Token {
	w.t.Helper()
	return must(w.App.ChallengeKeeper.Token(w.Ctx(), c.ID))(w.t)
}

// OpenToken waits until a claim's token has been drawn.
func (w *World) OpenToken(c Claim) challengetypes.Token {
	w.t.Helper()
	w.Until("a token", func() bool {
		token := w.Token(c)
		return token != nil && token.State == challengetypes.TokenOpen
	})
	return *w.Token(c)
}

// Part returns the next part of a response: as many ranges as fit in maxBytes.
func (w *World) Part(c Claim, token challengetypes.Token, maxBytes int) *audittypes.MsgRespond {
	w.t.Helper()
	left := token.Ranges[token.Answered:]
	msg := &audittypes.MsgRespond{Provider: Text(c.Provider), CommitmentId: c.ID, Round: token.Round, First: token.Answered}
	if token.Whole {
		msg.Count, msg.Proof = uint32(len(left)), must(c.Tree.ProveToken(left))(w.t)
		return msg
	}
	proof, opened, err := c.Tree.ProveTokenPart(left, maxBytes)
	require.NoError(w.t, err)
	msg.Count, msg.Proof = uint32(opened), proof
	return msg
}

// Respond answers a claim's token, a part a block and with the gas that the token says
// is enough. It returns what the response showed, and how many parts it took.
func (w *World) Respond(c Claim) (found challengetypes.Findings, parts uint64) {
	w.t.Helper()
	for token := w.OpenToken(c); ; token = *w.Token(c) {
		parts++
		part := w.Part(c, token, challengetypes.MaxPartBytes)
		result := must(w.SendTx(testapp.Tx{From: c.Provider, Msgs: []sdk.Msg{part}, Gas: token.MaxGas}))(w.t)
		var response audittypes.MsgRespondResponse
		require.NoError(w.t, result.Response(0, &response))
		if response.State != challengetypes.TokenOpen {
			return response.Findings, parts
		}
	}
}

// Pass takes a provider through an honest audit of a target.
func (w *World) Pass(provider string, target datasettypes.Target) Claim {
	w.t.Helper()
	c := w.Commit(provider, target, w.Tree(target))
	w.Respond(c)
	require.Equal(w.t, audittypes.VerdictPassed, w.Verdict(c).Kind)
	return c
}
