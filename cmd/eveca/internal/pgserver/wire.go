package pgserver

import (
	"bufio"
	"errors"
	"net"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"
)

// wire is a client's connection. After a failed write it drops all others, and keeps the error.
// Setting a deadline fails only on a closed connection, which the next read or write reports.
type wire struct {
	conn    net.Conn
	in      *bufio.Reader
	backend *pgproto3.Backend
	out     *bufio.Writer
	err     error
	// writeTimeout is how long the client may take to read a reply.
	writeTimeout time.Duration
}

func newWire(conn net.Conn, writeTimeout time.Duration) *wire {
	const outBytes = 32 << 10
	w := &wire{conn: conn, in: bufio.NewReader(conn), out: bufio.NewWriterSize(conn, outBytes), writeTimeout: writeTimeout}
	w.backend = pgproto3.NewBackend(w.in, nil)
	w.backend.SetMaxBodyLen(maxMessageBytes)
	return w
}

// readWithin bounds the wait for the client, from now.
func (w *wire) readWithin(timeout time.Duration) { _ = w.conn.SetReadDeadline(time.Now().Add(timeout)) }

// beginReply gives the client its time to read what follows.
func (w *wire) beginReply() { _ = w.conn.SetWriteDeadline(time.Now().Add(w.writeTimeout)) }

func (w *wire) write(encoded []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(encoded)
	}
}

func (w *wire) send(message pgproto3.BackendMessage) {
	encoded, err := message.Encode(w.out.AvailableBuffer())
	if err != nil {
		w.err = err
	}
	w.write(encoded)
}

func (w *wire) flush() {
	if w.err == nil {
		w.err = w.out.Flush()
	}
}

// fatal tells the client, if it still listens, why its connection ends.
func (w *wire) fatal(err error) {
	w.beginReply()
	w.send(response("FATAL", err))
	w.flush()
}

// watch calls gone if the client leaves before stop is called. It consumes nothing that the client sends.
func (w *wire) watch(gone func()) (stop func()) {
	_ = w.conn.SetReadDeadline(time.Time{})
	done := make(chan struct{})
	go func() {
		defer close(done)
		var err error
		for err == nil {
			_, err = w.in.Peek(w.in.Buffered() + 1)
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, bufio.ErrBufferFull) {
			gone()
		}
	}()
	return func() {
		w.readWithin(-time.Second)
		<-done
	}
}
