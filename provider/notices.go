package provider

import (
	"context"
	"slices"

	audittypes "github.com/eveca/eveca/x/audit/types"
)

// This file has what the follower tells the operator. No job depends on it.

// logVerdicts logs and counts the verdicts that the provider has had since the process started.
// Earlier penalties get one line between them, so that a restart sets off no alert.
func (f *follower) logVerdicts(ctx context.Context, a account) (err error) {
	if f.role == Watch || !a.registered {
		return nil
	}
	var verdicts []audittypes.Verdict
	if f.lastVerdict == nil {
		if verdicts, err = f.node.NewestVerdicts(ctx, f.address); err == nil {
			f.lastVerdict = new(uint64)
		}
	} else {
		verdicts, err = f.node.Verdicts(ctx, f.address, *f.lastVerdict)
	}
	var earlier []audittypes.Verdict
	for _, v := range verdicts {
		*f.lastVerdict = v.Id
		if v.Height > f.firstHeight {
			f.logVerdict(v)
		} else if v.Kind != audittypes.VerdictPassed {
			earlier = append(earlier, v)
		}
	}
	if len(earlier) > 0 {
		last := earlier[len(earlier)-1]
		f.log.Info("had penalties before this start", "count", len(earlier), "last", verdictLabels[last.Kind], "height", last.Height)
	}
	return err
}

func (f *follower) logVerdict(v audittypes.Verdict) {
	f.metrics.verdicts.WithLabelValues(verdictLabels[v.Kind]).Inc()
	log := f.log.With("commitment", v.CommitmentId, "tree", treeOf(v.Target).String(), "height", v.Height)
	if v.Kind == audittypes.VerdictPassed {
		log.Info("passed audit")
	} else {
		log.Error("penalised", "verdict", verdictLabels[v.Kind], "slashed", v.Slashed.String(), "reason", v.Reason)
	}
}

// logDuties logs the validators that the watcher has gained or lost since the last view, which may be nil.
func (f *follower) logDuties(last, v *view) {
	var before []duty
	if last != nil {
		before = last.duties
	}
	has := func(duties []duty, d duty) bool {
		return slices.ContainsFunc(duties, func(other duty) bool { return other.validator == d.validator })
	}
	for _, d := range v.duties {
		if !has(before, d) {
			f.log.Info("endorsing for a validator", "validator", d.validator, "power", d.power, "bonded_power", v.validators.TotalPower)
		}
	}
	for _, d := range before {
		if !has(v.duties, d) {
			f.log.Warn("no longer endorsing for a validator: it is not bonded, or has named another key", "validator", d.validator)
		}
	}
}

// notNamed says what is wrong if provider.validator is set and the key has no duty.
func (p *Provider) notNamed() string {
	return p.config.Provider.Validator + " is not bonded, or has not named this key: its operator runs evecad tx audit set-watcher " + p.address
}

func (f *follower) warn(v *view) {
	for _, name := range f.config.Provider.Datasets {
		if _, exists := f.heads[name]; !exists && f.warnings.allow(name) {
			f.log.Warn("provider.datasets names a dataset that the chain does not have yet", "dataset", name)
		}
	}
	a := v.account
	if f.role == Watch && len(v.duties) == 0 {
		if f.config.Provider.Validator != "" && f.warnings.allow("not named") {
			f.log.Warn("not endorsing", "reason", f.notNamed())
		}
		return
	}
	if err := a.canCommit(); f.role == Serve && err != nil && f.warnings.allow("cannot commit") {
		f.log.Warn("serving, but not committing", "reason", err)
	}
	if a.lowOnFees() && f.warnings.allow("low fees") {
		f.log.Warn("fee balance is low: send coins to this address",
			"address", f.address, "balance", a.balance.String(), "warn_below", a.advisedBalance().String())
	}
}
