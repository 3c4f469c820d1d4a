package querytest

import (
	"fmt"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// where returns a condition: often one in the shape that some index serves.
func (g *generator) where() phrase {
	if len(g.Indexes) == 0 || g.oneIn(3) {
		return g.condition(g.rng.IntN(4))
	}
	switch g.rng.IntN(12) {
	case 0, 1:
		return phrasef("%s OR %s", g.served(), g.served())
	case 2, 3:
		return phrasef("%s AND (%s)", g.served(), g.condition(g.rng.IntN(2)))
	case 4:
		return phrasef("%s AND %s", g.served(), g.predicate(pick(g.rng, g.columns[g.fields:]...)))
	case 5:
		return g.huge()
	default:
		return g.served()
	}
}

// served returns equalities on the first columns of an index, and maybe any test of the next.
func (g *generator) served() phrase {
	columns := pick(g.rng, g.Indexes...).Columns()
	fixed := g.rng.IntN(len(columns) + 1)
	var tests []phrase
	for n, id := range columns {
		switch c := g.column(id); {
		case n < fixed || c.kind == words && !g.oneIn(4):
			tests = append(tests, g.equality(c))
		case n == fixed:
			if g.next = &c; n == 0 || g.oneIn(2) {
				tests = append(tests, g.predicate(c))
			}
		}
	}
	return joined(" AND ", sample(g.rng, tests, len(tests)))
}

// huge returns a condition with more alternatives or ranges than a plan keeps apart.
func (g *generator) huge() phrase {
	var parts []phrase
	switch g.rng.IntN(4) {
	case 0:
		for range 70 {
			parts = append(parts, phrasef("%s AND %s", g.equality(g.anyColumn(g.rng)), g.served()))
		}
		return joined(" OR ", parts)
	case 1:
		for range 8 {
			parts = append(parts, phrasef("(%s OR %s OR %s)", g.served(), g.served(), g.served()))
		}
		return joined(" AND ", parts)
	}
	for _, id := range pick(g.rng, g.Indexes...).Columns() {
		c := g.column(id)
		if c.kind == words || c.kind == instant {
			parts = append(parts, g.equality(c))
			continue
		}
		list := []phrase{g.list(c), g.list(c)}
		for n := range pick(g.rng, 40, 150, 150, 1100) {
			filler := fmt.Sprint(2*n + g.rng.IntN(2) - 10)
			if c.kind != small {
				filler = quote(filler)
			}
			list = append(list, same(filler))
		}
		parts = append(parts, phrasef("%s IN (%s)", g.name(c), joined(",", list)))
	}
	return joined(" AND ", parts)
}

func (g *generator) condition(depth int) phrase {
	if depth == 0 {
		return g.predicate(g.anyColumn(g.rng))
	}
	left, right := g.condition(depth-1), g.condition(g.rng.IntN(depth))
	format := pick(g.rng, "%s AND %s", "%s or %s", "(%s) and (%s)", "(%s OR %s)", "NOT (%s AND %s)", "NOT (%s OR %s)", "not %s AND %s")
	return phrasef(format, left, right)
}

func (g *generator) equality(c column) phrase {
	switch {
	case c.kind == words && g.oneIn(3):
		return phrasef(pick(g.rng, "(%s OR %s)", "(%s OR %s)", "%s AND %s", "%s AND NOT %s"), g.contains(c), g.contains(c))
	case c.kind == words:
		return g.contains(c)
	case g.oneIn(10):
		return phrasef("%s IS NULL", g.name(c))
	case g.oneIn(3):
		return phrasef("%s IN (%s)", g.name(c), g.list(c))
	default:
		return phrasef("%s = %s", g.name(c), g.literal(c))
	}
}

func (g *generator) predicate(c column) phrase {
	name, not := g.name(c), same(pick(g.rng, "", "", "NOT "))
	operator := same(pick(g.rng, "=", "!=", "<>", "<", "<=", ">", ">="))
	switch choice := g.rng.IntN(12); {
	case choice == 0:
		return phrasef("%s IS %sNULL", name, not)
	case c.kind == words:
		return phrasef("%s%s", not, g.contains(c))
	case choice <= 2:
		return phrasef("%s %sBETWEEN %s AND %s", name, not, g.literal(c), g.literal(c))
	case choice <= 4:
		return phrasef("%s %sIN (%s)", name, not, g.list(c))
	case choice <= 7 && c.kind == text:
		return phrasef("%s %sLIKE %s", name, not, g.pattern(c))
	case choice == 8:
		return phrasef("%s %s %s", g.literal(c), operator, name)
	case choice == 9:
		if other := g.anyColumn(g.rng); other.kind == c.kind {
			return phrasef("%s %s %s", name, operator, g.name(other))
		}
	}
	return phrasef("%s %s %s", name, operator, g.literal(c))
}

func (g *generator) contains(c column) phrase {
	word := phrase{"NULL", "NULL"}
	if !g.oneIn(30) {
		text := pick(g.rng, c.pool...).String() + pick(g.rng, "", "", "", "", "", "", "", "", "", "x")
		word = phrase{quote(text), quote(sqliteWords(text))}
	}
	name := g.name(c)
	return phrase{name.ours + " CONTAINS " + word.ours, fmt.Sprintf("(instr(%s, %s) > 0)", name.sqlite, word.sqlite)}
}

func (g *generator) pattern(c column) phrase {
	runes := []rune(g.value(c).String())
	prefix := string(runes[:max(len(runes)-pick(g.rng, 0, 0, 1, 2), 0)])
	if g.oneIn(4) {
		escaped := strings.NewReplacer("%", "!%", "_", "!_").Replace(prefix)
		return same(quote(escaped+pick(g.rng, "%", "", "_")) + " ESCAPE '!'")
	}
	return same(quote(pick(g.rng, "", "", "", "", "", "%", "_") + prefix + pick(g.rng, "%", "%", "%", "%", "", "_", "%a", "_%", "%%")))
}

func (g *generator) list(c column) phrase {
	list := make([]phrase, 1+g.rng.IntN(4))
	for n := range list {
		list[n] = g.literal(c)
	}
	return joined(", ", list)
}

// value returns a value that is not null. Usually it is one that occurs in the column.
func (g *generator) value(c column) object.Value {
	switch {
	case c.id >= 0 && !g.oneIn(5):
		return pick(g.rng, c.pool...)
	case c.id < 0 && len(g.objects) > 0 && !g.oneIn(8):
		return g.Schema.Value(pick(g.rng, g.objects...), c.id)
	default:
		return parse(g.tb, c.kind, pick(g.rng, pools[c.kind]...))
	}
}

func (g *generator) literal(c column) phrase {
	if g.oneIn(30) {
		return same("NULL")
	}
	v := g.value(c)
	ours := quote(v.String())
	switch {
	case c.kind == instant && g.oneIn(2):
		ours = quote(strings.TrimSuffix(v.String(), "T00:00:00Z"))
	case c.kind <= wide && g.oneIn(4):
		coefficient, exponent := v.Decimal()
		ours = fmt.Sprintf("%se%d", coefficient, exponent)
	case c.kind <= wide && !g.oneIn(8):
		ours = v.String()
	}
	if c.kind == small {
		return phrase{ours, v.String()}
	}
	return phrase{ours, quote(sqliteText(v))}
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
