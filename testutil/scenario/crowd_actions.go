package scenario

import (
	"slices"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Next returns a random block. Run it, and pass it to Observe with its result.
func (c *Crowd) Next() testapp.Block {
	c.t.Helper()
	// Responses go first, so that no other transaction of a provider can spoil its sequence.
	c.respond()
	if !c.oneIn(c.idleBlocks + 1) {
		return c.takeBlock()
	}
	if c.oneIn(3) {
		c.commit(pick(c, c.Honest), true)
	}
	if !c.calm() {
		c.actAsCheat(c.rng.IntN(len(c.cheats)))
		c.actAsStranger()
	}
	if !c.paperScheme {
		c.actAsWatchers()
	}
	c.actAsOwner()
	if c.oneIn(60) {
		c.propose(pick(c, []func() sdk.Msg{c.datasetParams, c.registryParams, c.challengeParams, c.auditParams})())
	}
	block := c.takeBlock()
	if c.oneIn(500) {
		block.Elapsed = registrytypes.DefaultParams().UnbondingPeriod // every waiting time ends at once
	}
	return block
}

func (c *Crowd) oneIn(n int) bool { return c.rng.IntN(n) == 0 }

func pick[T any](c *Crowd, from []T) T { return from[c.rng.IntN(len(from))] }

// newAccount funds a new name, which can send from the next block on.
func (c *Crowd) newAccount(kind string) string {
	name := c.newName(kind)
	c.fund(name)
	return name
}

func (c *Crowd) fund(name string) {
	c.send("carol", banktypes.NewMsgSend(testapp.Address("carol"), testapp.Address(name), sdk.NewCoins(Coin(20*Bond))))
}

// respond has honest providers answer at once or at the last moment, and cheats as they please.
func (c *Crowd) respond() {
	request := &challengetypes.QueryTokensRequest{Pagination: onePage}
	for _, token := range must(challengetypes.NewQueryClient(c.Conn()).Tokens(c.Ctx(), request))(c.t).Tokens {
		claim, lastChance := c.claims[token.CommitmentId], token.Deadline == c.Height()+1
		if token.State != challengetypes.TokenOpen || c.staysSilent(claim) || !lastChance && c.oneIn(2) {
			continue
		}
		if !lastChance && !token.Whole && c.oneIn(2) {
			token.Ranges = token.Ranges[:token.Answered+1]
		}
		if token.Answered > 0 {
			c.Seen["several parts"]++
		}
		part := c.Part(claim.Claim, token, challengetypes.MaxPartBytes)
		if !claim.honest && c.oneIn(10) {
			part.Proof[c.rng.IntN(len(part.Proof))] ^= 1
		}
		c.send(claim.Provider, part)
	}
}

func (c *Crowd) staysSilent(claim crowdClaim) bool {
	place := slices.Index(c.cheats, claim.Provider)
	return claim.Tree == nil || place >= 0 && c.Height() < c.downUntil[place]
}

// commit claims a tree of the newest checkpoint, or of the newest sealed one. A third of a cheat's trees are damaged.
func (c *Crowd) commit(provider string, honest bool) {
	name, indexes := c.dataset, uint32(3)
	if c.oneIn(8) {
		name, indexes = datasettypes.TransfersDataset, 2
	}
	head := c.Head(name)
	target := datasettypes.Target{Dataset: name, Index: c.rng.Uint32N(indexes), End: head.CheckpointEnd}
	if c.oneIn(4) {
		target.End = head.Open.Span.First
	}
	if target.End == 0 {
		return
	}
	claim := crowdClaim{Claim: Claim{Provider: provider, Target: target, Tree: c.Tree(target)}, honest: honest}
	claim.trueDigest = claim.Digest()
	if !honest && c.oneIn(3) {
		spec := damage.Spec{Mode: pick(c, damage.Modes()), Fraction: pick(c, []float64{1e-9, 1e-9, 0.02, 0.3}), Seed: c.rng.Uint64N(2)}
		claim.Tree = c.Damaged(target, spec)
	}
	c.sendCommit(claim)
}

func (c *Crowd) sendCommit(claim crowdClaim) {
	c.committing[len(c.txs)] = claim
	c.send(claim.Provider, claim.CommitMsg())
}

func (c *Crowd) actAsCheat(place int) {
	name := c.cheats[place]
	switch provider, err := c.App.SPRegistryKeeper.Provider(c.Ctx(), Text(name)); {
	case err != nil:
		c.send(name, RegisterMsg(name, Bond))
	case provider.Banned || c.oneIn(100):
		c.send(name, &registrytypes.MsgUnbond{Provider: Text(name)})
		if provider.Banned {
			c.cheats[place] = c.newAccount("cheat")
		}
	case provider.Jailed:
		c.send(name, &registrytypes.MsgTopUp{Provider: Text(name), Amount: Coin(1 + c.rng.Int64N(Bond/10))})
		c.send(name, &registrytypes.MsgUnjail{Provider: Text(name)})
	case c.oneIn(30):
		// An outage with several tokens open.
		c.commit(name, false)
		c.commit(name, false)
		c.downUntil[place] = c.Height() + 30
	case c.oneIn(8) && len(c.recent) > 0:
		// Copy another provider's tree, which may be wrong or for a superseded checkpoint.
		copied := pick(c, c.recent)
		copied.Provider, copied.honest = name, false
		c.sendCommit(copied)
	case c.oneIn(4):
		c.commit(name, false)
	}
}

// actAsStranger disputes, certifies and buys tokens blindly, sometimes as one of the cheats.
func (c *Crowd) actAsStranger() {
	name := pick(c, []string{"bob", "bob", pick(c, c.cheats)})
	if !c.App.AccountKeeper.HasAccount(c.Ctx(), testapp.Address(name)) || len(c.recent) == 0 {
		return
	}
	if c.oneIn(8) {
		c.send(name, pick(c, c.recent).DisputeMsg(name))
	}
	if c.oneIn(15) {
		c.send(name, &challengetypes.MsgChallenge{Challenger: Text(name), Provider: Text(pick(c, c.recent).Provider)})
	}
	if c.oneIn(15) {
		claim := pick(c, c.recent)
		indexes := pick(c, [][]uint32{nil, {claim.Target.Index}})
		c.send(name, &audittypes.MsgCertify{Certifier: Text(name), Dataset: claim.Target.Dataset, Indexes: indexes})
		if c.oneIn(3) {
			c.send("bob", claim.DisputeMsg("bob")) // which overtakes the certification
		}
	}
}

func (c *Crowd) actAsOwner() {
	const segmentsPerDataset = 6
	if c.Head(c.dataset).Open.Span.Segment >= segmentsPerDataset {
		c.createDataset()
	}
	if c.oneIn(4) {
		msg := AppendMsg(c.dataset, c.PaperRows(c.rng.Uint64(), 1+c.rng.IntN(40)))
		msg.Checkpoint = c.oneIn(4)
		c.send(Owner, msg)
	}
	if c.oneIn(30) {
		c.send("carol", &audittypes.MsgFundPool{Funder: Text("carol"), Dataset: c.dataset, Amount: Coin(1 + c.rng.Int64N(3_000))})
		c.send(Owner, &audittypes.MsgSetPrice{Owner: Text(Owner), Dataset: c.dataset, Price: math.LegacyNewDecWithPrec(c.rng.Int64N(500), 2)})
	}
}

func (c *Crowd) createDataset() {
	c.dataset = c.newName("data")
	c.send(Owner, CreateMsg(c.dataset, paperdata.Fields(), paperdata.IndexNames()...))
}

// propose submits a proposal, and has every validator vote for it in the same block.
func (c *Crowd) propose(msgs ...sdk.Msg) {
	params := must(c.App.GovKeeper.Params.Get(c.Ctx()))(c.t)
	id := must(c.App.GovKeeper.ProposalID.Peek(c.Ctx()))(c.t)
	c.send("carol", must(govv1.NewMsgSubmitProposal(msgs, params.MinDeposit, Text("carol"), "", "Change", "Change", false))(c.t))
	for i := range c.watchers.count {
		c.send(testapp.Operator(i), govv1.NewMsgVote(testapp.Address(testapp.Operator(i)), id, govv1.OptionYes, ""))
	}
}

func (c *Crowd) datasetParams() sdk.Msg {
	p := datasettypes.DefaultParams()
	p.SegmentObjects, p.CheckpointObjects = 100+c.rng.Uint64N(400), 50+c.rng.Uint64N(100)
	p.CheckpointInterval, p.CheckpointRetention = 1+c.rng.Uint64N(10), 1+c.rng.Uint64N(30)
	return &datasettypes.MsgUpdateParams{Authority: Authority(), Params: p}
}

func (c *Crowd) registryParams() sdk.Msg {
	p := registrytypes.DefaultParams()
	p.UnbondingPeriod, p.GasPrice = time.Duration(5+c.rng.IntN(60))*time.Second, math.LegacyNewDecWithPrec(1+c.rng.Int64N(50), 3)
	return &registrytypes.MsgUpdateParams{Authority: Authority(), Params: p}
}

func (c *Crowd) challengeParams() sdk.Msg {
	return &challengetypes.MsgUpdateParams{Authority: Authority(), Params: challengetypes.Params{
		FaultFraction: math.LegacyNewDecWithPrec(2+c.rng.Int64N(20), 2), SecurityBits: math.LegacyNewDec(1 + c.rng.Int64N(10)),
		ResponseBlocks: 4 + c.rng.Uint64N(10), Exhaustive: c.oneIn(4), MinRanges: c.rng.Uint64N(4), SeedBlocks: 1 + c.rng.Uint64N(4),
	}}
}

func (c *Crowd) auditParams() sdk.Msg {
	p := audittypes.DefaultParams()
	p.LateJail, p.FaultyJail, p.RebuildGasPerBlock = time.Second, 5*time.Second, 1_000_000
	p.DisputeDeposit, p.FaultySlash = math.NewInt(c.rng.Int64N(1000)), math.LegacyNewDecWithPrec(1+c.rng.Int64N(30), 2)
	if !c.calm() {
		p.EndorseBlocks, p.DisableFallback = 10+c.rng.Uint64N(30), c.paperScheme || c.oneIn(4)
	}
	return &audittypes.MsgUpdateParams{Authority: Authority(), Params: p}
}
