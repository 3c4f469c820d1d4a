package reads

import (
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
)

// Costs are counted in objects fetched.
const (
	// rangeCost is a guess at what the proof of one range costs beyond its entries.
	rangeCost = 4
	// requestCost is a guess at what one more round trip costs.
	requestCost = 256
	// filterDivisor is a guess at how much of a scan passes a filter.
	filterDivisor = 10
)

// estimate guesses how many rows the plan gives, and what they cost.
func (p *readPlan) estimate() (e engine.Estimate) {
	for _, s := range p.steps {
		fetched := s.ids.size()
		switch s.method {
		case MethodProven, MethodRanks:
			fetched = 0
		case MethodWalk:
			fetched = min(s.path.Fetched(fetched)+1, p.goals[s.feeds[0].goal].Limit)
		case MethodFetch, MethodGroups:
			fetched = s.path.Fetched(fetched) + 1
		case MethodTail, MethodScan:
		}
		if e.Cost += fetched + rangeCost; cond.IsTrue(s.filter) {
			e.Rows += fetched
		} else {
			e.Rows += fetched/filterDivisor + 1
		}
	}
	if e.Rows = min(e.Rows, p.read.End); p.hasTotals() {
		e.Rows = 1
	}
	return e
}

// Statistics implements engine.Statistics.
type Statistics struct {
	Reads map[*engine.Read]*Choices
	// AllIndexed pretends that an index serves every key, to find the indexes worth suggesting.
	AllIndexed bool
	// OldProof is set for a saved proof of format 1 or 2, which holds what its writer looked up.
	OldProof bool
}

// Estimate implements engine.Statistics.
func (s Statistics) Estimate(read *engine.Read) engine.Estimate { return s.Reads[read].beforeJoins }

// Objects implements engine.Statistics.
func (s Statistics) Objects(read *engine.Read) uint64 {
	segments := s.Reads[read].plain.dataset.Segments
	if len(segments) == 0 {
		return 0
	}
	return segments[len(segments)-1].End
}

// MostLookups implements engine.Statistics. Each lookup waits for the one before, and even on loopback that takes
// as long as reading about a thousand objects. So lookups stop once they have taken as long as the whole input would.
func (s Statistics) MostLookups(cost uint64) (lookups uint64, together bool) {
	const lookupCost, least, most = 1024, 32, 256
	if s.OldProof {
		return most, false
	}
	return min(max(cost/lookupCost, least), most), true
}

// Lookup implements engine.Statistics.
func (s Statistics) Lookup(read *engine.Read, columns []object.Column) (engine.LookupCost, bool) {
	c := s.Reads[read]
	segments := uint64(len(c.plain.dataset.Segments) - len(c.plain.skipped))
	switch p := c.indexed[nameOf(columns)]; {
	case skipsSegments(columns) && columns[0] == object.ColumnID:
		return engine.LookupCost{PerKey: requestCost}, true
	case skipsSegments(columns):
		return engine.LookupCost{PerKey: c.plain.estimate().Cost / max(segments, 1)}, true
	case p != nil:
		return engine.LookupCost{PerRead: p.estimate().Cost, PerKey: p.keyedSteps() * rangeCost * uint64(len(columns))}, true
	default:
		return engine.LookupCost{PerKey: segments * rangeCost}, s.AllIndexed
	}
}
