package scenario

import (
	"slices"

	"cosmossdk.io/math"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/stretchr/testify/require"

	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// AuditState returns the audit module's whole state.
func (w *World) AuditState() *audittypes.GenesisState {
	w.t.Helper()
	return must(w.App.AuditKeeper.ExportGenesis(w.Ctx()))(w.t)
}

// Verdicts returns the verdicts on a claim, oldest first.
func (w *World) Verdicts(c Claim) []audittypes.Verdict {
	w.t.Helper()
	return slices.DeleteFunc(w.AuditState().Verdicts, func(v audittypes.Verdict) bool { return v.CommitmentId != c.ID })
}

// Verdict waits until a claim has no token or rebuild outstanding, and returns its last verdict.
func (w *World) Verdict(c Claim) audittypes.Verdict {
	w.t.Helper()
	w.Until("a verdict", func() bool {
		queued := slices.ContainsFunc(w.AuditState().Cases, func(k audittypes.Case) bool { return k.Target == c.Target && k.Queued() })
		return !queued && w.Token(c) == nil && len(w.Verdicts(c)) > 0
	})
	verdicts := w.Verdicts(c)
	return verdicts[len(verdicts)-1]
}

// Accepted returns a target's accepted digest, or nil.
func (w *World) Accepted(target datasettypes.Target) *audittypes.AcceptedDigest {
	w.t.Helper()
	return must(w.App.AuditKeeper.Accepted(w.Ctx(), target.Dataset, target.Index))(w.t).At(target.End)
}

// RequireExact requires a target's accepted digest to be the true one, and exact.
func (w *World) RequireExact(target datasettypes.Target) {
	w.t.Helper()
	accepted := w.Accepted(target)
	require.NotNil(w.t, accepted)
	require.Equal(w.t, Claim{Tree: w.Tree(target)}.Digest(), accepted.Digest)
	require.Equal(w.t, audittypes.AssuranceExact, accepted.Assurance)
	require.False(w.t, accepted.Disputed)
}

// RequireSound requires each module's state to be valid, and its account to hold
// exactly its bonds, fees, deposits and pools.
func (w *World) RequireSound() {
	w.t.Helper()
	registry := must(w.App.SPRegistryKeeper.ExportGenesis(w.Ctx()))(w.t)
	challenge := must(w.App.ChallengeKeeper.ExportGenesis(w.Ctx()))(w.t)
	audit := w.AuditState()
	require.NoError(w.t, registry.Validate())
	require.NoError(w.t, challenge.Validate())
	require.NoError(w.t, audit.Validate())

	sampled := 0
	for _, index := range audit.Accepted {
		sampled += len(slices.DeleteFunc(index.Digests, func(d audittypes.AcceptedDigest) bool { return d.Assurance == audittypes.AssuranceExact }))
	}
	require.Len(w.t, audit.Pins, sampled, "each sampled digest's segment must have a pin")

	owed := map[string]int64{datasettypes.ModuleName: 0, registrytypes.ModuleName: 0, challengetypes.ModuleName: 0, audittypes.ModuleName: 0}
	add := func(module string, amount math.Int) { owed[module] += amount.Int64() }
	for _, provider := range registry.Providers {
		add(registrytypes.ModuleName, provider.Bond.Amount)
	}
	for _, token := range challenge.Tokens {
		add(challengetypes.ModuleName, token.Fee)
	}
	add(audittypes.ModuleName, audit.Held())
	for module, amount := range owed {
		require.Equal(w.t, amount, w.Balance(authtypes.NewModuleAddress(module)), "the %s account at height %d", module, w.Height())
	}
}
