package pgserver

import (
	"context"
	"errors"
	"io"
	"os"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgtype"
)

// session is one client's connection. Only cancel may be called from another goroutine.
type session struct {
	server *Server
	wire   *wire
	types  *pgtype.Map

	id             uint32
	secret         [4]byte
	user, database string
	// interrupt ends the work in progress, if there is any.
	interrupt atomic.Pointer[context.CancelCauseFunc]

	transaction
	// defaults are the settings that RESET restores, and reported those that the client was last told.
	defaults, reported settings
	// verified is the JSON of the last answer's summary. It is empty if the last query failed.
	verified string

	statements map[string]*statement
	portals    map[string]*portal
	// bytes is what those two hold.
	bytes int
	// skipping is set from an error in an extended query until the next Sync.
	skipping bool
}

func newSession(server *Server, wire *wire) *session {
	return &session{server: server, wire: wire, types: pgtype.NewMap(), statements: map[string]*statement{}, portals: map[string]*portal{}}
}

func (s *session) close() {
	s.closePortals()
	s.server.unregister(s)
}

func (s *session) cancel() {
	if interrupt := s.interrupt.Load(); interrupt != nil {
		(*interrupt)(errorf(queryCanceled, "the statement was cancelled at the client's request"))
	}
}

// serve answers messages until the connection must end, and returns the reason.
func (s *session) serve(ctx context.Context) error {
	for s.wire.err == nil {
		s.wire.readWithin(s.server.config.IdleTimeout)
		message, err := s.wire.backend.Receive()
		if err != nil {
			return s.receiveError(err)
		}
		s.wire.beginReply()
		switch message.(type) {
		case *pgproto3.Terminate:
			return errDone
		case *pgproto3.Sync:
			s.skipping = false
			s.ready()
		default:
			if !s.skipping {
				s.handle(ctx, message)
			}
		}
	}
	return errDone
}

func (s *session) receiveError(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errDone
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errorf(idleSessionTimeout, "the session was idle for the gateway's --pg-idle-timeout of %s", s.server.config.IdleTimeout)
	case errors.As(err, new(*pgproto3.ExceededMaxBodyLenErr)):
		return errorf(programLimitExceeded, "a message is past the limit of %d bytes", maxMessageBytes)
	default:
		return errorf(protocolViolation, "%v", err)
	}
}

func (s *session) handle(ctx context.Context, message pgproto3.FrontendMessage) {
	var err error
	switch m := message.(type) {
	case *pgproto3.Query:
		s.report(s.simpleQuery(ctx, m.String))
		s.ready()
	case *pgproto3.FunctionCall:
		s.report(errorf(featureNotSupported, "the protocol's function calls are not supported"))
		s.ready()
	case *pgproto3.Parse:
		err = s.parse(m)
	case *pgproto3.Bind:
		err = s.bind(ctx, m)
	case *pgproto3.Describe:
		err = s.describe(ctx, m)
	case *pgproto3.Execute:
		err = s.execute(ctx, m)
	case *pgproto3.Close:
		s.closeNamed(m)
	case *pgproto3.Flush:
		s.wire.flush()
	case *pgproto3.CopyData, *pgproto3.CopyDone, *pgproto3.CopyFail:
		// A client may send these before it hears that its COPY was refused.
	default:
		err = errorf(protocolViolation, "the server did not ask for a password")
	}
	s.report(err)
	s.skipping = err != nil
}

// simpleQuery runs a message's statements until one fails.
func (s *session) simpleQuery(ctx context.Context, text string) error {
	parts, err := split(text)
	if err != nil {
		return err
	}
	if len(parts) == 0 {
		s.wire.send(&pgproto3.EmptyQueryResponse{})
	}
	for n := 0; n < len(parts) && s.wire.err == nil; n++ {
		a, err := s.run(ctx, parts[n], &portal{statement: &statement{}})
		if err != nil {
			return err
		}
		if a.columns != nil {
			s.wire.send(rowDescription(a.columns, nil))
		}
		a.sendTo(s.wire, 0)
	}
	return nil
}

// report tells the client of an error, if there is one, and fails its transaction.
func (s *session) report(err error) {
	if err == nil {
		return
	}
	s.wire.send(response("ERROR", err))
	s.wire.flush()
	if s.status == idle {
		s.finish(rollback)
	} else {
		s.status = failed
	}
}

// notify sends a notice or a warning, unless client_min_messages holds it back.
func (s *session) notify(severity string, notice *refusal) {
	if least := s.current["client_min_messages"]; least != "error" && (least != "warning" || severity == "WARNING") {
		s.wire.send((*pgproto3.NoticeResponse)(response(severity, notice)))
	}
}

// ready ends an implicit transaction, reports the settings that changed, and asks for the next query.
func (s *session) ready() {
	if s.status == idle {
		s.finish(commit)
	}
	for _, name := range reportedSettings {
		if old, ok := s.reported[name.key()]; !ok || old != s.current[name.key()] {
			s.wire.send(&pgproto3.ParameterStatus{Name: string(name), Value: s.current[name.key()]})
		}
	}
	s.reported = s.current
	s.wire.send(&pgproto3.ReadyForQuery{TxStatus: byte(s.status)})
	s.wire.flush()
}
