// Package pgserver is a read-only PostgreSQL server that answers through a light client.
//
// A connection starts up (startup.go) and becomes a session, which takes simple and extended
// queries (session.go, extended.go). A query goes through package pgcatalog, waits for a slot and
// runs (query.go). Its rows are held until all are verified (answer.go). The other statements change
// only the session (commands.go, settings.go, transaction.go).
package pgserver

import (
	"context"
	"errors"
	"fmt"
	"net"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/pkg/client"
)

// Limits on what one connection can cost.
const (
	startupTimeout  = 10 * time.Second
	maxMessageBytes = 1 << 20
	maxStatements   = 1024
	maxPortals      = 16
	maxSavepoints   = 64
	// maxSessionBytes bounds the text and parameters of a session's statements and portals together.
	maxSessionBytes = 4 << 20
	// maxValueBytes bounds a name, or the value of a setting.
	maxValueBytes = 256
)

// Config holds a server's limits, and what it shares with the gateway.
type Config struct {
	Client *client.Client
	Gate   *admission.Gate
	// Options are those of every query, before a session's settings change them.
	Options client.QueryOptions
	// Timeout bounds the work for one statement. Sending its rows may take as long again.
	Timeout time.Duration
	// IdleTimeout ends a session that sends no whole message for so long.
	IdleTimeout time.Duration
	MaxSessions int
	// MaxAnswerBytes bounds one answer, and MaxHeldBytes all the large ones that clients have yet to read.
	MaxAnswerBytes, MaxHeldBytes int64

	// Finished is told of each piece of work that asked for a slot, and Answered of each verified answer.
	Finished func(took time.Duration, err error)
	Answered func(rows uint64, summary client.Summary)
	// Warn is told of the server's own failures.
	Warn func(error)
}

// Server accepts PostgreSQL's clients.
type Server struct {
	config    Config
	heldBytes atomic.Int64

	mutex    sync.Mutex
	sessions map[uint32]*session
	lastID   uint32
}

// New returns a server.
func New(config Config) *Server { return &Server{config: config, sessions: map[uint32]*session{}} }

// Sessions returns how many sessions are open.
func (s *Server) Sessions() int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.sessions)
}

// Serve answers on a listener until the context ends, and then closes it and every connection.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	var connections sync.WaitGroup
	defer connections.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() }) // it holds nothing that could be lost

	// The room beyond the sessions is for requests to cancel, and for telling others that the server is full.
	const spare = 64
	open := make(chan struct{}, s.config.MaxSessions+spare)
	var retry backoff.Delay
	for {
		open <- struct{}{}
		conn, err := listener.Accept()
		switch {
		case err == nil:
			retry = backoff.Delay{}
			connections.Go(func() {
				defer func() { <-open }()
				s.serveConn(ctx, conn)
			})
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return fmt.Errorf("serve on %s: %w", listener.Addr(), err)
		default: // such as a lack of file descriptors, which passes
			<-open
			s.config.Warn(err)
			_ = retry.Wait(ctx, 10*time.Millisecond, time.Second) // the next Accept notices that the context ended
		}
	}
}

func (s *Server) serveConn(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	defer func() {
		// As in net/http, a bug that one client meets does not end the others' sessions.
		if cause := recover(); cause != nil {
			s.config.Warn(fmt.Errorf("panic in the session of %s: %v\n%s", conn.RemoteAddr(), cause, debug.Stack()))
		}
	}()
	session := newSession(s, newWire(conn, s.config.Timeout))
	defer session.close()
	err := session.start()
	if err == nil {
		err = session.serve(ctx)
	}
	if !errors.Is(err, errDone) {
		session.wire.fatal(err)
	}
}

// register gives a session its process id, if there is room for it.
func (s *Server) register(session *session) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.sessions) >= s.config.MaxSessions {
		return errorf(tooManyConnections, "the gateway has its limit of %d sessions", s.config.MaxSessions).withHint("close one, or raise --pg-max-sessions")
	}
	for session.id == 0 || s.sessions[session.id] != nil {
		s.lastID = s.lastID%(1<<31-1) + 1
		session.id = s.lastID
	}
	s.sessions[session.id] = session
	return nil
}

func (s *Server) unregister(session *session) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.sessions, session.id)
}

// find returns the session with a process id, or nil.
func (s *Server) find(id uint32) *session {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.sessions[id]
}
