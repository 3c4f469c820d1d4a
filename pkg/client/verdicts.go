package client

import (
	"cmp"
	"context"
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

// verdictKinds names the values of eveca.audit.v1.VerdictKind.
var verdictKinds = map[uint64]string{1: "passed", 2: "late", 3: "faulty", 4: "adaptive"}

// Verdicts lists the last few verdicts, newest first. The list is not proven, and no answer rests on it.
func (c *Client) Verdicts(ctx context.Context) ([]Verdict, error) {
	latest, err := c.queries.LatestVerdicts(ctx)
	if err != nil {
		return nil, unavailable(c.node, err)
	}
	listed := make([]Verdict, len(latest))
	for i, v := range latest {
		listed[i] = Verdict{v.ID, v.Height, v.Provider, v.Dataset, v.Index, v.End, cmp.Or(verdictKinds[v.Kind], "unknown"), v.Reason, v.Slashed.String()}
	}
	return listed, nil
}
