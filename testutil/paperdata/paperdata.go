// Package paperdata generates the data of the paper's evaluation: an amount that is
// uniform in 0 to 1,000,000, a discrete category, and 2 to 20 of 400 keywords.
package paperdata

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// The shape of the data.
const (
	Dataset     = "paper"
	MaxAmount   = 1_000_000
	Categories  = 100
	Vocabulary  = 400
	MinKeywords = 2
	MaxKeywords = 20
)

// The positions of the paper's three indexes in IndexNames and Data.Indexes.
const (
	RangeIndex = iota
	CompositeIndex
	KeywordIndex
)

const (
	sender          = "eveca1qypqxpq9qcrsszg2pvxq6rs0zqg3yyc5lzv7xu"
	objectsPerBlock = 5000
)

// Fields returns the dataset's fields.
func Fields() []object.Field {
	return []object.Field{
		{Name: "amount", Type: object.TypeNumber},
		{Name: "category", Type: object.TypeString},
		{Name: "tags", Type: object.TypeKeywords},
	}
}

// IndexNames returns the three indexes, each as field names joined by commas.
func IndexNames() []string { return []string{"amount", "category,amount", "tags,amount"} }

// Category returns the nth category.
func Category(n int) string { return fmt.Sprintf("c%02d", n) }

// Keyword returns the nth keyword.
func Keyword(n int) string { return fmt.Sprintf("k%03d", n) }

// Generator gives an endless sequence of rows. The same seed gives the same rows.
type Generator struct {
	Schema *object.Schema
	random *rand.Rand
	words  []string
	nextID uint64
}

// NewGenerator returns a generator at the start of its sequence.
func NewGenerator(seed uint64) (*Generator, error) {
	schema, err := object.NewSchema(Dataset, Fields())
	if err != nil {
		return nil, err
	}
	g := &Generator{Schema: schema, random: rand.New(rand.NewPCG(seed, 0))}
	for n := range Vocabulary {
		g.words = append(g.words, Keyword(n))
	}
	return g, nil
}

// Values returns the next row's values.
func (g *Generator) Values() ([]object.Value, error) {
	amount := object.Uint(g.random.Uint64N(MaxAmount + 1))
	category, err := object.String(Category(g.random.IntN(Categories)))
	if err != nil {
		return nil, err
	}
	count := MinKeywords + g.random.IntN(MaxKeywords-MinKeywords+1)
	for i := range count {
		j := i + g.random.IntN(Vocabulary-i)
		g.words[i], g.words[j] = g.words[j], g.words[i]
	}
	tags, err := object.Keywords(g.words[:count]...)
	return []object.Value{amount, category, tags}, err
}

// Row returns the next row, encoded.
func (g *Generator) Row() ([]byte, error) {
	values, err := g.Values()
	if err != nil {
		return nil, err
	}
	return g.Schema.EncodeRow(values)
}

// Object returns the next row with stamps like a chain's. Ids count from zero.
func (g *Generator) Object() (object.Object, error) {
	row, err := g.Row()
	if err != nil {
		return object.Object{}, err
	}
	height := 1 + g.nextID/objectsPerBlock
	at := time.Date(2025, time.January, 1, 0, 0, int(height), 0, time.UTC)
	g.nextID++
	return g.Schema.NewObject(object.Stamps{ID: g.nextID - 1, Height: height, Time: at, Sender: sender}, row)
}

// Data is a generated dataset in memory.
type Data struct {
	Schema  *object.Schema
	Indexes []*object.Index
	Objects ads.Slice
}

// Generate returns the first objects that a seed gives.
func Generate(seed uint64, objects int) (*Data, error) {
	g, err := NewGenerator(seed)
	if err != nil {
		return nil, err
	}
	d := &Data{Schema: g.Schema, Objects: make(ads.Slice, objects)}
	for _, names := range IndexNames() {
		x, err := g.Schema.NewIndex(strings.Split(names, ",")...)
		if err != nil {
			return nil, err
		}
		d.Indexes = append(d.Indexes, x)
	}
	for i := range d.Objects {
		if d.Objects[i], err = g.Object(); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// Rows returns the objects' encoded rows, as an append carries them.
func (d *Data) Rows() [][]byte {
	rows := make([][]byte, len(d.Objects))
	for i, o := range d.Objects {
		rows[i] = o.Row()
	}
	return rows
}

// Subject returns the subject of one index over all the objects.
func (d *Data) Subject(index int) ads.Subject { return d.Span(index, 0, uint64(len(d.Objects))) }

// Span returns the subject of one index over the objects with ids in [first, end).
func (d *Data) Span(index int, first, end uint64) ads.Subject {
	s := ads.Subject{Index: d.Indexes[index], First: first, End: end, Entries: end - first}
	if field, ok := s.Index.KeywordsColumn(); ok {
		s.Entries = 0
		for _, o := range d.Objects[first:end] {
			for range o.Keywords(field) {
				s.Entries++
			}
		}
	}
	return s
}
