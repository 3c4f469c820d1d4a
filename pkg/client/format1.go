package client

import (
	"context"
	"encoding/binary"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/query"
)

// orderedProof is evidence from a saved proof of format 1, whose records do not say what
// they answer. The verifier asks the questions that the writer's planner asked, and each
// record must answer the next one.
type orderedProof struct{ proofReader }

func (orderedProof) origin() string { return savedProof }

func (orderedProof) announce([]providers.Question) {}

func (p orderedProof) state(_ context.Context, keys []chainstate.Key) ([]stateClaim, error) {
	claims := make([]stateClaim, len(keys))
	for i := range claims {
		record, err := p.expect(prooffile.State, 3)
		if err != nil {
			return nil, err
		}
		claims[i] = claimOf(record.Fields)
	}
	return claims, nil
}

func (p orderedProof) objects(context.Context, string, uint64, uint64) ([][]byte, error) {
	record, err := p.next(prooffile.Objects)
	return record.Fields, err
}

func (p orderedProof) page(_ context.Context, tree acceptedTree, request query.PageRequest) (provenPage, error) {
	record, answer, err := p.answer()
	if err != nil {
		return provenPage{}, err
	}
	page, err := tree.verifyPage(request, answer)
	return page, falseRecord(record, err)
}

func (p orderedProof) count(_ context.Context, tree acceptedTree, ranges []ads.Range) (provenCount, error) {
	record, answer, err := p.answer()
	if err != nil {
		return provenCount{}, err
	}
	count, err := tree.verifyCount(ranges, answer.Proof)
	return count, falseRecord(record, err)
}

// answer reads what a provider answered, or that none did.
func (p orderedProof) answer() (prooffile.Record, providers.Answer, error) {
	record, err := p.next(prooffile.Tree, prooffile.Unavailable)
	var answer providers.Answer
	switch fields := record.Fields; {
	case err != nil:
	case record.Kind == prooffile.Unavailable && len(fields) == 0:
		err = errNotInProof
	case record.Kind == prooffile.Tree && len(fields) == 1:
		answer.Proof = fields[0]
	case record.Kind == prooffile.Tree && len(fields) == 3 && len(fields[2]) == 8:
		answer = providers.Answer{Proof: fields[0], Cut: &ads.Position{Key: fields[1], ID: binary.BigEndian.Uint64(fields[2])}}
	default:
		err = misshapen(record)
	}
	return record, answer, err
}
