package object_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

func TestAKeyPartGivesItsValueBack(t *testing.T) {
	parsers := map[object.Type]func(string) (object.Value, error){
		object.TypeNumber: object.ParseNumber, object.TypeTime: object.ParseTime, object.TypeString: object.String,
	}
	for typ, texts := range map[object.Type][]string{
		object.TypeNumber: {"0", "1", "-1", "12.5", "-1e-300", strings.Repeat("9", object.MaxDigits)},
		object.TypeTime:   {"0001-01-01", "9999-12-31T23:59:59.999999999Z"},
		object.TypeString: {"", "\x00", "é", strings.Repeat("a", object.StringKeyBytes-1), "a" + strings.Repeat("é", object.StringKeyBytes)},
	} {
		values := []object.Value{{}}
		for _, text := range texts {
			v, err := parsers[typ](text)
			require.NoError(t, err)
			values = append(values, v)
		}
		for _, v := range values {
			key := object.AppendKeyPart(nil, v)
			part, rest, ok := object.CutKeyPart(typ, slices.Concat(key, []byte{1, 2}))
			require.True(t, ok, v)
			require.Equal(t, []byte{1, 2}, rest)
			got, whole := part.Value(typ)
			require.Equal(t, !v.IsCut(), whole)
			require.True(t, !whole || got == v, v)
			for size := range key {
				_, _, ok := object.CutKeyPart(typ, key[:size])
				require.False(t, ok, "%s cut to %d bytes", v, size)
			}
		}
	}
}

func TestBytesOfNoValueAreNoKeyPart(t *testing.T) {
	for typ, key := range map[object.Type]string{
		object.TypeNumber:   "\x01\xc0\x01\x15\x00", // a last pair of zeros
		object.TypeTime:     "\x01\x00\x00\x00\x00\x00\xff\xff\xff\xff",
		object.TypeString:   "\x01\xf0\x00", // not UTF-8
		object.TypeKeywords: "\x00",         // a null set has no entry
	} {
		_, _, ok := object.CutKeyPart(typ, []byte(key))
		require.False(t, ok, typ)
	}
}
