package object_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

func TestTotalsAreNumbersInColumnOrder(t *testing.T) {
	schema, err := object.NewSchema("sales", []object.Field{
		{Name: "shop", Type: object.TypeString}, {Name: "price", Type: object.TypeNumber}, {Name: "tax", Type: object.TypeNumber},
	})
	require.NoError(t, err)
	plain, err := schema.NewIndex("shop")
	require.NoError(t, err)
	x, err := plain.WithTotals("tax", "price")
	require.NoError(t, err)
	require.Equal(t, "shop (totals price,tax)", x.String())
	require.Empty(t, plain.Totals())

	for message, names := range map[string][]string{
		"has no field":      {"cost"},
		"is of type string": {"shop"},
		"twice":             {"tax", "tax"},
		"at most 4 totals":  {"price", "tax", "_id", "_height", "cost"},
	} {
		_, err := plain.WithTotals(names...)
		require.ErrorIs(t, err, object.ErrSchema)
		require.ErrorContains(t, err, message)
	}
}
