package clienttest

import (
	"context"
	"sync"
	"sync/atomic"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/providerpb"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	bond = 1_000_000_000_000
	// PageEntries is the most entries in a page, so that small results need several.
	PageEntries = 100
	// groupPageBytes does the same for a page of groups.
	groupPageBytes = 8 << 10
)

// Provider is a registered provider that builds real trees and passes real audits.
type Provider struct {
	providerpb.UnimplementedQueryServer
	// URL is its registered endpoint.
	URL string
	// Calls counts the gRPC calls to all its URLs. A batch is one.
	Calls atomic.Int32

	chain *Chain
	key   string
	mutex sync.Mutex
	trees map[datasettypes.Target]*ads.Tree
}

// Provider registers a provider under one of the node's funded keys.
func (c *Chain) Provider(key string) *Provider {
	c.t.Helper()
	p := &Provider{chain: c, key: key, trees: map[datasettypes.Target]*ads.Tree{}}
	p.URL = p.Serve()
	c.MustSend(key, &spregistrytypes.MsgRegister{
		Provider: c.Address(key).String(), Moniker: key, Endpoint: p.URL, Bond: sdk.NewInt64Coin(app.Denom, bond),
	})
	return p
}

// Audit gives every index of a dataset exact digests for all of its objects.
func (p *Provider) Audit(d *Dataset) {
	p.chain.t.Helper()
	p.AuditSampled(d)
	d.Endorse()
}

// AuditSampled commits and responds until every index of a dataset has accepted digests for all of its objects.
func (p *Provider) AuditSampled(d *Dataset) {
	p.chain.t.Helper()
	require.True(p.chain.t, p.audit(d, func(tree *ads.Tree) (*ads.Tree, error) { return tree, nil }))
}

// AuditDamaged is AuditSampled with damaged trees. It reports whether the tokens missed the damage.
func (p *Provider) AuditDamaged(d *Dataset, spec damage.Spec) bool {
	p.chain.t.Helper()
	return p.audit(d, func(tree *ads.Tree) (*ads.Tree, error) { return damage.Apply(tree, spec) })
}

// AuditForgedTotal is AuditSampled with one forged value in each totals tree.
func (p *Provider) AuditForgedTotal(d *Dataset) {
	p.chain.t.Helper()
	require.True(p.chain.t, p.audit(d, func(tree *ads.Tree) (*ads.Tree, error) { return damage.ForgeTotals(tree, damage.Spec{Fraction: 1e-9}) }))
}

func (p *Provider) audit(d *Dataset, change func(*ads.Tree) (*ads.Tree, error)) bool {
	c, address := p.chain, p.chain.Address(p.key).String()
	var commits, responses []sdk.Msg
	for _, checkpoint := range d.checkpoints() {
		for n, index := range d.Indexes {
			span := checkpoint.Summary.Span
			target := datasettypes.Target{Dataset: d.Name, Index: uint32(n), End: span.End}
			if p.Tree(target) != nil {
				continue
			}
			entries, _ := checkpoint.Summary.Entries(index)
			tree, err := ads.Build(span.Subject(index, entries), d.Objects[span.First:span.End])
			require.NoError(c.t, err)
			tree, err = change(tree)
			require.NoError(c.t, err)
			p.keep(target, tree)
			root := tree.Root()
			commits = append(commits, &spregistrytypes.MsgCommit{Provider: address, Target: target, Entries: root.Entries, Sum: root.Sum[:], Root: root.Body})
		}
	}
	committed := c.MustSend(p.key, commits...)
	for i := range commits {
		var commit spregistrytypes.MsgCommitResponse
		require.NoError(c.t, committed.Response(i, &commit))
		token := p.awaitToken(commit.CommitmentId)
		proof, err := p.Tree(token.Target).ProveToken(token.Ranges)
		require.NoError(c.t, err)
		responses = append(responses, &audittypes.MsgRespond{
			Provider: address, CommitmentId: token.CommitmentId, Round: token.Round, Count: uint32(len(token.Ranges)), Proof: proof,
		})
	}
	answered := c.MustSend(p.key, responses...)
	c.WaitBlocks(2)
	for i := range responses {
		var response audittypes.MsgRespondResponse
		require.NoError(c.t, answered.Response(i, &response))
		if response.Findings.BadSlots > 0 {
			return false
		}
	}
	return true
}

func (p *Provider) awaitToken(commitment uint64) (token challengetypes.Token) {
	t, queries := p.chain.t, challengetypes.NewQueryClient(p.chain.Context(p.key))
	require.Eventually(t, func() bool {
		res, _ := queries.Token(t.Context(), &challengetypes.QueryTokenRequest{CommitmentId: commitment})
		token = res.GetToken()
		return token.State == challengetypes.TokenOpen
	}, Patience, poll)
	return token
}

func (p *Provider) keep(target datasettypes.Target, tree *ads.Tree) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.trees[target] = tree
}

// Tree returns a tree that the provider has committed to, or nil.
func (p *Provider) Tree(target datasettypes.Target) *ads.Tree {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.trees[target]
}

func (p *Provider) resolve(name providerpb.Tree, wire []providerpb.Range) (*ads.Tree, []ads.Range, error) {
	tree := p.Tree(datasettypes.Target{Dataset: name.Dataset, Index: name.Index, End: name.End})
	if tree == nil || string(name.Digest) != string(new(tree.Digest())[:]) {
		return nil, nil, status.Error(codes.NotFound, "no such tree")
	}
	ranges := make([]ads.Range, len(wire))
	for i, r := range wire {
		ranges[i].Start = ads.Position{Key: r.Start.Key, ID: r.Start.Id}
		if r.Stop != nil {
			ranges[i].Stop = &ads.Position{Key: r.Stop.Key, ID: r.Stop.Id}
		}
	}
	return tree, ranges, nil
}

// Prove answers a request for a page.
func (p *Provider) Prove(_ context.Context, req *providerpb.ProveRequest) (*providerpb.ProveResponse, error) {
	tree, ranges, err := p.resolve(req.Tree, req.Ranges)
	if err != nil {
		return nil, err
	}
	page := ads.Page{MaxEntries: PageEntries, Descending: req.Descending}
	if req.MaxEntries > 0 {
		page.MaxEntries = min(PageEntries, int(req.MaxEntries))
	}
	proof, cut, err := tree.ProveRanges(ranges, page)
	return &providerpb.ProveResponse{Proof: proof, Cut: encodeCut(cut)}, err
}

func encodeCut(cut *ads.Position) *providerpb.Position {
	if cut == nil {
		return nil
	}
	return &providerpb.Position{Key: cut.Key, Id: cut.ID}
}

// Groups answers a request for a page of groups.
func (p *Provider) Groups(_ context.Context, req *providerpb.GroupsRequest) (*providerpb.GroupsResponse, error) {
	tree, ranges, err := p.resolve(req.Tree, req.Ranges)
	if err != nil {
		return nil, err
	}
	g := req.Grouping
	grouping := ads.Grouping{Fields: int(g.Fields), Bucket: ads.Bucket{Seconds: g.BucketSeconds, Months: g.BucketMonths}, Totals: g.Totals}
	proof, cut, err := tree.ProveGroups(ranges, grouping, ads.Page{MaxBytes: groupPageBytes})
	return &providerpb.GroupsResponse{Proof: proof, Cut: encodeCut(cut)}, err
}

// Count answers a request for a count.
func (p *Provider) Count(_ context.Context, req *providerpb.CountRequest) (*providerpb.CountResponse, error) {
	tree, ranges, err := p.resolve(req.Tree, req.Ranges)
	if err != nil {
		return nil, err
	}
	proof, err := tree.ProveCount(ranges)
	return &providerpb.CountResponse{Proof: proof}, err
}
