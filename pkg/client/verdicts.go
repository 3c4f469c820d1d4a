package client

import (
	"context"
	"strings"
)

// Verdict is the chain's judgement of a provider's commitment to one index, up to the object End.
type Verdict struct {
	ID       uint64 `json:"id"`
	Height   int64  `json:"height"`
	Provider string `json:"provider"`
	Dataset  string `json:"dataset"`
	Index    uint64 `json:"index"`
	End      uint64 `json:"end"`
	// Kind is passed, late, faulty or adaptive.
	Kind    string `json:"kind"`
	Reason  string `json:"reason"`
	Slashed string `json:"slashed"`
}

// VerdictFilter narrows a list of verdicts. Its zero value keeps them all.
type VerdictFilter struct {
	// Provider keeps the verdicts on the provider with this address.
	Provider string `json:"provider"`
	// Before keeps those with a lower ID. The last ID of one page asks for the next.
	Before uint64 `json:"before"`
}

// Verdicts lists the last 25 verdicts that pass a filter, newest first. The list is not proven, and no answer rests on it.
func (c *Client) Verdicts(ctx context.Context, filter VerdictFilter) ([]Verdict, error) {
	latest, err := c.queries.LatestVerdicts(ctx, filter.Provider, filter.Before)
	if err != nil {
		return nil, unavailable(c.node, err)
	}
	listed := make([]Verdict, len(latest))
	for i, v := range latest {
		listed[i] = Verdict{
			ID: v.Id, Height: v.Height, Provider: v.Provider,
			Dataset: v.Target.GetDataset(), Index: uint64(v.Target.GetIndex()), End: v.Target.GetEnd(),
			Kind: strings.ToLower(strings.TrimPrefix(v.Kind.String(), "VERDICT_KIND_")), Reason: v.Reason, Slashed: coinText(v.Slashed),
		}
	}
	return listed, nil
}
