package function

import (
	"github.com/eveca/eveca/pkg/query/internal/format"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

var formatFunctions = table{
	"to_char":      {formatting(instant, text, spellTime), formatting(number, text, spellNumber)},
	"to_date":      {formatting(text, date, readDate)},
	"to_timestamp": {formatting(text, instant, readTime)},
}

// formatting makes a function of a value and a format.
func formatting(from, to value.Type, parse func(layout string) (conversion, error)) Scalar {
	const parseWork, applyWork = 512, 16
	return compiled(Signature{Params: []value.Type{from, text}, Result: to}, func(m *work.Meter, args []value.Value) (Func, error) {
		layout := args[1].String()
		convert, err := parse(layout)
		if err != nil {
			return nil, err
		}
		return plain(func(args []value.Value) (value.Value, error) { return convert(args[0]) }), m.Spend(len(layout) * parseWork)
	}, 1).costing(applyWork)
}

func spellTime(layout string) (conversion, error) {
	f, err := format.ParseTime(layout)
	return func(v value.Value) (value.Value, error) {
		if layout == "" {
			return value.Null, nil
		}
		return value.String(f.Spell(v.Time())), nil
	}, err
}

func spellNumber(layout string) (conversion, error) {
	f, err := format.ParseNumber(layout)
	return func(v value.Value) (value.Value, error) {
		rounded, err := value.Round(v, int64(f.Places), value.HalfAwayFromZero)
		if err != nil {
			return value.Null, err
		}
		return value.String(f.Spell(rounded.Text(number))), nil
	}, err
}

func readTime(layout string) (conversion, error) {
	f, err := format.ParseTime(layout)
	if err != nil {
		return nil, err
	}
	reader, err := f.Reader()
	return func(v value.Value) (value.Value, error) {
		t, err := reader.Read(v.String())
		if err != nil {
			return value.Null, err
		}
		return value.Time(t)
	}, err
}

func readDate(layout string) (conversion, error) {
	read, err := readTime(layout)
	return func(v value.Value) (value.Value, error) {
		t, err := read(v)
		if err != nil {
			return value.Null, err
		}
		return midnight(t)
	}, err
}
