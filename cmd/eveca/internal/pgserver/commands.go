package pgserver

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
	"github.com/eveca/eveca/pkg/query"
)

// command carries out a statement that returns no rows, and returns its tag.
type command func(*session, pgsql.Tokens) (string, error)

// commandNamed returns the command that a statement's first word names, or nil.
func commandNamed(word string) command {
	switch word {
	case "begin", "start":
		return (*session).begin
	case "commit", "end", "rollback", "abort":
		return (*session).end
	case "savepoint":
		return (*session).savepoint
	case "release":
		return (*session).release
	case "set":
		return (*session).set
	case "reset":
		return (*session).reset
	case "deallocate":
		return (*session).deallocate
	case "discard", "close", "unlisten":
		return (*session).discard
	case "insert", "update", "delete", "merge", "truncate", "create", "alter", "drop", "grant", "revoke", "comment",
		"reindex", "vacuum", "cluster", "refresh", "import", "reassign", "security":
		return refuseWrite
	case "copy", "declare", "fetch", "move", "prepare", "execute", "listen", "notify", "lock", "do", "call", "analyze", "checkpoint", "load":
		return refuseCommand
	}
	return nil
}

func refuseWrite(_ *session, tokens pgsql.Tokens) (string, error) {
	return "", errorf(readOnlyTransaction, "the gateway is read-only, and cannot run %s", strings.ToUpper(tokens[0].Text)).
		withHint("datasets are written with evecad tx dataset")
}

func refuseCommand(s *session, tokens pgsql.Tokens) (string, error) {
	if tokens[0].Is("copy") && tokens.Index("from") < len(tokens) {
		return refuseWrite(s, tokens)
	}
	return "", errorf(featureNotSupported, "%s is not supported", strings.ToUpper(tokens[0].Text))
}

// unexpected is the error for the first of some tokens.
func unexpected(tokens pgsql.Tokens) error {
	if len(tokens) == 0 {
		return errorf(syntaxError, "the statement ends too soon")
	}
	return errorf(syntaxError, "unexpected %.64q", tokens[0].Text)
}

// checkName bounds text that a session keeps.
func checkName(text string) error {
	if len(text) > maxValueBytes || !utf8.ValidString(text) {
		return errorf(programLimitExceeded, "%.64q must be at most %d bytes of UTF-8", text, maxValueBytes)
	}
	return nil
}

// onlyName returns the name that is all of some tokens.
func onlyName(tokens pgsql.Tokens) (string, error) {
	switch {
	case !tokens.At(0).IsName():
		return "", unexpected(tokens)
	case len(tokens) > 1:
		return "", unexpected(tokens[1:])
	}
	return strings.Clone(tokens[0].Text), checkName(tokens[0].Text)
}

// cutSettingName reads the name of a setting, in any of its spellings.
func cutSettingName(tokens pgsql.Tokens) (name string, rest pgsql.Tokens, _ error) {
	switch {
	case tokens.Accept("time", "zone"):
		return timeZone, tokens, nil
	case tokens.Accept("transaction", "isolation", "level"):
		return isolation, tokens, nil
	case tokens.Accept("names"):
		return "client_encoding", tokens, nil
	case tokens.Accept("schema"):
		return "search_path", tokens, nil
	case !tokens.At(0).IsName():
		return "", nil, unexpected(tokens)
	case tokens.At(1).Is(".") && tokens.At(2).IsName():
		return strings.ToLower(tokens[0].Text + "." + tokens[2].Text), tokens[3:], nil
	}
	return strings.ToLower(tokens[0].Text), tokens[1:], nil
}

// onlySettingName returns the name of a setting that is all of some tokens.
func onlySettingName(tokens pgsql.Tokens) (string, error) {
	name, rest, err := cutSettingName(tokens)
	if len(rest) > 0 {
		return "", unexpected(rest)
	}
	return name, err
}

func (s *session) set(tokens pgsql.Tokens) (string, error) {
	tokens = tokens[1:]
	if tokens.Accept("transaction") || tokens.Accept("session", "characteristics", "as", "transaction") {
		return "SET", s.setModes(tokens)
	}
	local := !tokens.Accept("session") && tokens.Accept("local")
	name, tokens, err := cutSettingName(tokens)
	if err != nil {
		return "", err
	}
	if _ = tokens.Accept("to") || tokens.Accept("="); len(tokens) == 0 {
		return "", unexpected(tokens)
	}
	var value strings.Builder
	for _, token := range tokens {
		value.WriteString(token.Text)
	}
	change := func(values settings) (settings, error) { return values.with(name, value.String()) }
	if len(tokens) == 1 && (tokens[0].Is("default") || name == timeZone && tokens[0].Is("local")) {
		change = func(values settings) (settings, error) { return values.restored(name, s.defaults) }
	}
	current, err := change(s.current)
	if err != nil {
		return "", err
	}
	if s.current = current; !local {
		s.lasting, err = change(s.lasting)
	}
	return "SET", err
}

func (s *session) reset(tokens pgsql.Tokens) (string, error) {
	if tokens = tokens[1:]; len(tokens) == 1 && tokens[0].Is("all") {
		s.versions = versions{s.defaults, s.defaults}
		return "RESET", nil
	}
	name, err := onlySettingName(tokens)
	if err != nil {
		return "", err
	}
	current, err := s.current.restored(name, s.defaults)
	if err != nil {
		return "", err
	}
	s.current = current
	s.lasting, err = s.lasting.restored(name, s.defaults)
	return "RESET", err
}

// shown returns the settings as SHOW gives them.
func (s *session) shown() map[string]string {
	values := maps.Clone(s.current)
	delete(values, clientZone)
	values[verifiedSetting] = s.verified
	return values
}

// show answers SHOW, given what follows that word.
func (s *session) show(tokens pgsql.Tokens) (_ []query.Column, rows [][]string, _ error) {
	values := s.shown()
	name, err := onlySettingName(tokens)
	value, known := values[name]
	switch {
	case err != nil:
		return nil, nil, err
	case known:
		return textColumns(spelt(name)), [][]string{{value}}, nil
	case name != "all":
		return nil, nil, unknownSetting(name)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		rows = append(rows, []string{spelt(name), values[name]})
	}
	return textColumns("name", "setting"), rows, nil
}

func (s *session) deallocate(tokens pgsql.Tokens) (string, error) {
	tokens = tokens[1:]
	if tokens.Accept("prepare"); len(tokens) == 1 && tokens[0].Is("all") {
		s.closeStatements()
		return "DEALLOCATE ALL", nil
	}
	name, err := onlyName(tokens)
	if err == nil {
		_, err = s.statementNamed(name)
	}
	if err == nil {
		s.closeStatement(name)
	}
	return "DEALLOCATE", err
}

func (s *session) closeStatements() {
	for name := range s.statements {
		s.closeStatement(name)
	}
}

// discard carries out the statements with which pools clean a connection.
func (s *session) discard(tokens pgsql.Tokens) (string, error) {
	switch whole := len(tokens) == 2; {
	case whole && tokens.Accept("unlisten", "*"):
		return "UNLISTEN", nil
	case whole && tokens.Accept("close", "all"):
		s.closePortals()
		return "CLOSE CURSOR ALL", nil
	case !whole || !tokens.Accept("discard", "all"):
		return refuseCommand(s, tokens)
	case s.status != idle:
		return "", errorf(activeTransaction, "DISCARD ALL cannot run in a transaction")
	}
	s.closeStatements()
	s.closePortals()
	s.transaction, s.verified = newTransaction(s.defaults), ""
	return "DISCARD ALL", nil
}
