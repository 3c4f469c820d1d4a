package main

import (
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// batch is the trees that a provider has due at once. As a sidecar does, the benchmark puts their
// commitments in one transaction and their responses in another. To be fair, their disputes share one too.
type batch []checkpoint

func (b batch) claims(provider string) []scenario.Claim {
	claims := make([]scenario.Claim, len(b))
	for i, c := range b {
		claims[i] = scenario.Claim{Provider: provider, Target: c.target, Tree: c.tree}
	}
	return claims
}

func each[T, U any](items []T, convert func(T) U) (converted []U) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}

// audit runs every block from a provider's commitments to their verdicts.
func (c *chain) audit(provider string, due batch) cost {
	return c.measured(func() cost {
		claims, draw, verdict := due.claims(provider), phase{stageCommitments, stageDraw}, phase{stageResponses, stageVerdicts}
		spent := c.send(draw, provider, each(claims, func(claim scenario.Claim) sdk.Msg { return claim.CommitMsg() }))
		for i, claim := range claims {
			claims[i].ID = slices.Max(must(c.App.SPRegistryKeeper.CommitmentsTo(c.Ctx(), claim.Target)))
		}
		spent = spent.plus(c.until(draw, "tokens", func() bool {
			return !slices.ContainsFunc(claims, func(claim scenario.Claim) bool { return c.Token(claim).State != challengetypes.TokenOpen })
		}))
		responses := each(claims, func(claim scenario.Claim) *audittypes.MsgRespond {
			token := *c.Token(claim)
			require.False(c.h, token.Whole, "the token must be a sample")
			if provider == providers[0] {
				require.Len(c.h, token.Ranges, int(must(must(c.App.ChallengeKeeper.Params(c.Ctx())).Draws())), "the token must be a full one")
			}
			response := c.Part(claim, token, challengetypes.MaxPartBytes)
			spent.response = max(spent.response, len(response.Proof))
			return response
		})
		spent = spent.plus(c.block(verdict, c.signResponses(provider, responses)...))
		spent = spent.plus(c.until(verdict, "verdicts", func() bool {
			return !slices.ContainsFunc(claims, func(claim scenario.Claim) bool { return c.Token(claim) != nil })
		}))
		for _, claim := range claims {
			require.Equal(c.h, registrytypes.CommitmentPassed, must(c.App.SPRegistryKeeper.Commitment(c.Ctx(), claim.ID)).Status)
		}
		return spent
	})
}

// signResponses packs responses as a sidecar does: a transaction holds at most MaxPartBytes of proofs.
func (c *chain) signResponses(provider string, responses []*audittypes.MsgRespond) (txs [][]byte) {
	for len(responses) > 0 {
		var msgs []sdk.Msg
		for size := 0; len(responses) > 0 && size+len(responses[0].Proof) <= challengetypes.MaxPartBytes; responses = responses[1:] {
			size, msgs = size+len(responses[0].Proof), append(msgs, responses[0])
		}
		txs = append(txs, c.Sign(testapp.Tx{From: provider, Msgs: msgs}))
	}
	return txs
}

// rebuild disputes accepted digests, and runs blocks until the chain has built the same ones.
func (c *chain) rebuild(due batch) cost {
	var gas uint64
	spent := c.measured(func() cost {
		claims, all := due.claims(providers[0]), phase{stageOther, stageOther}
		spent := c.send(all, scenario.Owner, each(claims, func(claim scenario.Claim) sdk.Msg { return claim.DisputeMsg(scenario.Owner) }))
		for i, claim := range claims {
			exact := func() bool { return c.Accepted(claim.Target).Settled() }
			spent = spent.plus(c.until(all, "a rebuild", exact))
			require.Equal(c.h, claim.Digest(), c.Accepted(claim.Target).Digest)
			gas = datasettypes.RebuildGas(due[i].span, claim.Tree.Subject().Entries, claim.Tree.Subject().Index.TotalsCount())
			spent.gas += gas
		}
		return spent
	})
	// Let the rate limit on rebuilds pass now, so that the next measurement does not include blocks of waiting.
	c.Blocks(int(gas/audittypes.DefaultParams().RebuildGasPerBlock) + 1)
	return spent
}

// compare audits and then rebuilds some batches, several times over, and returns the quickest
// try of each batch. It calls prepare before the audits of a try, and again before its rebuilds.
func (c *chain) compare(tries int, prepare func(), batches ...batch) []comparison {
	best := make([]comparison, len(batches))
	for range tries {
		c.undone(func() {
			prepare()
			for i, due := range batches {
				best[i].audit = best[i].audit.quicker(c.audit(providers[0], due))
			}
			prepare()
			for i, due := range batches {
				best[i].rebuild = best[i].rebuild.quicker(c.rebuild(due))
			}
		})
	}
	return best
}

// keepRunning is compare's prepare function for a node that is not restarted. It does nothing.
func keepRunning() {}

// auditWith returns the quickest of some audits under other parameters than the paper's.
func (c *chain) auditWith(params challengetypes.Params, tries int, due batch) (best cost) {
	for range tries {
		c.undone(func() {
			check(c.Govern(&challengetypes.MsgUpdateParams{Authority: scenario.Authority(), Params: params}))
			best = best.quicker(c.audit(providers[0], due))
		})
	}
	return best
}
