package pgserver

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

// sqlState is the code of an error.
type sqlState string

// verificationFailed is the project's own, in a class that the SQL standard leaves to products.
const verificationFailed sqlState = "XV001"

// PostgreSQL's codes, under its names for them.
const (
	successfulCompletion     sqlState = "00000"
	protocolViolation        sqlState = "08P01"
	featureNotSupported      sqlState = "0A000"
	dataException            sqlState = "22000"
	characterNotInRepertoire sqlState = "22021"
	invalidParameterValue    sqlState = "22023"
	invalidBinary            sqlState = "22P03"
	activeTransaction        sqlState = "25001"
	readOnlyTransaction      sqlState = "25006"
	noActiveTransaction      sqlState = "25P01"
	inFailedTransaction      sqlState = "25P02"
	invalidStatementName     sqlState = "26000"
	invalidCursorName        sqlState = "34000"
	invalidSavepoint         sqlState = "3B001"
	syntaxError              sqlState = "42601"
	undefinedObject          sqlState = "42704"
	duplicateCursor          sqlState = "42P03"
	duplicateStatement       sqlState = "42P05"
	insufficientResources    sqlState = "53000"
	tooManyConnections       sqlState = "53300"
	programLimitExceeded     sqlState = "54000"
	cannotChangeSetting      sqlState = "55P02"
	queryCanceled            sqlState = "57014"
	idleSessionTimeout       sqlState = "57P05"
	systemError              sqlState = "58000"
)

var stateOfCause = map[query.Cause]sqlState{
	query.CauseInvalid:     "42000",
	query.CauseSyntax:      syntaxError,
	query.CauseUnsupported: featureNotSupported,
	query.CauseNoDataset:   "42P01",
	query.CauseNoColumn:    "42703",
	query.CauseNoFunction:  "42883",
	query.CauseType:        "42804",
	query.CauseValue:       dataException,
	query.CauseBudget:      "53200",
}

// refusal is an error of the server's own.
type refusal struct {
	state         sqlState
	message, hint string
	// routine names the part of PostgreSQL that gives the same error, where a driver relies on that.
	routine string
}

func errorf(state sqlState, format string, args ...any) *refusal {
	return &refusal{state: state, message: fmt.Sprintf(format, args...)}
}

func (r *refusal) withHint(hint string) *refusal {
	r.hint = hint
	return r
}

func (r *refusal) Error() string { return r.message }

// Unwrap gives package failure a refusal's class. Only a lack of time or room is not the client's fault.
func (r *refusal) Unwrap() error {
	if r.state == queryCanceled || r.state == insufficientResources {
		return nil
	}
	return failure.UsageError{Err: errors.New(r.message)}
}

// inSettings respells the command line's advice for a session.
var inSettings = strings.NewReplacer("--scan", "SET eveca.scan = on", "--wait", "SET eveca.wait = on", "--assurance sampled", "SET eveca.assurance = sampled")

// response describes an error to the client. Its text may come from a provider, so it is escaped.
func response(severity string, err error) *pgproto3.ErrorResponse {
	state, message, hint := systemError, err.Error(), inSettings.Replace(failure.Advice(err))
	position, routine := 0, ""
	own, isOwn := errors.AsType[*refusal](err)
	switch fault, isFault := errors.AsType[*query.Error](err); {
	case failure.ClassOf(err) == failure.Rejected:
		state = verificationFailed
	case isOwn:
		state, hint, routine = own.state, own.hint, own.routine
	case isFault:
		state, message, hint = cmp.Or(stateOfCause[fault.Cause], dataException), fault.Message, fault.Hint
		position = utf8.RuneCountInString(fault.SQL[:fault.Offset]) + 1
	case errors.Is(err, admission.ErrBusy):
		state, hint = insufficientResources, "try again, or raise --max-concurrent"
	case errors.As(err, new(*client.ScanLimitError)):
		state = programLimitExceeded
	case failure.ClassOf(err) == failure.Usage:
		state = invalidParameterValue
	}
	return &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity, Code: string(state),
		Message: escape.Visible(message), Hint: escape.Visible(hint), Position: int32(position), Routine: routine,
	}
}
