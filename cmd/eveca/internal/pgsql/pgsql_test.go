package pgsql

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestStatements(t *testing.T) {
	for message, want := range map[string][]string{
		" ; -- a; \n /* b; /* c; */ ; */ ;": nil,
		`a 'b;''' ; "c;""" d;e`:             {`a 'b;'''`, `"c;""" d`, "e"},
		`a '\'; E'\';\\'; (b; [c;]); d`:     {`a '\'`, `E'\';\\'`, "(b; [c;])", "d"},
		"a; b 'open; c":                     {"a", "b 'open; c"},
		"a; b /* open; c":                   {"a", "b /* open; c"},
		"a); (b; c":                         {"a)", "(b; c"},
	} {
		var got []string
		for _, s := range Statements(message) {
			got = append(got, message[s.Tokens[0].Start:s.Tokens[len(s.Tokens)-1].End])
		}
		require.Equal(t, want, got, message)
	}
}

func TestTokens(t *testing.T) {
	require.Equal(t, Tokens{
		{Word, "set", 0, 3, nil}, {Name, `A"b`, 4, 10, nil}, {String, "it's", 11, 19, nil},
		{Group, "(", 20, 25, Tokens{{Parameter, "$12", 21, 24, nil}}}, {Symbol, "::", 25, 27, nil},
	}, Statements(`SeT "A""b" E'it\'s' ($12)::`)[0].Tokens)
}
