package client

import (
	"context"
	"iter"
	"slices"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// request is a query as it is asked, and as a saved proof records it.
type request struct {
	sql        string
	statement  *query.Statement
	parameters []query.Parameter
	confirm    bool
	exact      bool
	past       pastHeight
	// followed, if set, is how far the statement has been followed.
	followed *Cursor
	// scan reads no digest. A saved proof does not record it, and simply holds none.
	scan bool
	// saved is set if the request came from a saved proof.
	saved bool
	// noGroups is set if that proof's format is older than group proofs.
	noGroups bool
	// joinOrders are those of the plan that a saved proof's records cover.
	joinOrders query.JoinOrders
}

// planned is a request that has been planned at one height.
type planned struct {
	request request
	view    *view
	// snapshots has one for each dataset of the statement.
	snapshots   []*snapshot
	bound       *query.Bound
	plan        *query.Plan
	explanation query.Explanation
}

// planAt proves the records that a request needs, and plans it.
func (r request) planAt(ctx context.Context, v *view) (_ *planned, err error) {
	p := &planned{request: r, view: v}
	if p.snapshots, err = v.datasets(ctx, r.statement.Datasets()); err != nil {
		return nil, err
	}
	inputs := query.Inputs{Schemas: map[string]*object.Schema{}, Parameters: r.parameters, Now: v.block.Time}
	for _, s := range p.snapshots {
		inputs.Schemas[s.name], s.exactOnly = s.schema, r.exact
	}
	if r.followed != nil {
		inputs.FromID = &r.followed.NextID
		for _, s := range p.snapshots {
			s.followed = *r.followed
		}
	}
	if inputs.AsOf, err = p.rewind(ctx); err != nil {
		return nil, err
	}
	if p.bound, err = r.statement.Bind(inputs); err != nil {
		return nil, err
	}
	if err := v.readDigests(ctx, p.snapshots, p.indexesToRead); err != nil {
		return nil, err
	}
	if p.plan, err = p.planWith((*snapshot).coverOf); err != nil {
		return nil, err
	}
	if p.explanation = p.plan.Explain(); r.saved || r.scan {
		return p, nil
	}
	return p, v.readDigests(ctx, p.snapshots, p.indexesForSummary)
}

// mostDigestsForSummary is how many digests a query reads only to fill in its summary.
const mostDigestsForSummary = 32

// indexesForSummary returns the indexes by which to report how much of a dataset is indexed,
// when the plan neither reads an index nor scans. A bare COUNT(*) is such a plan, and
// is the usual way to watch an audit's progress.
func (p *planned) indexesForSummary(s *snapshot) []int {
	if plan := p.explanation.Of(s.name); len(s.spans)*len(s.indexes) > mostDigestsForSummary || plan.Unindexed > 0 || len(s.indexesIn(plan)) > 0 {
		return nil
	}
	return s.allIndexes()
}

// indexesToRead returns the indexes whose digests a plan may use. For a saved proof they
// are those that it holds, whichever planner chose them.
func (p *planned) indexesToRead(s *snapshot) []int {
	if p.request.scan {
		return nil
	}
	if saved, ok := p.view.from.(partialEvidence); ok {
		return slices.DeleteFunc(s.allIndexes(), func(index int) bool { return !saved.hasState(chainstate.AcceptedKey(s.name, index)) })
	}
	return p.bound.Indexes(s.name, s.indexes)
}

// planWith plans the statement for indexes that cover each segment as coverOf says.
func (p *planned) planWith(coverOf func(*snapshot, query.Tree) cover) (*query.Plan, error) {
	datasets := map[string]query.Dataset{}
	for _, s := range p.snapshots {
		dataset := s.forPlanner(func(tree query.Tree) cover { return coverOf(s, tree) })
		dataset.Groups = !p.request.noGroups
		datasets[s.name] = s.cutAtEnd(dataset)
	}
	return p.bound.Plan(datasets, query.PlanOptions{CountRows: p.request.confirm, Replay: p.request.saved, JoinOrders: p.request.joinOrders})
}

// bestIndexes returns the indexes that the statement would read if they covered everything.
func (p *planned) bestIndexes() ([]indexOf, error) {
	plan, err := p.planWith(func(s *snapshot, tree query.Tree) cover { return cover{s.spans[tree.Segment].End, true} })
	if err != nil {
		return nil, err
	}
	var best []indexOf
	explanation := plan.Explain()
	for _, s := range p.snapshots {
		for _, index := range s.indexesIn(explanation.Of(s.name)) {
			best = append(best, indexOf{s, index})
		}
	}
	return best, nil
}

// indexesIn returns the indexes that a plan reads.
func (s *snapshot) indexesIn(plan query.Explanation) []int {
	named := map[string]bool{}
	for _, read := range plan.Reads {
		for _, index := range read.Indexes {
			named[index.Index] = true
		}
	}
	return slices.DeleteFunc(s.allIndexes(), func(index int) bool { return !named[s.indexes[index].String()] })
}

// rows runs the plan. If used is not nil, it is given the objects that the rows rest on.
func (e *execution) rows(ctx context.Context, used func(dataset string, o object.Object) error) iter.Seq2[query.Row, error] {
	sources := map[string]query.Source{}
	for _, src := range e.sources {
		sources[src.dataset.name] = src
	}
	return func(yield func(query.Row, error) bool) {
		defer e.scans.ahead.stop()
		for row, err := range e.planned.plan.RowsFrom(ctx, sources, query.RunOptions{Used: used, MemoryBytes: e.memoryBytes}) {
			if err == nil && e.planned.request.followed != nil {
				e.ids = append(e.ids, row.Object.ID())
			}
			if !yield(row, err) {
				return
			}
		}
	}
}
