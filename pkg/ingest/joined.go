package ingest

import (
	"cmp"
	"slices"
	"strings"
)

// Exports that were joined into one file leave their headers among the rows. Each may
// have the columns in another order, or spell their names differently.

// headerNames finds a header's names in the cells of a later line.
type headerNames struct {
	// positions is keyed by headerKey. Blank names have the key "".
	positions map[string][]int
	longest   int
	// numbered is set if some name starts with a digit.
	numbered bool
}

func newHeaderNames(names []string) headerNames {
	h := headerNames{positions: map[string][]int{}}
	for i, name := range names {
		key := headerKey(name)
		h.positions[key] = append(h.positions[key], i)
		h.longest, h.numbered = max(h.longest, len(name)), h.numbered || startsWithDigit(key)
	}
	return h
}

// headerKey is a name without what differs between exports: case, spacing, a byte-order
// mark, and the quotes that such a mark hides from the CSV scanner.
func headerKey(name string) string { return looseName(strings.Trim(cleanName(name), `"`)) }

func startsWithDigit(text string) bool { return text != "" && text[0] >= '0' && text[0] <= '9' }

// match returns, for each cell of a line, its position in the header or -1, and how many
// cells that are not blank have one. It returns no positions for a line that is plainly data.
func (h headerNames) match(line record) (positions []int, names int) {
	const decoration = 8 // bytes of quotes, spaces and a byte-order mark
	if !h.numbered && slices.ContainsFunc(line.cells, func(c recordCell) bool { return startsWithDigit(c.text) }) {
		return nil, 0
	}
	for _, c := range line.cells {
		position := -1
		if len(c.text) <= 2*h.longest+decoration {
			key := headerKey(c.text)
			free := h.positions[key]
			if i := slices.IndexFunc(free, func(p int) bool { return !slices.Contains(positions, p) }); i >= 0 {
				if position = free[i]; key != "" {
					names++
				}
			}
		}
		positions = append(positions, position)
	}
	return positions, names
}

// resembles reports whether at least half of a line's cells, and at least two, are names.
func (h headerNames) resembles(line record) bool {
	_, names := h.match(line)
	return names > 1 && 2*names >= line.filled()
}

// followHeader reports whether a line is another header, and if so reads the rows below
// it in its order. A line that only may be a header is an error.
func (g *grid) followHeader(line record) (bool, error) {
	if g.named > 1 && slices.EqualFunc(line.cells, g.names, isSameName) {
		g.order, g.repeatedAt = g.columns, cmp.Or(g.repeatedAt, line.number)
		return true, nil
	}
	positions, names := g.header.match(line)
	if names == 0 {
		return false, nil
	}
	at, allNames := g.line(line.number), len(g.names)-len(g.header.positions[""])
	switch {
	case names == allNames && names == line.filled() && (names > 1 || g.isNameAboveData(positions)):
		return true, g.reorder(at, positions)
	case names == allNames && names == line.filled(), g.header.resembles(line),
		g.isNameAboveData(positions) && !slices.ContainsFunc(line.cells, recordCell.isTyped):
		return true, at.errorf(ErrAmbiguous, "the row that starts %s has names from the header on line %d, like the header of another export",
			quote(line.label()), g.start).
			remedy("give each export as a file of its own, leave the row out with %s, or import it with %s", at.skipFlag(), at.keepFlag())
	default:
		return false, nil
	}
}

// isSameName allows for the byte-order mark that joining two files leaves in the middle.
func isSameName(c recordCell, name string) bool { return strings.TrimPrefix(c.text, "\ufeff") == name }

// isNameAboveData reports whether a line has the name of a column whose first row is a
// number, a time or an identifier, so that the name is hardly one of its values.
func (g *grid) isNameAboveData(positions []int) bool {
	return slices.ContainsFunc(positions, func(p int) bool {
		return p >= 0 && p < len(g.first.cells) && !isBlank(g.names[p]) && (g.first.cells[p].isTyped() || isIdentifier(g.first.cells[p].text))
	})
}

// reorder follows a header that has the first header's names at these positions.
func (g *grid) reorder(at Position, positions []int) error {
	var order []*column
	for i, position := range positions {
		if position >= 0 {
			order = append(order, g.columns[position])
		} else if slices.ContainsFunc(positions[i:], func(p int) bool { return p >= 0 }) {
			return at.errorf(ErrAmbiguous, "the row repeats the header with another column that has no name").
				remedy("give each export as a file of its own, or import the row with %s", at.keepFlag())
		}
	}
	for _, c := range g.columns {
		if !slices.Contains(order, c) {
			order = append(order, c)
		}
	}
	if g.order = order; slices.Equal(order, g.columns) {
		g.repeatedAt = cmp.Or(g.repeatedAt, at.Line)
	} else {
		g.movedAt = cmp.Or(g.movedAt, at.Line)
	}
	return nil
}

func (g *grid) noteHeaders() {
	if line := g.repeatedAt; line > 0 {
		g.notes.add("line %d repeats the header and is left out, as is any other such line; %s imports it", line, g.line(line).keepFlag())
	}
	if g.movedAt > 0 {
		at := g.line(g.movedAt)
		g.notes.add("line %d is the header in another order, so the rows below it are read in that order; %s imports it as a row", at.Line, at.keepFlag())
	}
}
