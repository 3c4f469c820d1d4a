package function

import (
	"errors"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

// spreading makes a variance, or with root a standard deviation. The sum of squared
// deviations is divided by the number of rows less lost.
func spreading(lost int64, root bool) Aggregate {
	a := aggregate(number, func() Accumulator {
		return &spread{lost: lost, root: root, sum: value.Int(0), squares: value.Int(0)}
	}, number)
	a.ResultWork = 1 << 14
	return a
}

// spread keeps exact sums, so only its last division rounds.
type spread struct {
	lost, count  int64
	root         bool
	sum, squares value.Value
}

func (s *spread) change(operation func(a, b value.Value) (value.Value, error), v value.Value) error {
	var c value.Calculator
	s.sum, s.squares = c.Do(operation, s.sum, v), c.Do(operation, s.squares, c.Do(value.Multiply, v, v))
	return c.Err
}

func (s *spread) Add(args []value.Value) (int, error) {
	before := s.sum.Size() + s.squares.Size()
	s.count++
	err := s.change(value.Add, args[0])
	return s.sum.Size() + s.squares.Size() - before, err
}

func (s *spread) Remove(args []value.Value) bool {
	s.count--
	return s.change(value.Subtract, args[0]) == nil
}

func (s *spread) Result() (value.Value, error) {
	var c value.Calculator
	n := value.Int(s.count)
	deviations := c.Do(value.Subtract, c.Do(value.Multiply, n, s.squares), c.Do(value.Multiply, s.sum, s.sum))
	variance := c.Do(value.Divide, deviations, c.Do(value.Multiply, n, value.Int(s.count-s.lost)))
	if s.root && !variance.IsNull() {
		return value.Sqrt(variance)
	}
	return variance, c.Err
}

// picker chooses a value from some, which are in order and not empty.
type picker func(values []value.Value, fraction value.Value) (value.Value, error)

func sorted(result value.Type, pick picker, params ...value.Type) Aggregate {
	a := aggregate(result, func() Accumulator { return &collector{pick: pick, fraction: value.Scaled(5, 1)} }, params...)
	a.Sorted = true
	return a
}

func orderedSet(result value.Type, pick picker, params ...value.Type) Aggregate {
	a := sorted(result, pick, params...)
	a.OrderedSet = true
	return a
}

// collector keeps every value. A second argument is the fraction of a percentile.
type collector struct {
	pick     picker
	fraction value.Value
	values   []value.Value
}

func (c *collector) Add(args []value.Value) (int, error) {
	if c.values = append(c.values, args[0]); len(args) > 1 {
		c.fraction = args[1]
	}
	return args[0].Size(), nil
}

func (c *collector) Result() (value.Value, error) {
	switch {
	case len(c.values) == 0 || c.fraction.IsNull():
		return value.Null, nil
	case c.fraction.Sign() < 0 || value.Compare(c.fraction, value.Int(1)) > 0:
		return value.Null, errors.New("the fraction of a percentile must be from 0 to 1")
	default:
		return c.pick(c.values, c.fraction)
	}
}

// interpolated gives the number a fraction of the way along the values.
func interpolated(values []value.Value, fraction value.Value) (value.Value, error) {
	var c value.Calculator
	place := c.Do(value.Multiply, fraction, value.Int(int64(len(values)-1)))
	n, _ := c.Do(value.Quotient, place, value.Int(1)).Int()
	gap := c.Do(value.Subtract, values[min(int(n)+1, len(values)-1)], values[n])
	result := c.Do(value.Add, values[n], c.Do(value.Multiply, gap, c.Do(value.Remainder, place, value.Int(1))))
	return result, c.Err
}

// discrete gives the first value at or past a fraction of the values.
func discrete(values []value.Value, fraction value.Value) (value.Value, error) {
	place, err := value.Multiply(fraction, value.Int(int64(len(values))))
	if err == nil {
		place, err = value.Round(place, 0, value.Ceiling)
	}
	n, _ := place.Int()
	return values[max(n-1, 0)], err
}

// commonest gives the first of the most frequent values.
func commonest(values []value.Value, _ value.Value) (best value.Value, _ error) {
	most, start := 0, 0
	for n, v := range values {
		if value.Compare(v, values[start]) != 0 {
			start = n
		}
		if n-start >= most {
			best, most = v, n-start+1
		}
	}
	return best, nil
}
