package value_test

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

func TestAValueFitsInRegisters(t *testing.T) {
	layout := reflect.TypeFor[value.Value]()
	require.LessOrEqual(t, layout.NumField(), 4)
	require.LessOrEqual(t, int(layout.Size()), value.Null.Size())
	require.Equal(t, 32, value.Null.Size())
}

func TestWideNumbersAndMonthsSurviveBeingStored(t *testing.T) {
	mixed, longest := value.Interval{Months: -14, Days: 3, Clock: -time.Hour}, value.Interval{Months: math.MaxInt32}
	values := map[string]value.Value{
		"9223372036854775808": value.Negate(value.Int(math.MinInt64)),
		mixed.String():        mixed.Value(),
		longest.String():      longest.Value(),
	}
	for _, text := range []string{strings.Repeat("9", object.MaxDigits), "-0.00" + strings.Repeat("12", 20)} {
		field, err := object.ParseNumber(text)
		require.NoError(t, err)
		values[text] = value.FromField(field)
	}
	for text, v := range values {
		back, rest, err := value.Cut(value.Append(nil, v))
		require.NoError(t, err)
		require.Empty(t, rest)
		require.Equal(t, text, back.String())
	}
}

func TestTextIsReadOnlyAsItsOwnType(t *testing.T) {
	require.Zero(t, value.String("month").Interval())
	_, whole := value.String("12").Int()
	require.False(t, whole)
}
