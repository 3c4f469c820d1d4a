package ingest

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/eveca/eveca/pkg/object"
)

// longestStem leaves room in a field name for a suffix.
const longestStem = object.MaxFieldNameBytes - len("_16384")

// columnSet is the columns of all the files, in order of first appearance.
type columnSet struct {
	options Options
	list    []*column
	// taken maps each name in use to the last suffix tried for it.
	taken map[string]int
	// keys has the names that the files give their columns, for which options may be given.
	keys map[string]bool
}

func newColumnSet(options Options) *columnSet {
	return &columnSet{options: options, taken: map[string]int{"_id": 1, "_height": 1, "_time": 1, "_sender": 1}, keys: map[string]bool{}}
}

// newColumn returns a column with a valid name that no other has. The caller adds it to the list.
func (s *columnSet) newColumn(key string, position int) *column {
	base := cmp.Or(key, fmt.Sprintf("column_%d", position+1))
	if len(base) > object.MaxFieldNameBytes || len(base) > longestStem && s.taken[base] > 0 {
		base = strings.TrimSpace(strings.ToValidUTF8(base[:longestStem], ""))
	}
	name := base
	for s.taken[name] > 0 {
		s.taken[base]++
		name = fmt.Sprintf("%s_%d", base, s.taken[base])
	}
	s.taken[name] = 1
	c := &column{key: key, looseKey: looseName(key), name: name, options: s.options.Columns[name], field: -1}
	if options, ok := s.options.Columns[key]; ok && name != key && !s.keys[key] {
		c.options = options // so that --rename _id=mongo_id works
	}
	s.keys[key] = true
	c.options.Nulls = slices.Concat(c.options.Nulls, s.options.Nulls)
	return c
}

// cleanName trims a name, and makes one space of each run of spaces and control characters.
func cleanName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff' })
	return norm.NFC.String(strings.Join(words, " "))
}

// looseName is a name without regard to case, spaces, hyphens and underscores.
func looseName(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == ' ' || r == '_' || r == '-' }), "")
}

// keepsWhole reports whether a nested object at this path is one cell, and is not flattened.
func (s *columnSet) keepsWhole(path string) bool {
	if options := s.options.Columns[path]; options.Drop || options.Type == object.TypeString {
		return true
	}
	for name := range s.options.Columns {
		if strings.HasPrefix(name, path+".") {
			return false
		}
	}
	return slices.Contains(s.options.Fields, object.Field{Name: path, Type: object.TypeString}) &&
		!slices.ContainsFunc(s.options.Fields, func(f object.Field) bool { return strings.HasPrefix(f.Name, path+".") })
}

// fileColumns gives one file's names their columns: those of earlier files where the
// names agree, and else new ones.
type fileColumns struct {
	set *columnSet
	// earlier is the columns of the files before this one.
	earlier []*column
	has     map[*column]bool
}

func (s *columnSet) forFile() *fileColumns {
	return &fileColumns{set: s, earlier: s.list, has: map[*column]bool{}}
}

// addHeader returns a column for each name. It takes the names in four rounds: those that
// match an earlier file's exactly, those that match loosely, new names that are free, and
// new names that need a suffix. So no name loses its column to one that fits less well.
func (f *fileColumns) addHeader(names []string) []*column {
	s, columns := f.set, make([]*column, len(names))
	var isNew []int
	for _, find := range []func(key string, position int) *column{
		func(key string, _ int) *column { return f.claimExactly(key) },
		func(key string, _ int) *column { return f.claimLoosely(key) },
		func(key string, i int) *column {
			if isNew = append(isNew, i); key == "" || s.taken[key] > 0 {
				return nil
			}
			return s.newColumn(key, i)
		},
		s.newColumn,
	} {
		for i, name := range names {
			if columns[i] == nil {
				columns[i] = find(cleanName(name), i)
			}
		}
	}
	for _, i := range isNew {
		s.list, f.has[columns[i]] = append(s.list, columns[i]), true
	}
	return columns
}

// add returns a column for a JSON key. Keys come one at a time, so a loose match could take
// the column of a key that is still to come, and only an exact one counts.
func (f *fileColumns) add(name string) *column {
	key := cleanName(name)
	c := f.claimExactly(key)
	if c == nil {
		c = f.set.newColumn(key, len(f.set.list))
		f.set.list, f.has[c] = append(f.set.list, c), true
	}
	return c
}

// claimExactly returns an earlier file's column that has this name, or that a rename
// gives the same field.
func (f *fileColumns) claimExactly(key string) *column {
	if c := f.claim(func(c *column) bool { return c.key == key }); c != nil || key == "" {
		return c
	}
	// The earlier column keeps its own options, so any others for this name would be lost.
	options := f.set.options.Columns[key]
	if !reflect.DeepEqual(options, ColumnOptions{Rename: options.Rename}) {
		return nil
	}
	c := f.claim(func(c *column) bool {
		return c.fieldName() == cmp.Or(options.Rename, key) && (f.set.options.Zone != nil || zoneInName.FindString(c.key) == zoneInName.FindString(key))
	})
	if c != nil {
		f.set.keys[key] = true
	}
	return c
}

func (f *fileColumns) claimLoosely(key string) *column {
	loose := looseName(key)
	return f.claim(func(c *column) bool { return loose != "" && c.looseKey == loose })
}

// claim finds the first column of an earlier file that matches and that this file does not use yet,
// and marks it as used.
func (f *fileColumns) claim(matches func(*column) bool) *column {
	for _, c := range f.earlier {
		if c.origin == nil && matches(c) && !f.has[c] {
			f.has[c] = true
			return c
		}
	}
	return nil
}

func (f *fileColumns) hasLoosely(key string) bool {
	return slices.ContainsFunc(f.set.list, func(c *column) bool { return f.has[c] && c.looseKey == looseName(key) })
}
