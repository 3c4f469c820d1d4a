package pgserver

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/cockroachdb/apd/v3"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"
)

func TestADriverReadsBinaryNumbers(t *testing.T) {
	numbers := []string{"0", "1", "-1", "9999", "10000", "100000000", "0.5", "-0.00001", "10000.0001", "1e399", "-9.5e-400"}
	for random := rand.New(rand.NewPCG(1, 0)); len(numbers) < 2000; {
		numbers = append(numbers, strconv.FormatInt(random.Int64()>>random.IntN(62)|1, 10)+"e"+strconv.Itoa(random.IntN(60)-40))
	}
	for _, text := range numbers {
		encoded, err := appendNumber(nil, text, pgtype.BinaryFormatCode)
		require.NoError(t, err)
		var read string
		require.NoError(t, pgtype.NewMap().Scan(pgtype.NumericOID, pgtype.BinaryFormatCode, encoded, &read), text)
		want, _, err := apd.NewFromString(text)
		require.NoError(t, err)
		require.Equal(t, want.Text('f'), read)
	}
}

// Each is what PostgreSQL's numeric_send gives.
func TestBinaryNumbersHaveNoSpareDigits(t *testing.T) {
	for text, want := range map[string][]byte{
		"0":        {0, 0, 0, 0, 0, 0, 0, 0},
		"20000":    {0, 1, 0, 1, 0, 0, 0, 0, 0, 2},
		"-0.00001": {0, 1, 0xff, 0xfe, 0x40, 0, 0, 5, 0x03, 0xe8},
	} {
		require.Equal(t, want, appendBinaryNumber(nil, text), text)
	}
}

func TestADriverReadsWords(t *testing.T) {
	for _, words := range [][]string{{}, {"a"}, {"", "NULL", "two words", `"q"`, `a\b`, "{,}", "\ttab\r", "é"}} {
		for format, encoded := range map[int16][]byte{pgtype.TextFormatCode: appendWords(nil, words), pgtype.BinaryFormatCode: appendBinaryWords(nil, words)} {
			var read []string
			require.NoError(t, pgtype.NewMap().Scan(pgtype.TextArrayOID, format, encoded, &read))
			require.Equal(t, words, read)
		}
	}
}
