package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// Dataset is the proven state of a dataset.
type Dataset struct {
	Name string `json:"name"`
	// Owner is empty for a dataset that a module keeps.
	Owner   string  `json:"owner"`
	Objects uint64  `json:"objects"`
	Fields  []Field `json:"fields"`
	Indexes []Index `json:"indexes"`
}

// Field is one column of a dataset.
type Field struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// Index says how far one index has been audited.
type Index struct {
	Fields []string `json:"fields"`
	// Totals are the number fields that the index adds up.
	Totals []string `json:"totals,omitempty"`
	// Audited counts the objects under accepted, undisputed digests, and Exact those of
	// them whose digest validators built. Disputed counts those that only a disputed one covers.
	Audited  uint64 `json:"audited"`
	Exact    uint64 `json:"exact"`
	Disputed uint64 `json:"disputed"`
	// Segments lists the dataset's segments that hold any object, in order.
	Segments []Segment `json:"segments"`
}

// Segment says how far an index has been audited for the objects with First <= id < End.
type Segment struct {
	First uint64 `json:"first"`
	End   uint64 `json:"end"`
	// Audited is the id at which the newest accepted digest ends, or First if there is none.
	Audited uint64 `json:"audited"`
	// Assurance is that of the digest, and empty if there is none. Queries do not use a Disputed one.
	Assurance Assurance `json:"assurance,omitempty"`
	Disputed  bool      `json:"disputed"`
	// Exact is the id at which the last exact digest ends, or First if there is none. Endorsed
	// is set if watchers with over a third of the power built that one, and not every validator.
	Exact    uint64 `json:"exact"`
	Endorsed bool   `json:"endorsed"`
}

// Catalog describes datasets as of one block.
type Catalog struct {
	Height   int64     `json:"height"`
	Datasets []Dataset `json:"datasets"`
}

// Datasets describes the named datasets, or else all that the node lists. Each is
// proven, but nothing proves that the node's list is complete.
func (c *Client) Datasets(ctx context.Context, names ...string) (catalog Catalog, err error) {
	listed := len(names) == 0
	if listed {
		if names, err = c.datasetNames(ctx); err != nil {
			return Catalog{}, err
		}
	}
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = strings.ToLower(name)
		if err := object.CheckDatasetName(names[i]); err != nil {
			return Catalog{}, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	fresh := freshness{client: c}
	err = retryPruned(func() error {
		return fresh.read(ctx, func(v *view) (err error) {
			catalog, err = v.catalog(ctx, names)
			return err
		})
	})
	if missing, ok := errors.AsType[noDatasetError](err); ok && listed {
		err = &VerificationError{From: nodeName(c.node), Err: fmt.Errorf("it lists %q, which provably does not exist", missing.name)}
	}
	return catalog, err
}

func (v *view) catalog(ctx context.Context, names []string) (Catalog, error) {
	snapshots, err := v.datasets(ctx, names)
	if err != nil {
		return Catalog{}, err
	}
	if err := v.readDigests(ctx, snapshots, (*snapshot).allIndexes); err != nil {
		return Catalog{}, err
	}
	catalog := Catalog{Height: heightOf(v.block), Datasets: make([]Dataset, len(snapshots))}
	for i, s := range snapshots {
		dataset := Dataset{Name: s.name, Owner: s.record.Owner, Objects: s.objects(), Indexes: make([]Index, len(s.indexes))}
		for _, field := range s.record.Fields {
			dataset.Fields = append(dataset.Fields, Field{field.Name, field.Type.String()})
		}
		for n := range s.indexes {
			dataset.Indexes[n] = s.describeIndex(n)
		}
		catalog.Datasets[i] = dataset
	}
	return catalog, nil
}

func (s *snapshot) describeIndex(n int) Index {
	index := Index{Fields: s.record.Indexes[n].Fields, Totals: s.record.Indexes[n].Totals, Segments: []Segment{}}
	for number, span := range s.spans {
		tree := query.Tree{Segment: number, Index: n}
		segment := Segment{First: span.First, End: span.End, Audited: span.First, Exact: span.First}
		if newest, ok := s.newest[tree]; ok {
			exact := newest.LastExact
			segment.Audited, segment.Assurance, segment.Disputed = newest.Span.End, Sampled, newest.Disputed
			if newest.Exact {
				segment.Assurance, exact = Exact, &newest
			}
			if exact != nil {
				segment.Exact, segment.Endorsed = exact.Span.End, exact.Endorsed
			}
		}
		index.Audited += s.covered(tree) - span.First
		index.Exact += segment.Exact - span.First
		index.Disputed += segment.Audited - s.covered(tree)
		if span.End > span.First {
			index.Segments = append(index.Segments, segment)
		}
	}
	return index
}

func (c *Client) datasetNames(ctx context.Context) ([]string, error) {
	names, err := c.queries.DatasetNames(ctx)
	if err != nil {
		return nil, unavailable(c.node, err)
	}
	for _, name := range names {
		if object.CheckDatasetName(name) != nil {
			return nil, unavailable(c.node, fmt.Errorf("it lists %.80q, which is no dataset's name", name))
		}
	}
	return names, nil
}

// Status says whom a client asks and what it trusts.
type Status struct {
	Node      string   `json:"node"`
	Witnesses []string `json:"witnesses"`
	// Root is the first header that it trusted, and Latest the one just verified.
	Root   Header `json:"root"`
	Latest Header `json:"latest"`
	// Expires is when its trust lapses, unless it verifies a newer header first.
	Expires time.Time `json:"expires"`
}

// Status verifies the node's latest header, and so renews the client's trust. If the client
// has that header already, it waits for the next, which shows that the chain is running.
// While Follow runs it does not wait.
func (c *Client) Status(ctx context.Context) (Status, error) {
	at, err := c.advance(ctx, 0)
	if err == nil && at.block.Height == at.under.Latest.Height && c.following.Load() == 0 {
		at, err = c.advance(ctx, at.block.Height+1)
	}
	if err != nil {
		return Status{}, err
	}
	status := Status{
		Node: c.node.String(), Witnesses: []string{},
		Root: headerOf(at.under.Root), Latest: headerOf(at.block), Expires: at.block.Time.Add(at.under.TrustingPeriod).UTC(),
	}
	for _, witness := range c.follower.Witnesses {
		status.Witnesses = append(status.Witnesses, witness.String())
	}
	return status, nil
}
