package query

import (
	"fmt"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/reads"
)

// PlanOptions change how a statement is planned. None changes its rows.
type PlanOptions struct {
	// CountRows makes aggregates fetch the rows in an index's ranges instead of trusting
	// its ranks and groups, so that RunOptions.Aggregated and Used see each.
	CountRows bool
	// Replay is for a Source that holds only some facts, such as a saved proof. Whenever that
	// Source fails with ErrUnavailable, the query tries its other ways to the same rows: other
	// indexes, a scan, and the other order of a join.
	Replay bool
	// JoinOrders, if set, are used in place of the planner's choice. A Replay never chooses: the
	// Source holds only what the original orders read.
	JoinOrders JoinOrders
}

// JoinOrders says in which order to join each group of three or more tables that inner joins
// combine. A key is the offset in the statement of a group's outermost JOIN or comma, and its value
// has the positions of the tables, from 0. A group with no valid entry is joined as written.
type JoinOrders map[int][]int

// Plan is how one statement is answered for its datasets at one height. It is immutable.
type Plan struct {
	bound    *Bound
	options  PlanOptions
	reads    map[*engine.Read]*reads.Choices
	strategy engine.Strategy
}

// Plan is Bind and then Bound.Plan, for a statement with at most one dataset, no parameters
// and no now(). A fault in the statement is an *Error.
func (s *Statement) Plan(d Dataset, options PlanOptions) (*Plan, error) {
	if d.Schema == nil && s.Dataset() != "" {
		return nil, fmt.Errorf("plan a query of %s: the dataset has no schema", s.Dataset())
	}
	b, err := s.Bind(Inputs{Schemas: map[string]*object.Schema{s.Dataset(): d.Schema}})
	if err != nil {
		return nil, err
	}
	return b.Plan(map[string]Dataset{s.Dataset(): d}, options)
}

// Plan decides how to answer the statement. It takes each of the statement's datasets, by name.
func (b *Bound) Plan(datasets map[string]Dataset, options PlanOptions) (*Plan, error) {
	if options.JoinOrders == nil {
		p, err := b.plan(datasets, options)
		if err != nil || options.Replay {
			return p, err
		}
		if options.JoinOrders = engine.ChooseOrders(b.program.Blocks, reads.Statistics{Reads: p.reads}); len(options.JoinOrders) == 0 {
			return p, nil
		}
	}
	reordered, err := b.joinedIn(options.JoinOrders)
	if err != nil {
		return nil, err
	}
	return reordered.plan(datasets, options)
}

// plan plans the reads and joins of the program as it is.
func (b *Bound) plan(datasets map[string]Dataset, options PlanOptions) (*Plan, error) {
	p := &Plan{bound: b, options: options, reads: map[*engine.Read]*reads.Choices{}}
	checked := map[string]*reads.CheckedDataset{}
	for _, read := range b.reads {
		name := b.names[read.Schema]
		if checked[name] == nil {
			var err error
			if checked[name], err = reads.CheckDataset(name, datasets[name], read.Schema); err != nil {
				return nil, fmt.Errorf("plan a query of %s: %w", name, err)
			}
		}
		p.reads[read] = reads.NewChoices(read, checked[name], reads.Options{CountRows: options.CountRows, Replay: options.Replay})
	}
	p.strategy = engine.Choose(b.program.Root, reads.Statistics{Reads: p.reads, OldProof: b.old})
	for read, columns := range p.strategy.KeyedColumns(b.program.Root) {
		p.reads[read].Expect(columns[0])
	}
	return p, nil
}

// JoinOrders returns the orders that differ from the written ones. A Replay needs them.
func (p *Plan) JoinOrders() JoinOrders { return p.options.JoinOrders }

// Columns describes the cells of each row.
func (p *Plan) Columns() []Column { return p.bound.Columns() }

// Notes is Bound.Notes.
func (p *Plan) Notes() []string { return p.bound.Notes() }

// Unindexed returns the most objects that will be scanned because no index serves the query.
// A LIMIT may stop it sooner. It leaves out what depends on the keys that a join or a subquery
// finds: with many keys, a read scans after all.
func (p *Plan) Unindexed() uint64 { return p.objects(MethodScan) }

// Tail returns the most objects that will be scanned because the indexes that
// serve the query do not cover them yet. An unavailable index adds to it.
func (p *Plan) Tail() uint64 { return p.objects(MethodTail) }

func (p *Plan) objects(method Method) (n uint64) {
	for _, read := range p.reads {
		n += read.Objects(method)
	}
	return n
}
