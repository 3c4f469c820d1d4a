package bind

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/hexspell"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// spellings returns the strings that a constant equals when it is compared with other, or nil if
// it equals only itself. COLLATE "C" on either keeps a hash to what it would equal if it were short.
func (b *binder) spellings(constant, other *engine.Expr) []value.Value {
	if constant.Op != engine.OpConstant || constant.Value.Type() != value.TypeString {
		return nil
	}
	var texts []string
	switch text := constant.Value.String(); {
	case !constant.Exact && !other.Exact && hexspell.IsHash(text):
		if constant.Literal == engine.Hex && hexspell.IsHash(b.text(constant)) {
			text = b.text(constant) // with the capitals that it was written with
		}
		texts = hexspell.OfHash(text)
		b.otherSpellings += len(texts) - 1
		b.nodes += len(texts) * len(text) / bytesPerNode
	case constant.Literal == engine.Hex:
		texts = hexspell.OfLiteral(text)
	}
	slices.Sort(texts)
	var values []value.Value
	for _, text := range slices.Compact(texts) {
		values = append(values, value.String(text))
	}
	return values
}

// bytesPerNode is how much of the text of spellings counts as one value toward MaxNodes.
const bytesPerNode = 64

// eachSpelling binds a test of a constant as the OR of that test of each of its spellings.
func (b *binder) eachSpelling(at syntax.Span, constant, other *engine.Expr, test func(*engine.Expr) (*engine.Expr, error)) (*engine.Expr, error) {
	spellings := b.spellings(constant, other)
	if spellings == nil {
		return test(constant)
	}
	tests, err := each(spellings, func(v value.Value) (*engine.Expr, error) {
		return test(engine.Constant(constant.Span, v, value.TypeString))
	})
	if err != nil {
		return nil, err
	}
	return b.logic(at, engine.OpOr, tests...)
}

// sameAsSpelling binds "e IS NOT DISTINCT FROM constant" as "e = constant AND e IS NOT NULL".
func (b *binder) sameAsSpelling(at syntax.Span, e, constant *engine.Expr) (*engine.Expr, error) {
	equal, err := b.compare(at, e, constant, syntax.Equal)
	if err != nil {
		return nil, err
	}
	known, err := b.logic(at, engine.OpIsNull, e)
	if err == nil {
		known, err = b.logic(at, engine.OpNot, known)
	}
	if err != nil {
		return nil, err
	}
	return b.logic(at, engine.OpAnd, equal, known)
}

// exactly returns e as if COLLATE "C" followed it.
func exactly(e *engine.Expr) *engine.Expr {
	exact := *e
	exact.Exact = true
	return &exact
}
