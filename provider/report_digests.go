package provider

import (
	"context"
	"slices"

	audittypes "github.com/eveca/eveca/x/audit/types"
)

// EndorsementReport is how far validators' watchers have made digests exact.
type EndorsementReport struct {
	// BondedPower is that of all validators, and WatchedPower that of those which have named a watcher.
	BondedPower  int64 `json:"bonded_power"`
	WatchedPower int64 `json:"watched_power"`
	// Validators are those that have named this key as their watcher.
	Validators []ValidatorReport `json:"validators"`
	// Datasets has an item, in order of name, for each selected dataset that has an accepted digest.
	Datasets []DigestReport `json:"datasets"`
}

// ValidatorReport is a bonded validator.
type ValidatorReport struct {
	Address string `json:"address"`
	Power   int64  `json:"power"`
}

// DigestReport counts a dataset's digests. Each segment of an index has at most one exact digest and one pin.
type DigestReport struct {
	Dataset string `json:"name"`
	Exact   int    `json:"exact"`
	// Endorsed counts those of the exact digests that rest on endorsements.
	Endorsed int         `json:"endorsed"`
	Pins     []PinReport `json:"pins"`
}

// PinReport is a digest that waits to become exact.
type PinReport struct {
	Index uint32 `json:"index"`
	End   uint64 `json:"end,string"`
	// Power is what its endorsers hold.
	Power    int64 `json:"power"`
	Overdue  bool  `json:"overdue"`
	Disputed bool  `json:"disputed"`
}

func reportDigests(dataset string, accepted []audittypes.AcceptedIndex, pins []audittypes.PinStatus) DigestReport {
	r := DigestReport{Dataset: dataset, Pins: make([]PinReport, len(pins))}
	for _, index := range accepted {
		for _, newest := range index.Digests {
			if exact := newest.Exact(); exact != nil {
				if r.Exact++; exact.Endorsed {
					r.Endorsed++
				}
			}
		}
	}
	for i, p := range pins {
		r.Pins[i] = PinReport{Index: p.Pin.Target.Index, End: p.Pin.Target.End, Power: p.Power, Overdue: p.Pin.Overdue, Disputed: p.Disputed}
	}
	return r
}

// reportValidators returns a report with no datasets yet.
func (p *Provider) reportValidators(ctx context.Context) (EndorsementReport, error) {
	validators, err := p.node.Validators(ctx)
	if err != nil {
		return EndorsementReport{}, err
	}
	r := EndorsementReport{
		BondedPower: validators.TotalPower, WatchedPower: validators.WatchedPower, Validators: []ValidatorReport{}, Datasets: []DigestReport{},
	}
	for _, d := range dutiesOf(validators, p.address, p.config.Provider.Validator) {
		r.Validators = append(r.Validators, ValidatorReport{d.validator, d.power})
	}
	return r, nil
}

func (p *Provider) reportAllDigests(ctx context.Context, r *EndorsementReport) error {
	datasets, err := p.node.Datasets(ctx, slices.Sorted(slices.Values(p.config.Provider.Datasets)))
	if err != nil {
		return err
	}
	for _, d := range datasets {
		name := d.Dataset.Name
		accepted, err := p.node.Accepted(ctx, name)
		if err != nil {
			return err
		}
		pins, err := p.node.Pins(ctx, name)
		if err != nil {
			return err
		}
		if digests := reportDigests(name, accepted, pins); digests.Exact+len(pins) > 0 {
			r.Datasets = append(r.Datasets, digests)
		}
	}
	return nil
}
