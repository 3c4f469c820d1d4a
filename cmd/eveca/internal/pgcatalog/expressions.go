package pgcatalog

import (
	"strconv"
	"strings"

	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
	"github.com/eveca/eveca/pkg/query"
)

// argument marks the place of a function's first argument. It stands at most once, so that nested
// calls cannot multiply a statement's length.
const argument = "…"

const (
	tableByName = "(SELECT table_oid FROM eveca_tables WHERE table_dataset = regexp_replace(replace(…, '\"', ''), '^public[.]', ''))"
	typeByOID   = "(SELECT type_spelling FROM eveca_types WHERE type_oid = (…))"
	// nothing is the value of a function that describes what no dataset has, such as a comment or a default.
	nothing = "(CASE WHEN (…) IS NULL THEN NULL::text END)"
	granted = "((…) IS NOT NULL)"
)

// functions spells PostgreSQL's functions in the project's SQL. Those that name a base table read the catalog.
var functions = map[string]string{
	"pg_table_is_visible": "((…) IN (SELECT table_oid FROM eveca_tables WHERE table_schema = 'public'))",
	"pg_type_is_visible":  granted,
	"to_regclass":         "(SELECT table_dataset FROM eveca_tables WHERE table_oid = " + tableByName + ")",
	"format_type":         typeByOID,
	"pg_get_userbyid":     "(SELECT user_name FROM eveca_session WHERE (…) = 10)",
	"pg_encoding_to_char": "(CASE (…) WHEN 6 THEN 'UTF8' END)",
	"quote_ident":         `regexp_replace(replace(…, '"', '""'), '^(.*[^a-z0-9_].*|[0-9].*|select|from|where|and|or|not|null|)$', '"\1"')`,
	"pg_is_in_recovery":   "FALSE",

	"pg_get_expr": nothing, "obj_description": nothing, "col_description": nothing, "shobj_description": nothing,
	"pg_table_size": nothing, "pg_relation_size": nothing, "pg_total_relation_size": nothing, "pg_size_pretty": nothing,
}

// casts spells the casts to the types of PostgreSQL's catalog: of a name in quotes or in a parameter, and of a column.
var casts = map[string]struct{ ofName, ofOID string }{
	"regclass":     {tableByName, "(SELECT table_dataset FROM eveca_tables WHERE table_oid = (…))"},
	"regtype":      {"(SELECT type_oid FROM eveca_types WHERE (…) IN (type_name, type_spelling))", typeByOID},
	"regnamespace": {"(SELECT schema_oid FROM eveca_schemas WHERE schema_name = (…))", "(SELECT schema_name FROM eveca_schemas WHERE schema_oid = (…))"},
}

// plainTypes has the project's name for other types of the catalog.
var plainTypes = map[string]string{"oid": "bigint", "name": "text"}

// sessionValue returns the value of a function such as current_user.
func (t *translator) sessionValue(name string) (string, bool) {
	var text string
	switch name {
	case "pg_backend_pid":
		return "(" + strconv.FormatUint(uint64(t.session.ProcessID), 10) + " + 0)", true // a bare number would be a position in ORDER BY
	case "version":
		text = "PostgreSQL " + t.session.Settings["server_version"]
	case "current_database", "current_catalog":
		text = t.session.Database
	case "current_schema":
		text = publicSchema
	case "current_user", "session_user", "current_role", "user":
		text = t.session.User
	default:
		return "", false
	}
	return textConstant(text), true
}

func textConstant(text string) string { return "(" + pgsql.Quote(text) + "::text)" }

// item translates one item of a SELECT list. A function that is replaced still names its column.
func (t *translator) item(tokens pgsql.Tokens) {
	edits, bareWords := len(t.edits), len(t.bareWords)
	t.expressions(tokens)
	if tokens.Accept(catalogSchema, ".") {
		edits++
	}
	if !tokens.At(0).IsName() || len(tokens) > 2 || tokens[0].Is("distinct", "all", "not") {
		return
	}
	end := tokens[len(tokens)-1].End
	alias := edit{end, end, " AS " + tokens[0].Text}
	_, isFunction := functions[tokens[0].Text]
	_, isSession := t.sessionValue(tokens[0].Text)
	switch {
	case len(tokens) == 1 && len(t.bareWords) > bareWords:
		t.bareWords = append(t.bareWords, alias)
	case tokens.At(1).Is("(") && len(t.edits) > edits && (isFunction || isSession || tokens[0].Is("current_setting")):
		t.edits = append(t.edits, alias)
	}
}

// expressions translates tokens that name no table.
func (t *translator) expressions(tokens pgsql.Tokens) {
	for n := 0; n < len(tokens); {
		n += t.expression(tokens, n)
	}
}

// expression translates what starts at the nth token, and returns how many tokens that took.
func (t *translator) expression(tokens pgsql.Tokens, n int) int {
	token, next := tokens[n], tokens.At(n+1)
	if length := t.spelling(tokens[n:]); length > 0 {
		return length
	}
	switch {
	case token.Kind == pgsql.Group:
		t.query(token.Inner)
	case token.Kind == pgsql.Parameter && t.dates[token.Text]:
		t.replace(token, token, "("+token.Text+"::date)")
	case token.Is("::"):
		return 1 + t.cast(tokens[:n], token, tokens[n+1:])
	case !token.IsName():
	case next.Is(".") && isSchema(token.Text, tokens[n+2:], tokens.At(n-1)):
		t.replace(token, next, "")
		return 2
	case next.Is("(") && t.call(token, next):
		return 2
	case token.Kind == pgsql.Word && !next.Is(".") && !tokens.At(n-1).Is(".", "as") && !token.Is("version", "current_database", "pg_backend_pid"):
		if value, ok := t.sessionValue(token.Text); ok {
			t.bareWords = append(t.bareWords, edit{token.Start, token.End, value})
		}
	}
	return 1
}

// isSchema reports whether the name before a dot is a schema that the project's SQL leaves out. With
// just one name after the dot it is a table, unless a function follows.
func isSchema(name string, after pgsql.Tokens, before pgsql.Token) bool {
	return (name == publicSchema || views[name] != nil) && !before.Is(".") && after.At(1).Is(".", "(")
}

// spelling translates PostgreSQL's longer ways to write something, if one starts the tokens. It
// returns how many tokens that took.
func (t *translator) spelling(tokens pgsql.Tokens) int {
	first, second := tokens[0], tokens.At(1)
	switch {
	case first.Is("operator") && second.Is("(") && second.Inner.Accept(catalogSchema, ".") && len(second.Inner) > 0:
		t.replace(first, second, " "+t.source.Message[second.Inner[0].Start:second.Inner[len(second.Inner)-1].End]+" ")
		return 2
	case first.Is("collate") && second.Is(catalogSchema) && tokens.At(3).Text == "default":
		t.replace(first, tokens[3], "")
		return 4
	case first.Is("=") && second.Is("any") && tokens.At(2).Is("("):
		return t.anyOf(first, tokens[2])
	case first.Is("(") && second.Is("[") && len(second.Inner) == 1 && second.Inner[0].Is("1") && searchPath(first.Inner) != nil:
		t.replace(first, second, searchPath(first.Inner)[0])
		return 2
	}
	return 0
}

// anyOf translates "= ANY (list)" to IN, if the list is written out or is the search path.
func (t *translator) anyOf(equals, list pgsql.Token) int {
	inner := list.Inner
	if before := t.source.Message[:equals.Start]; strings.TrimRight(before, "<>!") != before {
		return 0
	}
	switch path := searchPath(inner); {
	case path != nil:
		t.replace(equals, list, " IN ("+strings.Join(path, ", ")+")")
	case len(inner) == 2 && inner[0].Is("array") && inner[1].Is("[") && len(inner[1].Inner) > 0:
		t.wrap(equals, list, inner[1].Inner, " IN (…)")
		t.expressions(inner[1].Inner)
	default:
		return 0
	}
	return 3
}

// searchPath returns the value of current_schemas(true) or of current_schemas(false), if the tokens are one of those.
func searchPath(tokens pgsql.Tokens) []string {
	tokens.Accept(catalogSchema, ".")
	if len(tokens) != 2 || !tokens[0].Is("current_schemas") {
		return nil
	}
	if tokens[1].Inner.At(0).Is("true") {
		return []string{textConstant(catalogSchema), textConstant(publicSchema)}
	}
	return []string{textConstant(publicSchema)}
}

// wrap replaces the tokens from first to last with a template, and keeps the inner ones as its argument.
func (t *translator) wrap(first, last pgsql.Token, inner pgsql.Tokens, template string) {
	before, after, _ := strings.Cut(template, argument)
	t.edits = append(t.edits, edit{first.Start, inner[0].Start, before}, edit{inner[len(inner)-1].End, last.End, after})
	t.ReadsCatalog = t.ReadsCatalog || strings.Contains(template, " FROM eveca_")
}

// call translates a call, and reports false if the function is none of PostgreSQL's own.
func (t *translator) call(name, brackets pgsql.Token) bool {
	arguments, template := brackets.Inner.Split(","), functions[name.Text]
	value, ok := t.sessionValue(name.Text)
	switch takesArgument := strings.Contains(template, argument); {
	case ok && len(arguments) == 0:
		t.replace(name, brackets, value)
	case name.Is("current_setting") && len(arguments) > 0 && len(arguments[0]) == 1 && arguments[0][0].Kind == pgsql.String:
		t.replace(name, brackets, t.setting(arguments))
	case name.Is("array_to_string") && brackets.Inner.At(2).Is("reloptions") && brackets.Inner.Index("array") < len(brackets.Inner):
		t.replace(name, brackets, "(NULL::text)") // psql joins arrays of a table's options, and no table has any
	case takesArgument && len(arguments) > 0:
		t.wrap(name, brackets, arguments[0], template)
		t.expressions(arguments[0])
	case template != "" && !takesArgument:
		t.replace(name, brackets, template)
	default:
		return false
	}
	return true
}

// setting returns the value of current_setting(name [, missing_ok]).
func (t *translator) setting(arguments []pgsql.Tokens) string {
	name := arguments[0][0]
	if value, ok := t.session.Settings[strings.ToLower(name.Text)]; ok {
		return textConstant(value)
	}
	if len(arguments) == 1 || !arguments[1][0].Is("true") {
		t.fail(name, query.CauseInvalid, "there is no setting %.64q", name.Text)
	}
	return "(NULL::text)"
}

// cast translates the type after "::", and returns how many tokens that took.
func (t *translator) cast(before pgsql.Tokens, colons pgsql.Token, after pgsql.Tokens) int {
	length := 1
	if after.At(0).Is(catalogSchema) && after.At(1).Is(".") {
		length = 3
	}
	name := after.At(length - 1)
	if !name.IsName() {
		return 0
	}
	start := len(before) - 1
	for before.At(start-1).Is(".") && before.At(start-2).IsName() {
		start -= 2
	}
	operand := before.At(start)
	templates, ok := casts[name.Text]
	switch {
	case ok && (operand.Kind == pgsql.String || operand.Kind == pgsql.Parameter):
		t.wrap(operand, name, before[start:], templates.ofName)
	case ok && operand.IsName() && !before.At(start-1).Is("::"):
		t.wrap(operand, name, before[start:], templates.ofOID)
	case plainTypes[name.Text] != "":
		t.replace(colons, name, "::"+plainTypes[name.Text])
	case length > 1:
		t.replace(after[0], after[1], "")
	}
	return length
}
