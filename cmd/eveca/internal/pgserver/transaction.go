package pgserver

import (
	"slices"
	"strings"

	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
)

// status is where a session stands, as ReadyForQuery spells it.
type status byte

const (
	idle    status = 'I'
	inBlock status = 'T'
	failed  status = 'E'
)

// outcome is how a transaction ends, as its statement's tag spells it.
type outcome string

const (
	commit   outcome = "COMMIT"
	rollback outcome = "ROLLBACK"
)

var errFailedTransaction = errorf(inFailedTransaction, "the transaction has failed, so statements are ignored until it ends")

// transaction follows BEGIN, COMMIT and the like. Nothing is written, so it governs only settings and portals.
type transaction struct {
	status status
	versions
	// before is what a rollback restores.
	before     settings
	savepoints []savepoint
}

// versions has the settings in force, and those that a commit keeps. They differ by SET LOCAL.
type versions struct{ current, lasting settings }

type savepoint struct {
	name string
	versions
}

func newTransaction(values settings) transaction {
	return transaction{status: idle, versions: versions{values, values}, before: values}
}

// finish ends the transaction, which may be the implicit one round a single message.
func (s *session) finish(how outcome) {
	kept := s.lasting
	if how == rollback {
		kept = s.before
	}
	s.transaction = newTransaction(kept)
	s.closePortals()
}

func (s *session) begin(tokens pgsql.Tokens) (string, error) {
	tag := "START TRANSACTION"
	if !tokens.Accept("start", "transaction") {
		tag = "BEGIN"
		if !tokens.Accept("begin") {
			return "", unexpected(tokens[1:])
		}
		_ = tokens.Accept("work") || tokens.Accept("transaction")
	}
	if err := s.setModes(tokens); err != nil {
		return "", err
	}
	if s.status == inBlock {
		s.notify("WARNING", errorf(activeTransaction, "a transaction is in progress already"))
	}
	s.status = inBlock
	return tag, nil
}

// setModes checks what may follow BEGIN or SET TRANSACTION. None of the modes that pass changes anything.
func (s *session) setModes(tokens pgsql.Tokens) error {
	for len(tokens) > 0 {
		switch {
		case tokens.Accept(","), tokens.Accept("read", "only"), tokens.Accept("read", "write"), tokens.Accept("deferrable"), tokens.Accept("not", "deferrable"):
		case tokens.Accept("isolation", "level"):
			n := slices.IndexFunc(isolationLevels, func(level string) bool { return tokens.Accept(strings.Fields(level)...) })
			if n < 0 {
				return unexpected(tokens)
			}
			if _, err := s.current.with(isolation, isolationLevels[n]); err != nil {
				return err
			}
		default:
			return unexpected(tokens)
		}
	}
	return nil
}

// end carries out COMMIT and ROLLBACK, under all their names.
func (s *session) end(tokens pgsql.Tokens) (string, error) {
	how := rollback
	if tokens[0].Is("commit", "end") && s.status != failed {
		how = commit
	}
	isRollback, tokens := tokens[0].Is("rollback"), tokens[1:]
	_ = tokens.Accept("work") || tokens.Accept("transaction")
	if isRollback && tokens.Accept("to") {
		n, err := s.findSavepoint(tokens)
		if err == nil {
			s.status, s.versions, s.savepoints = inBlock, s.savepoints[n].versions, s.savepoints[:n+1]
		}
		return string(rollback), err
	}
	if tokens.Accept("and", "no", "chain"); len(tokens) > 0 {
		return "", unexpected(tokens)
	}
	if s.status == idle {
		s.notify("WARNING", errorf(noActiveTransaction, "no transaction is in progress"))
	}
	s.finish(how)
	return string(how), nil
}

func (s *session) savepoint(tokens pgsql.Tokens) (string, error) {
	name, err := onlyName(tokens[1:])
	switch {
	case err != nil:
		return "", err
	case s.status == idle:
		return "", errorf(noActiveTransaction, "SAVEPOINT needs a transaction")
	case len(s.savepoints) >= maxSavepoints:
		return "", errorf(programLimitExceeded, "the transaction has its limit of %d savepoints", maxSavepoints)
	}
	s.savepoints = append(s.savepoints, savepoint{name, s.versions})
	return "SAVEPOINT", nil
}

func (s *session) release(tokens pgsql.Tokens) (string, error) {
	n, err := s.findSavepoint(tokens[1:])
	if err == nil {
		s.savepoints = s.savepoints[:n]
	}
	return "RELEASE", err
}

// findSavepoint returns the position of the latest savepoint with the name that the tokens give.
func (s *session) findSavepoint(tokens pgsql.Tokens) (int, error) {
	tokens.Accept("savepoint")
	name, err := onlyName(tokens)
	if err != nil {
		return 0, err
	}
	for n, point := range slices.Backward(s.savepoints) {
		if point.name == name {
			return n, nil
		}
	}
	return 0, errorf(invalidSavepoint, "there is no savepoint %q", name)
}
