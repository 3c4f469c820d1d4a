package pgcatalog

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
	"github.com/eveca/eveca/pkg/query"
)

// Session is what a statement may ask about its connection.
type Session struct {
	Database, User string
	ProcessID      uint32
	// Settings has the value of each setting, by its name in lower case.
	Settings map[string]string
}

// Translation is a client's statement in the project's SQL.
type Translation struct {
	SQL string
	// ReadsCatalog is set if the translation's own Query must answer it, and not the light client's.
	ReadsCatalog bool

	session Session
	source  pgsql.Statement
	edits   []edit
}

// edit replaces the bytes from start to end of the client's message.
type edit struct {
	start, end int
	text       string
}

// translator gathers the edits of one statement.
type translator struct {
	*Translation
	// dates has the parameters that the client declared as dates.
	dates map[string]bool
	// views has the queries of the views that the statement names.
	views map[string]string
	// bareWords holds the edits of words such as current_user, which give way to a dataset's field.
	bareWords    []edit
	readsDataset bool
	err          error
}

// Translate rewrites a query. All but PostgreSQL's own names and spellings stays as it is written.
// dates has the parameters, such as "$1", that are dates. Any error is a *query.Error.
func Translate(statement pgsql.Statement, session Session, dates map[string]bool) (*Translation, error) {
	t := &translator{Translation: &Translation{session: session, source: statement}, dates: dates, views: map[string]string{}}
	t.query(statement.Tokens)
	if !t.readsDataset {
		t.edits = append(t.edits, t.bareWords...)
	}
	slices.SortStableFunc(t.edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	t.defineViews()

	var sql strings.Builder
	at := statement.Tokens[0].Start
	for _, e := range t.edits {
		if e.start < at {
			continue // only text that is not SQL gets edits that overlap, and its parser will say why
		}
		sql.WriteString(statement.Message[at:e.start] + e.text)
		at = e.end
	}
	t.SQL = sql.String() + statement.Message[at:statement.Tokens[len(statement.Tokens)-1].End]
	return t.Translation, t.err
}

// defineViews puts the views that the statement names at the front of its WITH clause.
func (t *translator) defineViews() {
	if len(t.views) == 0 {
		return
	}
	var definitions []string
	for _, name := range slices.Sorted(maps.Keys(t.views)) {
		definitions = append(definitions, name+" AS ("+t.views[name]+")")
	}
	first := t.source.Tokens[0]
	with := edit{first.Start, first.Start, "WITH " + strings.Join(definitions, ", ") + " "}
	if first.Is("with") {
		with.end, with.text = first.End, with.text+","
	}
	t.edits = slices.Insert(t.edits, 0, with)
}

// Locate makes a fault in the translation point into the client's message.
func (t *Translation) Locate(err error) error {
	fault, ok := errors.AsType[*query.Error](err)
	if !ok || fault.SQL != t.SQL {
		return err
	}
	located := *fault
	located.SQL, located.Offset, located.Length = t.source.Message, t.source.Tokens[0].Start+fault.Offset, 0
	for _, e := range t.edits {
		if located.Offset >= e.start+len(e.text) {
			located.Offset += e.end - e.start - len(e.text)
		} else if located.Offset >= e.start {
			located.Offset = e.start
			break
		}
	}
	located.Offset = min(max(located.Offset, 0), len(located.SQL))
	return &located
}

func (t *translator) replace(first, last pgsql.Token, text string) {
	t.edits = append(t.edits, edit{first.Start, last.End, text})
}

func (t *translator) fail(at pgsql.Token, cause query.Cause, format string, args ...any) {
	if t.err == nil {
		t.err = &query.Error{SQL: t.source.Message, Offset: at.Start, Cause: cause, Message: fmt.Sprintf(format, args...)}
	}
}

var (
	setOperators = []string{"union", "intersect", "except"}
	afterFrom    = []string{"where", "group", "having", "window", "order", "limit", "offset", "fetch"}
)

// query translates what stands in one pair of brackets, or in none.
func (t *translator) query(tokens pgsql.Tokens) {
	if tokens.Index("select") == len(tokens) {
		t.expressions(tokens)
		return
	}
	parts := tokens.Split(setOperators...)
	for _, part := range parts {
		start := part.Index("select")
		t.expressions(part[:start])
		if start == len(part) {
			continue
		}
		s := cutSelect(part[start:])
		if s.isEmpty() {
			t.dropSelect(s, len(parts) == 1)
			continue
		}
		for _, item := range s.items.Split(",") {
			t.item(item)
		}
		t.from(s.from)
		t.expressions(s.rest)
	}
}

// selection is one SELECT, cut into its list, what follows FROM, and the clauses after that.
type selection struct{ all, items, from, rest pgsql.Tokens }

func cutSelect(tokens pgsql.Tokens) selection {
	for n, token := range tokens {
		if token.Is("from") && !tokens.At(n-1).Is("distinct") {
			end := n + 1
			for end < len(tokens) && (!tokens[end].Is(afterFrom...) || tokens[end-1].Is(".", "-", "from", "join")) {
				end++
			}
			return selection{tokens, tokens[1:n], tokens[n+1 : end], tokens[end:]}
		}
	}
	return selection{all: tokens, items: tokens[1:]}
}

// from translates tables and their joins.
func (t *translator) from(tokens pgsql.Tokens) {
	for _, table := range tokens.Split(",", "join") {
		first := table[0]
		switch schema, name, length := tableName(table); {
		case first.Is("(") && first.Inner.Index("select", "values") == len(first.Inner):
			t.from(first.Inner)
			table = table[1:]
		case length == 0:
		case views[schema] == nil:
			t.readsDataset = true
			if schema == publicSchema && length > 1 {
				t.replace(first, table[1], "")
			}
			table = table[length:]
		case views[schema][name] == "":
			t.fail(first, query.CauseNoDataset, "the gateway has no table %s.%.64s", schema, name)
		default:
			t.ReadsCatalog, t.views[name] = true, views[schema][name]
			t.replace(first, table[length-1], name)
			table = table[length:]
		}
		t.expressions(table)
	}
}

// tableName reads the name that starts some tokens, and returns how many it takes. If they start
// with a function or a subquery, that is none. As in PostgreSQL, a bare name is first sought in pg_catalog.
func tableName(tokens pgsql.Tokens) (schema, name string, length int) {
	schema, name, length = publicSchema, tokens[0].Text, 1
	if tokens.At(1).Is(".") && tokens.At(2).IsName() {
		schema, name, length = name, tokens[2].Text, 3
	} else if views[catalogSchema][name] != "" && !tokens.At(1).Is("-") {
		schema = catalogSchema
	}
	if !tokens[0].IsName() || tokens[0].Is("lateral") || tokens.At(length).Is("(") {
		return "", "", 0
	}
	return schema, name, length
}
