package shell

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
)

func TestSplit(t *testing.T) {
	// The last of each list is the rest.
	for text, want := range map[string][]string{
		"a; b;\n":                     {"a;", "b;", ""},
		"a\nb":                        {"a\nb"},
		" ;; -- c;\n/* ; */ a;":       {"a;", ""},
		`a 'it''s;' "x;" -- ;` + "\n": {`a 'it''s;' "x;" -- ;` + "\n"},
		"a ';\n":                      {"a ';\n"},
		"/* open;\n":                  {"/* open;\n"},
		"\\d items\nquit\n":           {`\d items`, "quit", ""},
		"a; \\o csv\n":                {"a;", `\o csv`, ""},
		"\\explain a\nb;\n":           {"\\explain a\nb;", ""},
		"SELECT\nexit\n":              {"SELECT\nexit\n"},
	} {
		statements, rest := split(text)
		require.Equal(t, want, append(statements, rest), "%q", text)
	}
}

func TestHistoryKeepsAStatementsMeaning(t *testing.T) {
	require.Equal(t, `a b '  -- c' "d  e";`, oneLine("a -- x\n  /* y */ b '  -- c'\n\"d  e\";"))
}

func TestCompletion(t *testing.T) {
	datasets := []client.Dataset{
		{Name: "orders", Fields: []client.Field{{Name: "amount"}, {Name: "unit price"}, {Name: "año"}, {Name: "a\x1b[2J"}}},
		{Name: "offers", Fields: []client.Field{{Name: "agent"}}},
	}
	c := Completer{Load: func() ([]client.Dataset, error) { return datasets, nil }}
	// The bar is the cursor.
	for line, want := range map[string][]string{
		"SELECT * FROM o|":            {"offers", "orders"},
		"SELECT * FROM a JOIN or|":    {"orders"},
		`\d orders of|`:               {"offers"},
		"SELECT a|":                   {"agent", "amount", "año"},
		"SELECT o.a| FROM orders o":   {"amount", "año"},
		"SELECT añ| FROM orders":      {"año"},
		`SELECT "unit p| FROM orders`: {`"unit price"`},
		`SELECT "a| FROM orders`:      {`"amount"`, `"año"`},
		"SELECT _h|":                  {"_height"},
		"SEL|":                        {"SELECT"},
		"SELECT zz|":                  nil,
	} {
		before, after, _ := strings.Cut(line, "|")
		typed := []rune(before)
		endings, length := c.Do([]rune(before+after), len(typed))
		var got []string
		for _, ending := range endings {
			got = append(got, string(typed[len(typed)-length:])+string(ending))
		}
		require.Equal(t, want, got, line)
	}

	c.Load, c.loaded = func() ([]client.Dataset, error) { return nil, errors.New("the node is down") }, c.loaded.Add(-2*catalogAge)
	endings, _ := c.Do([]rune("FROM or"), len("FROM or"))
	require.Equal(t, [][]rune{[]rune("ders")}, endings)
}
