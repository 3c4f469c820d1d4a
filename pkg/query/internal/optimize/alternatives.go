package optimize

import (
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// An OR over several tables can only be tested on pairs of their rows. This file draws from it
// what can be tested sooner: keys for the join, and conditions on each table.

// mostFactors is how many conditions of an OR's first branch are looked for in the others.
const mostFactors = 64

// factored rewrites each (a AND b) OR (a AND c) as the two conditions a and b OR c. It leaves alone
// the conditions that can be moved down whole.
func factored(conditions []*engine.Expr, movable func(*engine.Expr) bool) (result []*engine.Expr) {
	for _, c := range conditions {
		if c.Op != engine.OpOr || movable(c) {
			result = append(result, c)
			continue
		}
		branches, before := branchesOf(c), len(result)
		for _, factor := range slices.Clone(branches[0][:min(len(branches[0]), mostFactors)]) {
			same := func(e *engine.Expr) bool { return sameTest(e, factor) }
			if !slices.ContainsFunc(branches, func(branch []*engine.Expr) bool { return !slices.ContainsFunc(branch, same) }) {
				result = append(result, factor)
				for n := range branches {
					branches[n] = slices.DeleteFunc(branches[n], same)
				}
			}
		}
		if len(result) == before {
			result = append(result, c)
		} else if rest := anyOf(c.Span, branches); rest != nil {
			result = append(result, rest)
		}
	}
	return result
}

// branchesOf returns the conditions that must all hold in each branch of an OR.
func branchesOf(e *engine.Expr) (branches [][]*engine.Expr) {
	if e.Op != engine.OpOr {
		return [][]*engine.Expr{e.Conjuncts()}
	}
	for _, arg := range e.Args {
		branches = append(branches, branchesOf(arg)...)
	}
	return branches
}

// anyOf is the inverse of branchesOf. It returns nil if a branch is empty, and so always holds.
func anyOf(at syntax.Span, branches [][]*engine.Expr) *engine.Expr {
	args := make([]*engine.Expr, len(branches))
	for n, branch := range branches {
		if len(branch) == 0 {
			return nil
		}
		args[n] = engine.Expr{Span: at, Op: engine.OpAnd, Type: value.TypeBoolean}.WithArgs(branch...)
	}
	return engine.Expr{Span: at, Op: engine.OpOr, Type: value.TypeBoolean}.WithArgs(args...)
}

// sameTest is Equal, except that a = b is the same as b = a.
func sameTest(a, b *engine.Expr) bool {
	return a.Equal(b) || a.Op == engine.OpCompare && b.Op == engine.OpCompare && a.Operator == b.Operator.Mirrored() &&
		a.Args[0].Equal(b.Args[1]) && a.Args[1].Equal(b.Args[0])
}

// mayBeGuarded reports whether an expression has a part that could fail, or cost much, on rows that
// the rest of its branch keeps from it. Such a part must not be computed sooner.
func mayBeGuarded(e *engine.Expr) (found bool) {
	e.Walk(func(e *engine.Expr) { found = found || e.Subquery != nil || strings.HasPrefix(e.Name, "cast to ") })
	return found
}

// impliedFor returns conditions on one side of a join that follow from the ORs among some others:
// (a.x = 1 AND b.y = 2) OR (a.x = 3 AND b.y = 4) implies a.x = 1 OR a.x = 3.
func impliedFor(side engine.Slots, conditions []*engine.Expr) (implied []*engine.Expr) {
	for _, c := range conditions {
		if c.Op != engine.OpOr {
			continue
		}
		branches := branchesOf(c)
		for n := range branches {
			branches[n] = slices.DeleteFunc(branches[n], func(e *engine.Expr) bool { return !within(side)(e) || mayBeGuarded(e) })
		}
		if either := anyOf(c.Span, branches); either != nil {
			implied = append(implied, either)
		}
	}
	return implied
}

// alternativeKeys finds an OR whose every branch equates the two sides of a join, and returns one
// such pair of keys for each branch. The OR must still be tested.
func alternativeKeys(conditions []*engine.Expr, isLeft, isRight func(*engine.Expr) bool) (leftKeys, rightKeys []*engine.Expr) {
	for _, c := range conditions {
		branches := branchesOf(c)
		for _, branch := range branches {
			left, right, _ := equalities(slices.DeleteFunc(branch, mayBeGuarded), isLeft, isRight)
			if left == nil {
				break
			}
			leftKeys, rightKeys = append(leftKeys, left[0]), append(rightKeys, right[0])
		}
		if len(leftKeys) == len(branches) {
			return leftKeys, rightKeys
		}
		leftKeys, rightKeys = nil, nil
	}
	return nil, nil
}
