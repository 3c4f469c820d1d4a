package pgserver

import (
	"context"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/eveca/eveca/cmd/eveca/internal/pgcatalog"
	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
	"github.com/eveca/eveca/pkg/query"
)

// parameterBytes is what a parameter counts toward maxSessionBytes, beside its text.
const parameterBytes = 48

// statement is a prepared statement. It holds no plan, since each run is planned at its own height.
type statement struct {
	text string
	// declared has an OID for each parameter, which is zero where the client named no type.
	declared []uint32
	// oids is declared with every type decided. It is nil until the statement has been described.
	oids []uint32
	// types has the OIDs of the columns that the client was told of, if it was.
	types []uint32
	bytes int
}

// portal is a statement with the values of its parameters, and then its answer.
type portal struct {
	statement  *statement
	parameters []query.Parameter
	formats    formats
	answer     *answer
	bytes      int
}

// formats says which values are binary. One code stands for all, and none means text.
type formats []int16

func (f formats) at(n int) int16 {
	if len(f) == 0 {
		return pgtype.TextFormatCode
	}
	return f[min(n, len(f)-1)]
}

func (f formats) check(values int) error {
	if len(f) > 1 && len(f) != values || slices.ContainsFunc(f, func(code int16) bool { return code < 0 || code > pgtype.BinaryFormatCode }) {
		return errorf(protocolViolation, "the format codes do not fit the %d values", values)
	}
	return nil
}

// split returns the statements of a message.
func split(text string) ([]pgsql.Statement, error) {
	switch {
	case len(text) > query.MaxBytes:
		return nil, errorf(programLimitExceeded, "the SQL has %d bytes, and the limit is %d", len(text), query.MaxBytes)
	case !utf8.ValidString(text):
		return nil, errorf(characterNotInRepertoire, "the SQL is not UTF-8")
	}
	return pgsql.Statements(text), nil
}

// source cuts the statement into tokens again, which would take far more room than its text. An empty one has none.
func (st *statement) source() pgsql.Statement {
	if parts := pgsql.Statements(st.text); len(parts) > 0 {
		return parts[0]
	}
	return pgsql.Statement{}
}

// dates returns the parameters that the client declared as dates.
func (st *statement) dates() map[string]bool {
	dates := map[string]bool{}
	for n, oid := range st.declared {
		if oid == pgtype.DateOID {
			dates["$"+strconv.Itoa(n+1)] = true
		}
	}
	return dates
}

// reserve counts bytes toward maxSessionBytes.
func (s *session) reserve(bytes int) error {
	if s.bytes+bytes > maxSessionBytes {
		return errorf(programLimitExceeded, "the session's prepared statements and portals are past the limit of %d bytes", maxSessionBytes)
	}
	s.bytes += bytes
	return nil
}

func (s *session) parse(m *pgproto3.Parse) error {
	if m.Name == "" {
		s.closeStatement("")
	}
	parts, err := split(m.Query)
	switch {
	case err != nil:
		return err
	case len(parts) > 1:
		return errorf(syntaxError, "a prepared statement cannot hold several statements")
	case s.statements[m.Name] != nil:
		return errorf(duplicateStatement, "the prepared statement %.64q exists already", m.Name)
	case len(s.statements) >= maxStatements:
		return errorf(programLimitExceeded, "the session has its limit of %d prepared statements", maxStatements)
	}
	st := &statement{text: m.Query, declared: slices.Clone(m.ParameterOIDs)}
	if len(parts) == 1 {
		count, err := s.countParameters(parts[0])
		if err != nil {
			return err
		}
		st.declared = append(st.declared, make([]uint32, max(count-len(st.declared), 0))...)
	}
	st.bytes = len(m.Name) + len(st.text) + parameterBytes*len(st.declared)
	if err := s.reserve(st.bytes); err != nil {
		return err
	}
	s.statements[m.Name] = st
	s.wire.send(&pgproto3.ParseComplete{})
	return nil
}

func (s *session) statementNamed(name string) (*statement, error) {
	if st := s.statements[name]; st != nil {
		return st, nil
	}
	return nil, errorf(invalidStatementName, "there is no prepared statement %.64q", name)
}

func (s *session) portalNamed(name string) (*portal, error) {
	if p := s.portals[name]; p != nil {
		return p, nil
	}
	return nil, errorf(invalidCursorName, "there is no portal %.64q", name)
}

func (s *session) bind(ctx context.Context, m *pgproto3.Bind) error {
	if m.DestinationPortal == "" {
		s.closePortal("")
	}
	st, err := s.statementNamed(m.PreparedStatement)
	switch {
	case err != nil:
		return err
	case s.portals[m.DestinationPortal] != nil:
		return errorf(duplicateCursor, "the portal %.64q exists already", m.DestinationPortal)
	case len(s.portals) >= maxPortals:
		return errorf(programLimitExceeded, "the session has its limit of %d portals", maxPortals)
	case len(m.Parameters) != len(st.declared):
		return errorf(protocolViolation, "%d values were given, but the statement has %d parameters", len(m.Parameters), len(st.declared))
	}
	given := formats(m.ParameterFormatCodes)
	if err := given.check(len(m.Parameters)); err != nil {
		return err
	}
	// A portal keeps its statement alive, even once that is closed.
	p := &portal{statement: st, formats: slices.Clone(m.ResultFormatCodes), bytes: len(m.DestinationPortal) + 2*len(m.ResultFormatCodes) + st.bytes}
	for n, value := range m.Parameters {
		// Text takes its type from its place, as a literal does. Bytes mean nothing until the type is known.
		if st.declared[n] == 0 && st.oids == nil && value != nil && given.at(n) == pgtype.BinaryFormatCode {
			if _, err := s.describeStatement(ctx, st); err != nil {
				return err
			}
		}
		oid := st.declared[n]
		if st.oids != nil {
			oid = st.oids[n]
		}
		parameter, err := s.decode(oid, given.at(n), value)
		if err != nil {
			return errorf(invalidBinary, "parameter $%d: %v", n+1, err)
		}
		p.parameters, p.bytes = append(p.parameters, parameter), p.bytes+len(parameter.Text)
	}
	if err := s.reserve(p.bytes); err != nil {
		return err
	}
	s.portals[m.DestinationPortal] = p
	s.wire.send(&pgproto3.BindComplete{})
	return nil
}

// describeStatement decides the types of a statement's parameters, and returns its columns.
func (s *session) describeStatement(ctx context.Context, st *statement) ([]query.Column, error) {
	description, err := s.inspect(ctx, st)
	if err != nil {
		return nil, err
	}
	st.oids = append([]uint32{}, st.declared...)
	for n, oid := range st.oids {
		if oid == 0 || oid == pgtype.UnknownOID {
			if st.oids[n] = pgtype.TextOID; n < len(description.Parameters) {
				st.oids[n] = pgcatalog.TypeOID(description.Parameters[n])
			}
		}
	}
	return description.Columns, nil
}

func (s *session) describe(ctx context.Context, m *pgproto3.Describe) error {
	if m.ObjectType == 'S' {
		st, err := s.statementNamed(m.Name)
		if err != nil {
			return err
		}
		columns, err := s.describeStatement(ctx, st)
		if err != nil {
			return err
		}
		s.wire.send(&pgproto3.ParameterDescription{ParameterOIDs: st.oids})
		s.sendColumns(st, columns, nil)
		return nil
	}
	p, err := s.portalNamed(m.Name)
	if err != nil {
		return err
	}
	// A client describes a portal just before it executes it. Running it now asks the chain once for both.
	if source := p.statement.source(); p.answer == nil && returnsRows(source) {
		if p.answer, err = s.run(ctx, source, p); err != nil {
			return err
		}
	}
	var columns []query.Column
	if p.answer != nil {
		columns = p.answer.columns
	}
	s.sendColumns(p.statement, columns, p.formats)
	return nil
}

// sendColumns tells the client a statement's columns, to which its later answers are then held.
func (s *session) sendColumns(st *statement, columns []query.Column, f formats) {
	if columns == nil {
		s.wire.send(&pgproto3.NoData{})
		return
	}
	st.types = make([]uint32, len(columns))
	for n, column := range columns {
		st.types[n] = pgcatalog.TypeOID(column.Type)
	}
	s.wire.send(rowDescription(columns, f))
}

func (s *session) execute(ctx context.Context, m *pgproto3.Execute) error {
	p, err := s.portalNamed(m.Portal)
	if err != nil {
		return err
	}
	if p.answer == nil {
		source := p.statement.source()
		if source.Tokens == nil {
			s.wire.send(&pgproto3.EmptyQueryResponse{})
			return nil
		}
		if p.answer, err = s.run(ctx, source, p); err != nil {
			return err
		}
	} else if s.status == failed {
		return errFailedTransaction
	}
	p.answer.sendTo(s.wire, uint64(m.MaxRows))
	return nil
}

func (s *session) closeNamed(m *pgproto3.Close) {
	if m.ObjectType == 'S' {
		s.closeStatement(m.Name)
	} else {
		s.closePortal(m.Name)
	}
	s.wire.send(&pgproto3.CloseComplete{})
}

func (s *session) closeStatement(name string) {
	if st := s.statements[name]; st != nil {
		s.bytes -= st.bytes
		delete(s.statements, name)
	}
}

func (s *session) closePortal(name string) {
	if p := s.portals[name]; p != nil {
		if s.bytes -= p.bytes; p.answer != nil {
			p.answer.close()
		}
		delete(s.portals, name)
	}
}

func (s *session) closePortals() {
	for name := range s.portals {
		s.closePortal(name)
	}
}
