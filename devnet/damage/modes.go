package damage

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/treeplan"
)

// drop takes entries out, and moves the later ones up.
func (p *planner) drop(ranks []uint64) {
	p.KeepSeparators = false
	p.Slots = slices.DeleteFunc(p.Slots, func(rank uint64) bool {
		_, dropped := slices.BinarySearch(ranks, rank)
		return dropped
	})
}

func (p *planner) omit(ranks []uint64) error {
	p.drop(ranks)
	for _, rank := range ranks {
		e, err := p.truth.Entry(rank)
		if err != nil {
			return err
		}
		// Adding the complement and then one subtracts.
		hash := p.schema().Hash(e.Object)
		for i := range hash {
			hash[i] = ^hash[i]
		}
		p.Sum.Add(hash, 1)
	}
	p.Sum.Add(object.Hash{object.HashSize - 1: 1}, uint64(len(ranks)))
	return nil
}

// pad gives its filler ascending keys above every real one, so the rest is in order.
func (p *planner) pad(ranks []uint64) error {
	p.drop(ranks)
	for _, rank := range ranks {
		key := binary.BigEndian.AppendUint64([]byte{math.MaxUint8}, rank)
		p.Forged[uint64(len(p.Slots))] = p.filler(ads.Position{Key: key, ID: p.truth.Subject().First})
		p.Slots = append(p.Slots, rank)
	}
	return nil
}

// forge keeps each entry's position, so that nothing but its hash is wrong.
func (p *planner) forge(ranks []uint64) error {
	for _, rank := range ranks {
		e, err := p.truth.Entry(rank)
		if err != nil {
			return err
		}
		p.Forged[rank] = p.filler(e.Position)
	}
	return nil
}

func (p *planner) filler(at ads.Position) treeplan.Forgery {
	f := treeplan.Forgery{Key: at.Key, ID: at.ID}
	for i := 0; i < len(f.Hash); i += 8 {
		binary.BigEndian.PutUint64(f.Hash[i:], p.random.Uint64())
	}
	return f
}

// misplace moves each entry half way round the chosen slots, which is far from its true place.
func (p *planner) misplace(ranks []uint64) error {
	if len(ranks) == 1 {
		return p.forge(ranks)
	}
	// A swap within one leaf would also put the entries between the two out of order.
	if len(ranks) == 2 && ranks[0]/ads.LeafSize == ranks[1]/ads.LeafSize {
		if other := p.otherLeaf(ranks[0]); other < p.entries {
			ranks[1] = other
		} else {
			ranks[1] = ranks[0] + 1
		}
	}
	for i, rank := range ranks {
		p.Slots[rank] = ranks[(i+len(ranks)/2)%len(ranks)]
	}
	return nil
}

// otherLeaf returns the same slot in a neighbouring leaf, which the tree may not have.
func (p *planner) otherLeaf(rank uint64) uint64 {
	if rank >= ads.LeafSize {
		return rank - ads.LeafSize
	}
	return rank + ads.LeafSize
}

func (p *planner) alter(ranks []uint64) error {
	for _, rank := range ranks {
		e, err := p.truth.Entry(rank)
		if err != nil {
			return err
		}
		changed, err := p.change(e.Object)
		if err != nil {
			return err
		}
		p.Forged[rank] = treeplan.Forgery{Key: e.Key, ID: e.ID, Object: &changed}
	}
	return nil
}

// change gives an object another value in a field outside the index, so that its entry
// stays in place and users' proofs verify. Failing that, it changes a stamp.
func (p *planner) change(o object.Object) (object.Object, error) {
	schema, indexed := p.schema(), p.truth.Subject().Index.Columns()
	values, stamps := schema.Values(o)[:schema.FieldsAt(o.ID())], o.Stamps()
	for i, field := range schema.Fields()[:len(values)] {
		if slices.Contains(indexed, object.Column(i)) {
			continue
		}
		var err error
		if values[i], err = otherValue(field.Type, values[i]); err != nil {
			return object.Object{}, err
		}
		row, err := schema.EncodeRow(values)
		if err != nil {
			return object.Object{}, err
		}
		return schema.NewObject(stamps, row)
	}
	if slices.Contains(indexed, object.ColumnHeight) {
		stamps.Time = stamps.Time.Add(time.Nanosecond)
	} else {
		stamps.Height++
	}
	return schema.NewObject(stamps, o.Row())
}

// otherValue returns a value that differs from v. Unless v is null or nearly empty,
// it is no longer, so a row at the size limit stays within it.
func otherValue(t object.Type, v object.Value) (object.Value, error) {
	var (
		other object.Value
		err   error
	)
	switch t {
	case object.TypeNumber:
		other = object.Uint(0)
	case object.TypeTime:
		other, err = object.Time(time.Unix(0, 0))
	case object.TypeString:
		other, err = object.String("?")
	case object.TypeKeywords:
		other, err = object.Keywords("?")
	}
	if other == v {
		return object.Value{}, err
	}
	return other, err
}

func (p *planner) schema() *object.Schema { return p.truth.Subject().Index.Schema() }
