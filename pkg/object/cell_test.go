package object_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

func TestACursorFindsAnyFieldsAmongLongAndNullOnes(t *testing.T) {
	const width = 8
	var fields []object.Field
	for n := range width {
		fields = append(fields, object.Field{Name: string(rune('a' + n)), Type: object.TypeString})
	}
	wide, random := must(object.NewSchema("wide", fields)), rand.New(rand.NewPCG(1, 0))
	for range 200 {
		values := make([]object.Value, width)
		for n, field := range fields {
			// A cell's length takes a second byte from 127 bytes on.
			if size := []int{-1, 0, 1, 126, 127, 128, 3000}[random.IntN(7)]; size >= 0 {
				values[n] = must(object.String(strings.Repeat(field.Name, size)))
			}
		}
		o := newObject(wide, stamps, values)
		cursor := wide.Cursor(o)
		for n := random.IntN(width); n < width; n += 1 + random.IntN(3) {
			require.Equal(t, values[n], cursor.Seek(object.Column(n)).Value())
			require.Equal(t, values[n], wide.Value(o, object.Column(n)))
		}
	}
}

func TestComparingAFieldAllocatesNothing(t *testing.T) {
	o := newObject(schema, stamps, values)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		if object.Compare(schema.Value(o, 0), values[0]) != 0 {
			t.Fail()
		}
	}))
}
