package engine

import "github.com/eveca/eveca/pkg/object"

// A correlated subquery runs once for each outer row, and a round trip for each row's key would take
// far longer than the proofs do. So a read tests many objects together. Before any of them meets a
// subquery, its Memos are told the keys of them all, and the first one that misses fetches the lot.

// memosAhead returns the Memos that an expression will look up by the keys of an outer row. It leaves out
// what an earlier operand can make needless, since few rows may get that far.
func (x *Exec) memosAhead(e *Expr) (memos []*Memo) {
	args := e.Args
	if e.Op == OpAnd || e.Op == OpOr || e.Op == OpCase || e.Op == OpCoalesce {
		args = args[:1]
	}
	for _, arg := range args {
		memos = append(memos, x.memosAhead(arg)...)
	}
	if e.Subquery != nil {
		for _, m := range e.Subquery.Foreseeable {
			if x.strategy.memos[m].together {
				memos = append(memos, m)
			}
		}
	}
	return memos
}

// sifter applies a read's Tests to its objects.
type sifter struct {
	*Read
	x *Exec
	// ahead has the memosAhead of each test.
	ahead [][]*Memo
}

// sifterOf returns nil if testing a read's objects together would save nothing.
func (x *Exec) sifterOf(r *Read) *sifter {
	s, useful := &sifter{r, x, make([][]*Memo, len(r.Tests))}, false
	for n, test := range r.Tests {
		s.ahead[n] = x.memosAhead(test)
		useful = useful || len(s.ahead[n]) > 0
	}
	if !useful {
		return nil
	}
	return s
}

// sift implements Request.Sift. It applies one test at a time, so that a subquery is told only the
// keys of objects that will reach it.
func (s *sifter) sift(objects []object.Object) (_ []object.Object, err error) {
	s.x.stepsLeft += StepsPerObject * int64(len(objects))
	for n := range s.Tests {
		if err := s.foresee(s.ahead[n], objects); err != nil {
			return nil, err
		}
		// A later test sees only the objects before a fault, so a fault of its own comes earlier.
		var fault error
		if objects, fault = s.keep(s.Tests[n:n+1], objects); fault != nil {
			err = fault
		}
	}
	return objects, err
}

func (s *sifter) foresee(memos []*Memo, objects []object.Object) error {
	for _, m := range memos {
		for n := 0; n < len(objects) && !m.holdsAll(s.x); n++ {
			if err := s.load(s.x, objects[n], s.Tested); err != nil {
				return err
			}
			if err := m.foresee(s.x); err != nil {
				return err
			}
		}
	}
	return nil
}

// keep returns the objects that pass some tests, up to the first fault.
func (s *sifter) keep(tests []*Expr, objects []object.Object) ([]object.Object, error) {
	kept := objects[:0]
	for _, o := range objects {
		if err := s.load(s.x, o, s.Tested); err != nil {
			return kept, err
		}
		switch ok, err := s.x.holds(tests); {
		case err != nil:
			return kept, err
		case ok:
			kept = append(kept, o)
		}
	}
	return kept, nil
}
