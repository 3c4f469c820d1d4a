package pgserver

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"iter"
	"strconv"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/eveca/eveca/cmd/eveca/internal/pgcatalog"
	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// smallAnswerBytes is the most of an answer that stays in memory once its query has left its slot.
const smallAnswerBytes = 128 << 10

// answer holds a statement's rows, as DataRow messages, until all are verified and the client has read them.
type answer struct {
	server *Server
	types  *pgtype.Map
	// formats are those that the client asked for, and promised the types that it was told of, if any.
	formats  formats
	promised []uint32

	// columns is nil for a statement that returns no rows.
	columns []query.Column
	// tag names a statement that is no SELECT.
	tag string
	// rows counts those that have not been sent.
	rows    uint64
	spool   spool.Spool
	message []byte
	unsent  *bufio.Reader
	// held is what the answer counts toward Config.MaxHeldBytes.
	held int64
}

func (s *session) newAnswer(p *portal) *answer {
	return &answer{server: s.server, types: s.types, formats: p.formats, promised: p.statement.types}
}

func textColumns(names ...string) []query.Column {
	columns := make([]query.Column, len(names))
	for n, name := range names {
		columns[n] = query.Column{Name: name, Type: object.TypeString}
	}
	return columns
}

func rowDescription(columns []query.Column, f formats) *pgproto3.RowDescription {
	fields := make([]pgproto3.FieldDescription, len(columns))
	for n, column := range columns {
		oid := pgcatalog.TypeOID(column.Type)
		fields[n] = pgproto3.FieldDescription{Name: []byte(columnName(column)), DataTypeOID: oid, DataTypeSize: typeSize(oid), TypeModifier: -1, Format: f.at(n)}
	}
	return &pgproto3.RowDescription{Fields: fields}
}

// errChangedColumns is in PostgreSQL's words, by which drivers know to prepare the statement again.
var errChangedColumns = &refusal{
	state: featureNotSupported, message: "cached plan must not change result type",
	hint: "a dataset has a new field: prepare the statement again", routine: "RevalidateCachedQuery",
}

// addRows encodes all the rows of a query.
func (a *answer) addRows(columns []query.Column, rows iter.Seq2[client.Row, error]) error {
	if a.columns = columns; a.promised != nil && len(a.promised) != len(columns) {
		return errChangedColumns
	}
	if err := a.formats.check(len(columns)); err != nil {
		return err
	}
	values, scratch := make([][]byte, len(columns)), make([][]byte, len(columns))
	for row, err := range rows {
		if err != nil {
			return err
		}
		for n, cell := range row {
			if values[n] = nil; cell.IsNull() {
				continue
			}
			// Only a cell shows a change of type, since a column of null parameters has none of its own.
			if a.promised != nil && a.promised[n] != pgcatalog.TypeOID(cell.Type()) {
				return errChangedColumns
			}
			if scratch[n] == nil {
				scratch[n] = []byte{} // nil would be null
			}
			if scratch[n], err = appendCell(scratch[n][:0], a.types, cell, a.formats.at(n)); err != nil {
				return fmt.Errorf("column %.64q: %w", columns[n].Name, err)
			}
			values[n] = scratch[n]
		}
		if err := a.add(values); err != nil {
			return err
		}
	}
	return nil
}

// addText adds rows of text, which is the same in both formats.
func (a *answer) addText(rows [][]string) error {
	for _, row := range rows {
		values := make([][]byte, len(row))
		for n, text := range row {
			values[n] = append([]byte{}, text...)
		}
		if err := a.add(values); err != nil {
			return err
		}
	}
	return nil
}

func (a *answer) add(values [][]byte) (err error) {
	if a.message, err = (&pgproto3.DataRow{Values: values}).Encode(a.message[:0]); err != nil {
		return err
	}
	if limit := a.server.config.MaxAnswerBytes; a.spool.Size()+int64(len(a.message)) > limit {
		return errorf(programLimitExceeded, "the answer is over %d bytes", limit).withHint("ask for fewer rows, or raise --max-answer-bytes")
	}
	a.rows++
	_, err = a.spool.Write(a.message)
	return err
}

// seal readies the answer to be sent. The client may take long to read a large one, so that moves to a file.
func (a *answer) seal() error {
	a.message, a.unsent = nil, bufio.NewReader(a.spool.Reader())
	if a.spool.Size() <= smallAnswerBytes {
		return nil
	}
	if a.held = a.spool.Size(); a.server.heldBytes.Add(a.held) > a.server.config.MaxHeldBytes {
		return errorf(insufficientResources, "too many large answers are waiting for their clients to read them").withHint("try again")
	}
	return a.spool.Spill()
}

// sendTo sends the next rows, or all if the limit is zero. After the last it closes the answer.
func (a *answer) sendTo(w *wire, limit uint64) {
	count := a.rows
	if limit > 0 {
		count = min(limit, count)
	}
	for n := uint64(0); n < count && w.err == nil; n++ {
		w.err = a.copyRow(w.out)
	}
	if a.rows -= count; a.rows > 0 {
		w.send(&pgproto3.PortalSuspended{})
		return
	}
	a.close()
	tag := a.tag
	if tag == "" {
		tag = "SELECT " + strconv.FormatUint(count, 10)
	}
	w.send(&pgproto3.CommandComplete{CommandTag: []byte(tag)})
}

// copyRow copies one message: its type, and then a length that counts itself and the rest.
func (a *answer) copyRow(to *bufio.Writer) error {
	header, err := a.unsent.Peek(5)
	if err != nil {
		return err
	}
	for left := 1 + int(binary.BigEndian.Uint32(header[1:])); left > 0; {
		piece, err := a.unsent.Peek(min(left, a.unsent.Size()))
		if err != nil {
			return err
		}
		if _, err := to.Write(piece); err != nil {
			return err
		}
		copied, _ := a.unsent.Discard(len(piece)) // they are in the buffer
		left -= copied
	}
	return nil
}

// close frees what the answer holds. It may be called again.
func (a *answer) close() {
	if err := a.spool.Close(); err != nil {
		a.server.config.Warn(err)
	}
	a.server.heldBytes.Add(-a.held)
	a.spool, a.held, a.rows = spool.Spool{}, 0, 0
}
