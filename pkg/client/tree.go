package client

import (
	"errors"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// acceptedTree is a tree as the chain accepted it. It verifies the proofs that claim to be of that tree.
type acceptedTree struct {
	name    providers.Tree
	subject ads.Subject
	exact   bool
}

// errEmptyPage refuses a page that is both cut and empty, with which a provider could keep a query asking for ever.
var errEmptyPage = errors.New("the page is cut short, yet holds no entry")

// provenPage is a verified page, with its proof and the ranges that the proof covers.
type provenPage struct {
	query.Page
	proof  []byte
	ranges []ads.Range
}

// provenCount is a verified count, with its proof.
type provenCount struct {
	entries uint64
	proof   []byte
}

func (t acceptedTree) pageQuestion(request query.PageRequest) providers.Question {
	return providers.Question{
		Tree: t.name, Ranges: request.Ranges, MaxEntries: request.MaxEntries, Descending: request.Descending, AllPages: request.AllPages, Verifier: t.verifyPage,
	}
}

func (t acceptedTree) countQuestion(ranges []ads.Range) providers.Question {
	return providers.Question{Tree: t.name, Ranges: ranges, Count: true}
}

// pageOf returns the page that an answer to a pageQuestion proves.
func pageOf(q providers.Question, answer providers.Answer) (provenPage, error) {
	objects, err := q.Objects(answer)
	if err != nil {
		return provenPage{}, err
	}
	ranges, err := coveredRanges(q, answer)
	return provenPage{query.Page{Objects: objects, Cut: answer.Cut}, answer.Proof, ranges}, err
}

func coveredRanges(q providers.Question, answer providers.Answer) ([]ads.Range, error) {
	ranges, _, err := ads.Page{Descending: q.Descending}.Split(q.Ranges, answer.Cut)
	return ranges, err
}

// verifyPage is a providers.Verifier.
func (t acceptedTree) verifyPage(q providers.Question, answer providers.Answer) ([]object.Object, error) {
	ranges, err := coveredRanges(q, answer)
	if err != nil {
		return nil, err
	}
	entries, err := t.verifyRanges(ranges, answer.Proof)
	if err != nil {
		return nil, err
	}
	if answer.Cut != nil && len(entries) == 0 {
		return nil, errEmptyPage
	}
	objects := make([]object.Object, len(entries))
	for i, entry := range entries {
		objects[i] = entry.Object
	}
	return objects, nil
}

func (t acceptedTree) verifyRanges(ranges []ads.Range, proof []byte) ([]ads.Entry, error) {
	entries, err := ads.VerifyRanges(t.subject, t.name.Digest, ranges, proof)
	return entries, t.blame(err)
}

func (t acceptedTree) verifyCount(ranges []ads.Range, proof []byte) (provenCount, error) {
	entries, err := ads.VerifyCount(t.subject, t.name.Digest, ranges, proof)
	return provenCount{entries, proof}, t.blame(err)
}

// blame returns a DigestError if a proof matched the digest and showed a bad slot. Any other error stays as it is.
func (t acceptedTree) blame(err error) error {
	if failure, ok := errors.AsType[*ads.ProofError](err); ok && failure.Stage == ads.StageSlots {
		return t.wrong(err)
	}
	return err
}

func (t acceptedTree) wrong(why error) error {
	return &DigestError{Dataset: t.name.Dataset, Index: t.name.Index, End: t.name.End, Digest: t.name.Digest, Err: why}
}
