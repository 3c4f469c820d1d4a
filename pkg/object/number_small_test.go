package object_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

func TestSmallDecimalAgreesWithDecimal(t *testing.T) {
	for text, small := range map[string]bool{
		"0": true, "7": true, "-10": true, "120.5": true, "-0.003": true, "1e399": true,
		"999999999999999999": true, "-999999999999999999e-40": true, "1000000000000000001": false,
	} {
		v, err := object.ParseNumber(text)
		require.NoError(t, err)
		coefficient, exponent, ok := v.SmallDecimal()
		require.Equal(t, small, ok, text)
		if wantCoefficient, wantExponent := v.Decimal(); ok {
			require.Equal(t, wantCoefficient.Int64(), coefficient, text)
			require.Equal(t, wantExponent, exponent, text)
		}
	}
	_, _, ok := object.Value{}.SmallDecimal()
	require.False(t, ok)
}
