package chainstate

import (
	"context"

	"github.com/eveca/eveca/internal/cometrpc"
)

// latestVerdicts is how many verdicts LatestVerdicts asks for.
const latestVerdicts = 25

// verdictsReply has room for that many verdicts, each with the ranges of its token.
var verdictsReply = cometrpc.Limit{Bytes: 8 << 20, Items: latestVerdicts + 1}

// Verdict is the part of an eveca.audit.v1.Verdict that a client shows.
type Verdict struct {
	ID                        uint64
	Provider, Dataset, Reason string
	Index, End                uint64
	// Kind is the number of an eveca.audit.v1.VerdictKind.
	Kind    uint64
	Height  int64
	Slashed Coin
}

// LatestVerdicts returns the last few verdicts, newest first.
func (q Queries) LatestVerdicts(ctx context.Context) (verdicts []Verdict, err error) {
	newestFirst := Message{}.Uint(3, latestVerdicts).Bool(5, true)
	err = q.call(ctx, "/eveca.audit.v1.Query/Verdicts", Message{}.Bytes(3, newestFirst), verdictsReply, func(d *Decoder, reply []byte) {
		for f := range d.Fields(reply) {
			if f.Number == 1 {
				verdicts = append(verdicts, d.verdict(f.Bytes))
			}
		}
	})
	return verdicts, err
}

func (d *Decoder) verdict(message []byte) Verdict {
	target := d.Field(message, 4).Bytes
	return Verdict{
		ID: d.Field(message, 1).Uint, Provider: string(d.Field(message, 3).Bytes),
		Dataset: string(d.Field(target, 1).Bytes), Index: d.Field(target, 2).Uint, End: d.Field(target, 3).Uint,
		Kind: d.Field(message, 5).Uint, Reason: string(d.Field(message, 6).Bytes),
		Height: int64(d.Field(message, 7).Uint), Slashed: d.Coin(d.Field(message, 9).Bytes),
	}
}
