package timetext_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/timetext"
)

func TestParseReadsEverySpellingWithOneMeaning(t *testing.T) {
	for text, want := range map[string]string{
		"2024-03-01":                    "2024-03-01T00:00:00Z",
		" 2024/3/1 10:05 ":              "2024-03-01T10:05:00Z",
		"2024-03-01T10:05:06.5+02:00":   "2024-03-01T08:05:06.5Z",
		"20240301":                      "2024-03-01T00:00:00Z",
		"1 March 2024, 3:04 PM":         "2024-03-01T15:04:00Z",
		"Fri, 01 Mar 2024 10:00:00 GMT": "2024-03-01T10:00:00Z",
		"13/04/2020":                    "2020-04-13T00:00:00Z",
		"04/13/2020":                    "2020-04-13T00:00:00Z",
		"4/4/2020":                      "2020-04-04T00:00:00Z",
	} {
		got, err := timetext.Parse(text)
		require.NoError(t, err, text)
		require.Equal(t, want, got.String(), text)
	}
}

func TestParseSaysWhatIsInDoubt(t *testing.T) {
	for text, says := range map[string]string{
		"soon":                 "is not a time",
		"2023-02-29":           "is not a time",
		"03/04/2020":           "the day or the month first",
		"12-Jun-98":            "no century",
		"2024-01-01 12:00 IST": "abbreviation",
		"2016-12-31T23:59:60Z": "leap second",
	} {
		_, err := timetext.Parse(text)
		require.ErrorIs(t, err, object.ErrSyntax, text)
		require.ErrorContains(t, err, says, text)
	}
	_, err := timetext.Parse("9999-12-31T23:00:00-05:00")
	require.ErrorIs(t, err, object.ErrLimit)
}
