package keeper_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// contestPrice is high, so that rounding is negligible beside the pay for one object.
const contestPrice = 1_000_000

// strategy gives the chance of each thing that a provider may do in a block.
type strategy struct {
	name                                                        string
	commit, superseded, forge, silent, dispute, certify, attack float64
}

// contest is a run in which providers with random strategies compete for one pool.
type contest struct {
	*scenario.World
	t   *testing.T
	rng *rand.Rand
	txs [][]byte
	// checkpoints holds the end of each that the run has seen, and trees every tree that was claimed, by digest.
	checkpoints []uint64
	trees       map[string]scenario.Claim
	// commitments holds every commitment of the run, by id from 1, with its last status.
	commitments []registrytypes.Commitment
	silent      map[uint64]bool
}

func TestEveryProviderGetsItsShareWhateverTheOthersDo(t *testing.T) {
	for seed := range uint64(10) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 0))
			retention := 3 + rng.Int64N(20)
			players := []strategy{{name: "honest", commit: 0.5}}
			for _, name := range []string{"a", "b", "c"} {
				some := func(most float64) float64 { return most * rng.Float64() * float64(rng.IntN(2)) }
				players = append(players, strategy{name, 0.05 + some(0.8), some(1), some(0.1), some(0.3), some(0.3), some(0.2), some(0.2)})
			}
			c := newContest(t, rng, retention, players)
			for range 120 {
				c.grow()
				for _, player := range players {
					c.play(player)
				}
				c.run()
			}
			c.finish(retention)

			shares := c.shares(retention)
			require.NotNil(t, shares[scenario.Text("honest")])
			for _, player := range players {
				request := &types.QueryExpectedPayRequest{Provider: scenario.Text(player.name), Dataset: paperdata.Dataset}
				pay, err := types.NewQueryClient(c.Conn()).ExpectedPay(t.Context(), request)
				require.NoError(t, err)
				var want float64
				if share := shares[request.Provider]; share != nil {
					want, _ = share.Float64()
				}
				// Each payment is rounded down to a coin.
				require.InDelta(t, want*contestPrice, pay.Paid.Amount.Int64(), float64(len(c.commitments)), "%+v", player)
			}
		})
	}
}

// shares applies the rule for pay to each object in turn, and returns how many objects' worth each provider is due.
func (c *contest) shares(retention int64) map[string]*big.Rat {
	shares := map[string]*big.Rat{}
	for index := range uint32(2) {
		for object := range c.Head(paperdata.Dataset).Objects() {
			var earning []registrytypes.Commitment
			total := new(big.Int)
			for _, m := range c.commitments {
				covers := m.Target.Index == index && m.Span.First <= object && object < m.Span.End
				inWindow := len(earning) == 0 || m.Height <= earning[0].Height+retention
				counted := slices.ContainsFunc(earning, func(e registrytypes.Commitment) bool { return e.Provider == m.Provider })
				if m.Status == registrytypes.CommitmentPassed && covers && inWindow && !counted {
					earning = append(earning, m)
					total.Add(total, m.Bond.BigInt())
				}
			}
			for _, m := range earning {
				if shares[m.Provider] == nil {
					shares[m.Provider] = new(big.Rat)
				}
				shares[m.Provider].Add(shares[m.Provider], new(big.Rat).SetFrac(m.Bond.BigInt(), total))
			}
		}
	}
	return shares
}

func newContest(t *testing.T, rng *rand.Rand, retention int64, players []strategy) *contest {
	t.Helper()
	w := scenario.New(t, testapp.Options{Accounts: []string{"honest", "a", "b", "c"}, Genesis: func(g *testapp.Genesis) {
		shortTokens(g)
		slowRebuilds(g)
		shortDeadline(g)
		g.Dataset.Params.SegmentObjects, g.Dataset.Params.CheckpointRetention = 200, uint64(retention)
		// A block takes a second, so the dispute period may end before or after an earning window.
		g.SPRegistry.Params.UnbondingPeriod = time.Duration(8+rng.IntN(30)) * time.Second
		g.Challenge.Params.ResponseBlocks, g.Audit.Params.LateJail, g.Audit.Params.FaultyJail = 5, 0, 0
	}})
	for _, player := range players {
		w.MustSend(player.name, scenario.RegisterMsg(player.name, scenario.Bond*(1+rng.Int64N(1000))))
	}
	w.Paper(50)
	fund(w, 10_000*contestPrice)
	setPrices(w, contestPrice)
	return &contest{World: w, t: t, rng: rng, trees: map[string]scenario.Claim{}, silent: map[uint64]bool{}}
}

func (c *contest) chance(p float64) bool { return c.rng.Float64() < p }

func (c *contest) send(from string, msg sdk.Msg) { c.txs = append(c.txs, sign(c.World, from, msg)) }

func (c *contest) grow() {
	if end := c.Head(paperdata.Dataset).CheckpointEnd; !slices.Contains(c.checkpoints, end) {
		c.checkpoints = append(c.checkpoints, end)
	}
	if c.chance(0.3) {
		c.send(scenario.Owner, scenario.AppendMsg(paperdata.Dataset, c.PaperRows(c.rng.Uint64(), 1+c.rng.IntN(25))))
	}
}

func (c *contest) play(s strategy) {
	address := scenario.Text(s.name)
	if c.Provider(s.name).Jailed {
		c.send(s.name, &registrytypes.MsgUnjail{Provider: address})
	}
	if c.chance(s.commit) {
		// It may commit to several checkpoints at once, in any order.
		for c.commit(s); c.chance(s.superseded / 2); {
			c.commit(s)
		}
	}
	if n := len(c.commitments); n > 0 && c.chance(s.dispute) {
		m := c.commitments[n-1-c.rng.IntN(min(n, 6))]
		c.send(s.name, &types.MsgDispute{Disputer: address, Target: m.Target, Digest: m.Digest})
	}
	if c.chance(s.certify) {
		c.send(s.name, certifyMsg(s.name))
	}
	if c.chance(s.attack) {
		c.send(s.name, &challengetypes.MsgChallenge{Challenger: address, Provider: scenario.Text("honest")})
		c.send(s.name, &registrytypes.MsgTopUp{Provider: address, Amount: scenario.Coin(100 * scenario.Bond)})
	}
	for _, m := range c.commitments {
		if _, decided := c.silent[m.Id]; !decided && m.Provider == address {
			c.silent[m.Id] = c.chance(s.silent)
		}
	}
}

func (c *contest) commit(s strategy) {
	back := 0
	if c.chance(s.superseded) {
		back = c.rng.IntN(min(len(c.checkpoints), 4))
	}
	target := datasettypes.Target{Dataset: paperdata.Dataset, Index: c.rng.Uint32N(2), End: c.checkpoints[len(c.checkpoints)-1-back]}
	if _, err := c.App.DatasetKeeper.Checkpoint(c.Ctx(), target); err != nil {
		return // it has been pruned
	}
	claim := scenario.Claim{Provider: s.name, Target: target, Tree: c.Tree(target)}
	if c.chance(s.forge) {
		claim.Tree = c.Damaged(target, oneBadEntry)
	}
	c.trees[string(claim.Digest())] = claim
	c.send(s.name, claim.CommitMsg())
}

// run answers the open tokens and runs the block. It takes each commitment's status from its
// verdicts, because a commitment can be judged and pruned in one block.
func (c *contest) run() {
	tokens, err := challengetypes.NewQueryClient(c.Conn()).Tokens(c.t.Context(), &challengetypes.QueryTokensRequest{})
	require.NoError(c.t, err)
	for _, token := range tokens.Tokens {
		if token.State == challengetypes.TokenOpen && !c.silent[token.CommitmentId] {
			claim := c.trees[string(c.commitments[token.CommitmentId-1].Digest)]
			claim.ID, claim.Provider = token.CommitmentId, c.moniker(token.Provider)
			c.send(claim.Provider, c.Part(claim, token, challengetypes.MaxPartBytes))
		}
	}
	c.Run(testapp.Block{Txs: c.txs})
	c.txs = nil

	fresh, err := c.App.SPRegistryKeeper.CommitmentsAfter(c.Ctx(), uint64(len(c.commitments)))
	require.NoError(c.t, err)
	c.commitments = append(c.commitments, fresh...)
	for _, verdict := range c.AuditState().Verdicts {
		m := &c.commitments[verdict.CommitmentId-1]
		if m.Status = registrytypes.CommitmentPassed; verdict.Kind != types.VerdictPassed {
			m.Status = registrytypes.CommitmentWrong
		}
	}
}

func (c *contest) moniker(address string) string {
	provider, err := c.App.SPRegistryKeeper.Provider(c.Ctx(), address)
	require.NoError(c.t, err)
	return provider.Moniker
}

// finish runs until every commitment has been pruned and every window has closed.
func (c *contest) finish(retention int64) {
	for blocks := 0; len(c.Commitments()) > 0; blocks++ {
		require.Less(c.t, blocks, 200)
		c.run()
	}
	c.Blocks(int(retention))
	require.Empty(c.t, c.AuditState().Earnings)
	c.RequireSound()
}
