package querytest

import (
	"context"
	"fmt"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/query"
)

// Prefetching is a Source that is also a query.Prefetcher. It counts the round trips of a client
// that sends all the announced requests as soon as one of them is asked for.
type Prefetching struct {
	*Source
	RoundTrips int
	// Announced counts the requests that were announced, whether or not they followed.
	Announced int
	// sent says of each announced request whether its round trip has been made.
	sent map[string]bool
}

func requestKey(tree query.Tree, ranges []ads.Range, entries uint32, descending bool) string {
	key := fmt.Sprint(tree, entries, descending)
	for _, r := range ranges {
		key += fmt.Sprint(r.Start, r.Stop)
	}
	return key
}

// Prefetch implements query.Prefetcher.
func (p *Prefetching) Prefetch(_ context.Context, pages []query.PageRequest, counts []query.CountRequest) {
	if p.sent == nil {
		p.sent = map[string]bool{}
	}
	for _, r := range pages {
		p.sent[requestKey(r.Tree, r.Ranges, r.MaxEntries, r.Descending)] = false
	}
	for _, r := range counts {
		p.sent[requestKey(r.Tree, r.Ranges, 0, false)] = false
	}
	p.Announced += len(pages) + len(counts)
}

func (p *Prefetching) ask(key string) {
	sent, announced := p.sent[key]
	delete(p.sent, key)
	if sent {
		return
	}
	p.RoundTrips++
	for other := range p.sent {
		p.sent[other] = p.sent[other] || announced
	}
}

// Page implements query.Source.
func (p *Prefetching) Page(ctx context.Context, r query.PageRequest) (query.Page, error) {
	p.ask(requestKey(r.Tree, r.Ranges, r.MaxEntries, r.Descending))
	return p.Source.Page(ctx, r)
}

// Count implements query.Source.
func (p *Prefetching) Count(ctx context.Context, tree query.Tree, ranges []ads.Range) (uint64, error) {
	p.ask(requestKey(tree, ranges, 0, false))
	return p.Source.Count(ctx, tree, ranges)
}

func groupKey(r query.GroupRequest) string {
	return fmt.Sprint(r.Grouping, requestKey(r.Tree, r.Ranges, 0, false))
}

// PrefetchGroups implements query.Grouper.
func (p *Prefetching) PrefetchGroups(ctx context.Context, requests []query.GroupRequest) {
	p.Prefetch(ctx, nil, nil)
	for _, r := range requests {
		p.sent[groupKey(r)] = false
	}
	p.Announced += len(requests)
}

// Groups implements query.Grouper.
func (p *Prefetching) Groups(ctx context.Context, r query.GroupRequest) (query.GroupPage, error) {
	p.ask(groupKey(r))
	return p.Source.Groups(ctx, r)
}
