package scenario

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"math/rand/v2"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// CrowdOptions describe a crowd.
type CrowdOptions struct {
	Seed uint64
	// Honest and Cheats count the providers of each kind. There must be an honest one. With no
	// cheats the crowd is calm: nobody disputes or certifies, and most watchers are always up.
	Honest, Cheats int
	// IdleBlocks thins the traffic: for each block in which the crowd acts, about this many hold only responses.
	IdleBlocks int
	// PaperScheme has no watcher endorse anything, and governance turn the fallback off.
	PaperScheme bool
}

// Crowd is a seeded crowd of writers, providers, watchers and voters, who send every kind of
// message at random (crowd_actions.go, crowd_watchers.go). Any of their transactions may fail, as real ones do.
// After each block it checks the new verdicts and exact digests against the true trees.
//
// Its own memory and work per block do not grow with the chain's age.
type Crowd struct {
	*World
	// Honest names the providers that never cheat or unbond, and always answer in time.
	Honest []string
	// Seen counts the events by type, the verdicts by kind, and a few other things that a run should meet.
	Seen map[string]int

	rng         *rand.Rand
	idleBlocks  int
	paperScheme bool
	// cheats holds the cheats' present names. One that is banned comes back under a new name.
	cheats   []string
	newNames int
	// downUntil holds, for each place in cheats, the height until which that cheat answers nothing.
	downUntil []int64
	// dataset is the one that is being written. The crowd moves on to a new one now and then.
	dataset  string
	watchers crowdWatchers

	// claims holds the commitments that are still in state, and recent the last few that were made.
	claims map[uint64]crowdClaim
	recent []crowdClaim
	// txs holds the coming block's transactions, and committing the claims among them by position.
	txs         [][]byte
	committing  map[int]crowdClaim
	lastVerdict uint64
}

// crowdClaim is a claim with what the crowd knows of it. Its Tree is nil if the crowd does not have the tree, and
// so cannot answer its token.
type crowdClaim struct {
	Claim
	honest     bool
	trueDigest []byte
}

// NewCrowd funds and registers a crowd, and has governance shorten every waiting time. It also
// answers the tokens of the true commitments that the world already has.
func NewCrowd(w *World, options CrowdOptions) *Crowd {
	w.t.Helper()
	c := &Crowd{
		World: w, Seen: map[string]int{}, rng: rand.New(rand.NewPCG(options.Seed, 0)), idleBlocks: options.IdleBlocks, paperScheme: options.PaperScheme,
		downUntil: make([]int64, options.Cheats), claims: map[uint64]crowdClaim{}, committing: map[int]crowdClaim{},
	}
	for _, commitment := range w.Commitments() {
		claim := w.TrueClaim(commitment)
		adopted := crowdClaim{Claim: claim, honest: bytes.Equal(claim.Digest(), commitment.Digest), trueDigest: claim.Digest()}
		if !adopted.honest {
			adopted.Tree = nil
		}
		c.claims[claim.ID] = adopted
	}
	c.lastVerdict = w.AuditState().Progress.LastVerdictId

	c.readPowers()
	c.addValidators()
	for range options.Honest {
		c.Honest = append(c.Honest, c.newAccount("honest"))
	}
	for range options.Cheats {
		c.cheats = append(c.cheats, c.newAccount("cheat"))
	}
	c.createDataset()
	c.propose(c.datasetParams(), c.registryParams(), c.challengeParams(), c.auditParams())
	c.run(c.takeBlock())
	for _, name := range c.Honest {
		c.send(name, RegisterMsg(name, Bond))
	}
	c.run(c.takeBlock())
	return c
}

// Step runs one random block and checks it.
func (c *Crowd) Step() {
	c.t.Helper()
	c.run(c.Next())
}

func (c *Crowd) calm() bool { return len(c.downUntil) == 0 }

func (c *Crowd) run(block testapp.Block) { c.Observe(block, c.Run(block)) }

func (c *Crowd) send(from string, msg sdk.Msg) {
	c.txs = append(c.txs, c.Sign(testapp.Tx{From: from, Msgs: []sdk.Msg{msg}}))
}

// takeBlock returns a block of the transactions sent so far. Its hash is seeded and does not
// follow from the app hash, so that a change in how state is stored leaves the tokens as they were.
func (c *Crowd) takeBlock() testapp.Block {
	hash := sha256.Sum256(fmt.Append(nil, c.rng.Uint64()))
	block := testapp.Block{Txs: c.txs, Hash: hash[:]}
	c.txs = nil
	return block
}

func (c *Crowd) newName(kind string) string {
	c.newNames++
	return fmt.Sprintf("crowd-%s%d", kind, c.newNames)
}

// Observe takes the result of the block that Next returned. It fails the test if a transaction
// panicked, an honest provider was penalised, a verdict was unjust or a digest became exact that
// under a third of the power endorsed, or that is wrong though the watchers did not collude.
func (c *Crowd) Observe(block testapp.Block, response *abci.ResponseFinalizeBlock) {
	c.t.Helper()
	c.observeEvents(response.Events)
	for i, executed := range response.TxResults {
		result, err := c.Outcome(block.Txs[i], executed)
		if err != nil {
			require.NotErrorIs(c.t, err, sdkerrors.ErrPanic)
			continue
		}
		c.observeEvents(executed.Events)
		if claim, ok := c.committing[i]; ok {
			var committed registrytypes.MsgCommitResponse
			require.NoError(c.t, result.Response(0, &committed))
			claim.ID = committed.CommitmentId
			c.remember(claim)
		}
	}
	clear(c.committing)
	c.checkVerdicts()
	c.forgetLies()
	if len(response.ValidatorUpdates) > 0 {
		c.Seen["stake moved"]++
		c.readPowers()
	}
	if c.Height()%100 == 0 {
		c.forgetPruned()
	}
}

func (c *Crowd) remember(claim crowdClaim) {
	const maxRecent = 10
	c.claims[claim.ID] = claim
	c.recent = append(c.recent[max(0, len(c.recent)-maxRecent+1):], claim)
}

func (c *Crowd) forgetPruned() {
	clear(c.trees)
	maps.DeleteFunc(c.claims, func(id uint64, _ crowdClaim) bool {
		_, err := c.App.SPRegistryKeeper.Commitment(c.Ctx(), id)
		return registrytypes.ErrCommitmentNotFound.Is(err)
	})
}

func (c *Crowd) observeEvents(events []abci.Event) {
	for _, event := range events {
		c.Seen[event.Type]++
		for _, attribute := range event.Attributes {
			if attribute.Key == "proposal_result" {
				c.Seen[attribute.Value]++
			}
		}
	}
	for _, reported := range Events[*audittypes.EventAccepted](c.t, events) {
		c.checkAccepted(reported)
	}
}

func (c *Crowd) checkAccepted(reported *audittypes.EventAccepted) {
	target := reported.Target
	if len(reported.Endorsers) > 0 {
		c.checkEndorsers(reported.Endorsers)
	}
	// Clients assume that a dataset's digests are unchanged unless the Changes query names it, so check that.
	changes := &audittypes.QueryChangesRequest{AfterHeight: c.Height() - 1, Datasets: []string{target.Dataset}}
	require.NotEmpty(c.t, must(audittypes.NewQueryClient(c.Conn()).Changes(c.Ctx(), changes))(c.t).Datasets)
	switch accepted := c.Accepted(target); {
	case accepted.GetEndorsed() && c.isLie(target):
		c.watchers.lastEndorsedLie = target
	case accepted.GetAssurance() == audittypes.AssuranceExact:
		require.Equal(c.t, Claim{Tree: c.treeOf(target, accepted.Span, accepted.Entries)}.Digest(), accepted.Digest, target.Describe())
	}
}

// onePage is large enough for all of a crowd's tokens, and for a block's verdicts.
var onePage = &query.PageRequest{Limit: 10_000}

func (c *Crowd) checkVerdicts() {
	request := &audittypes.QueryVerdictsRequest{AfterId: c.lastVerdict, Pagination: onePage}
	for _, v := range must(audittypes.NewQueryClient(c.Conn()).Verdicts(c.Ctx(), request))(c.t).Verdicts {
		c.lastVerdict = v.Id
		for what, happened := range map[string]bool{
			v.Kind.Name():       true,
			"won dispute":       v.Disputer != "",
			"paid token":        v.Token.GetChallenger() != "",
			"small token":       v.Token.GetSmall(),
			"invalid proof":     v.Token.GetState() == challengetypes.TokenInvalid,
			"shared late_slash": v.Kind == audittypes.VerdictLate && v.Slashed.IsZero(),
		} {
			if happened {
				c.Seen[what]++
			}
		}
		if v.Kind == audittypes.VerdictPassed {
			continue
		}
		claim := c.claims[v.CommitmentId]
		require.False(c.t, claim.honest, "the honest %s was judged %s: %s", claim.Provider, v.Kind, v.Reason)
		if bytes.Equal(claim.trueDigest, v.Digest) {
			require.Equal(c.t, audittypes.VerdictLate, v.Kind, "a true digest: %s", v.Reason)
		} else if v.Kind == audittypes.VerdictLate {
			require.True(c.t, v.Token.Small && len(v.TrueDigest) == 0, "a wrong digest: %s", v.Reason)
		}
	}
}
