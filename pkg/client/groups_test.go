package client

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/paperdata"
)

var totalsByCategory = query.GroupRequest{Ranges: []ads.Range{{}}, Grouping: ads.Grouping{Fields: 1, Totals: true}}

// treeWithTotals returns a provider's tree, and the client's verifier of it.
func treeWithTotals(t *testing.T) (*ads.Tree, acceptedTree) {
	data, err := paperdata.Generate(1, 500)
	require.NoError(t, err)
	subject := data.Subject(paperdata.CompositeIndex)
	subject.Index, err = subject.Index.WithTotals("amount")
	require.NoError(t, err)
	tree, err := ads.Build(subject, data.Objects)
	require.NoError(t, err)
	return tree, acceptedTree{providers.Tree{Dataset: paperdata.Dataset, End: subject.End, Digest: tree.Digest()}, subject, true}
}

func proveGroups(t *testing.T, tree *ads.Tree, request query.GroupRequest, page ads.Page) providers.Answer {
	proof, cut, err := tree.ProveGroups(request.Ranges, request.Grouping, page)
	require.NoError(t, err)
	return providers.Answer{Proof: proof, Cut: cut}
}

func TestASampledDigestGivesCountsButNoTotals(t *testing.T) {
	tree, accepted := treeWithTotals(t)
	accepted.exact = false
	request := totalsByCategory
	_, err := accepted.verifyGroups(request.Ranges, request.Grouping, proveGroups(t, tree, request, ads.Page{}))
	require.ErrorIs(t, err, errSampledTotals)

	request.Grouping.Totals = false
	page, err := accepted.verifyGroups(request.Ranges, request.Grouping, proveGroups(t, tree, request, ads.Page{}))
	require.NoError(t, err)
	require.NotEmpty(t, page.Groups)
}

func TestAPageOfGroupsMustMakeProgress(t *testing.T) {
	tree, accepted := treeWithTotals(t)
	first, err := tree.Entry(0)
	require.NoError(t, err)
	before := query.GroupRequest{Ranges: []ads.Range{{Stop: &first.Position}}, Grouping: totalsByCategory.Grouping}
	answer := providers.Answer{Proof: proveGroups(t, tree, before, ads.Page{}).Proof, Cut: &first.Position}
	_, err = accepted.verifyGroups(totalsByCategory.Ranges, totalsByCategory.Grouping, answer)
	require.ErrorIs(t, err, errEmptyPage)

	answer = proveGroups(t, tree, totalsByCategory, ads.Page{MaxEntries: 100})
	answer.Cut = nil
	_, err = accepted.verifyGroups(totalsByCategory.Ranges, totalsByCategory.Grouping, answer)
	require.ErrorAs(t, err, new(*ads.ProofError), "a page is passed off as the whole")
}

func TestARequestThatWasCutAtTwoPlacesIsReplayedInOrder(t *testing.T) {
	tree, accepted := treeWithTotals(t)
	answers := []providers.Answer{proveGroups(t, tree, totalsByCategory, ads.Page{MaxEntries: 100}), proveGroups(t, tree, totalsByCategory, ads.Page{})}
	var file bytes.Buffer
	writer := newProofWriter(&file)
	for _, answer := range answers {
		require.NoError(t, writer.writeGroups(accepted, totalsByCategory, answer))
	}
	require.NoError(t, writer.file.Finish())
	in, err := prooffile.NewReader(bytes.NewReader(file.Bytes()))
	require.NoError(t, err)
	facts, err := readFacts(t.Context(), proofReader{in}, bytes.NewReader(file.Bytes()))
	require.NoError(t, err)

	for _, answer := range answers {
		page, err := facts.groups(t.Context(), accepted, totalsByCategory)
		require.NoError(t, err)
		require.Equal(t, providers.Answer{Proof: page.proof, Cut: page.Cut}, answer)
	}
	_, err = facts.groups(t.Context(), accepted, query.GroupRequest{Ranges: totalsByCategory.Ranges})
	require.ErrorIs(t, err, query.ErrUnavailable)
}
