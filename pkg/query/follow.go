package query

import (
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// A statement can be followed if each of its rows comes from one object alone. Its answer then only
// ever grows at the end, and the rows of new objects are all that a new block adds to it.

// checkFollowable names what keeps a statement from being followed, if it is to be.
func (b *Bound) checkFollowable(root engine.Node) error {
	if b.fromID == nil {
		return nil
	}
	obstacle := clauseThatCannotBeFollowed(b.tree.Query)
	if obstacle == "" {
		obstacle = operatorThatCannotBeFollowed(root)
	}
	if obstacle == "" && len(engine.Reads(root)) > 1 {
		obstacle = "a subquery of a dataset"
	}
	if obstacle == "" {
		return nil
	}
	return b.cannotBeFollowed(obstacle)
}

func (b *Bound) cannotBeFollowed(obstacle string) error {
	return syntax.Errorf(b.tree.SQL, b.tree.Query.Span, "a statement with %s cannot be followed: use SELECT … FROM one dataset WHERE …", obstacle)
}

func clauseThatCannotBeFollowed(q *syntax.Query) string {
	body, isSelect := q.Body.(*syntax.Select)
	switch {
	case len(q.With) > 0:
		return "WITH"
	case len(q.OrderBy) > 0:
		return "ORDER BY"
	case q.Limit != nil || q.Offset != nil:
		return "LIMIT or OFFSET"
	case !isSelect:
		return "a set operation, VALUES or outer parentheses"
	case body.Distinct || len(body.DistinctOn) > 0:
		return "DISTINCT"
	case len(body.GroupBy) > 0 || body.Having != nil:
		return "GROUP BY or HAVING"
	}
	switch body.From.(type) {
	case *syntax.TableName:
		return ""
	case *syntax.Join:
		return "a join"
	default:
		return "no dataset after FROM"
	}
}

func operatorThatCannotBeFollowed(node engine.Node) string {
	switch node.(type) {
	case *engine.Read:
		return ""
	case *engine.Filter, *engine.Project:
		return operatorThatCannotBeFollowed(*node.Parts().Inputs[0])
	case *engine.Aggregate:
		return "an aggregate"
	case *engine.Window:
		return "a window function"
	default:
		return "a function that gives several rows"
	}
}

// hideEarlierObjects narrows a followed statement's read to the objects that it has not seen yet.
// It fails unless the optimized statement takes its rows straight from that read, so that each has its Object.
func (b *Bound) hideEarlierObjects() error {
	if b.fromID == nil {
		return nil
	}
	read := rowSourceOf(b.program.Root)
	if read == nil {
		return b.cannotBeFollowed("a subquery")
	}
	read.Where = cond.And(read.Where, cond.In{Column: object.ColumnID, Set: cond.Compared(syntax.Greater|syntax.Equal, object.Uint(*b.fromID))})
	return nil
}
