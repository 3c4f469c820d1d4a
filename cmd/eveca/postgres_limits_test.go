package main

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/require"
)

// exchange sends some messages and a Sync, and sums up the replies: the rows' first cells, the codes
// of errors, the tags of commands, and "…" for a suspended portal.
func (c pgSession) exchange(messages ...pgproto3.FrontendMessage) string {
	c.t.Helper()
	frontend := c.PgConn().Frontend()
	for _, message := range append(messages, &pgproto3.Sync{}) {
		frontend.Send(message)
	}
	require.NoError(c.t, frontend.Flush())
	var replies []string
	for {
		reply, err := frontend.Receive()
		require.NoError(c.t, err)
		switch m := reply.(type) {
		case *pgproto3.DataRow:
			replies = append(replies, string(m.Values[0]))
		case *pgproto3.ErrorResponse:
			replies = append(replies, m.Code)
		case *pgproto3.CommandComplete:
			replies = append(replies, string(m.CommandTag))
		case *pgproto3.PortalSuspended:
			replies = append(replies, "…")
		case *pgproto3.ReadyForQuery:
			return strings.Join(replies, " ")
		}
	}
}

func (s postgresServer) awaitMetric(t *testing.T, line string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !strings.Contains(s.metrics(t), "\neveca_gateway_"+line+"\n"); time.Sleep(10 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), line)
	}
}

func (p postgresTest) testPortals(t *testing.T) {
	s := p.serve(t, "--max-concurrent", "1", "--max-answer-bytes", "400000")
	c, other := s.connect(t), s.connect(t)
	const large = "SELECT n, note FROM items"
	c.text("BEGIN")
	require.Equal(t, "0 1 …", c.exchange(&pgproto3.Parse{Query: large}, &pgproto3.Bind{DestinationPortal: "p"}, &pgproto3.Execute{Portal: "p", MaxRows: 2}))
	require.Equal(t, "2 …", c.exchange(&pgproto3.Execute{Portal: "p", MaxRows: 1}))

	// The suspended portal holds no slot, but its rows count toward what all may hold.
	require.Equal(t, "3", other.text("SELECT COUNT(*) FROM sales"))
	other.refuse("53000", large)
	c.text("COMMIT")
	require.Len(t, strings.Split(other.text(large), "\n"), 1000)
	other.refuse("54000", "SELECT note, note FROM items")

	// After an error, all is skipped until the Sync.
	require.Equal(t, "34000", c.exchange(&pgproto3.Execute{Portal: "p"}, &pgproto3.Parse{Query: "SELECT 1"}, &pgproto3.Bind{}, &pgproto3.Execute{}))
	require.Equal(t, "7 SELECT 1", c.exchange(&pgproto3.Parse{Query: "SELECT 7"}, &pgproto3.Bind{}, &pgproto3.Execute{}))
	require.Equal(t, "08P01", c.exchange(&pgproto3.Bind{ResultFormatCodes: []int16{0, 1}}, &pgproto3.Execute{}))
}

func (p postgresTest) testCancelling(t *testing.T) {
	const endless = "SELECT COUNT(*) FROM generate_series(1, 1000000) g WHERE lpad(g::text, 1000000, 'x') ~ 'x*y'"
	s := p.serve(t)
	c := s.connect(t)
	start := func() {
		c.PgConn().Frontend().Send(&pgproto3.Query{String: endless})
		require.NoError(t, c.PgConn().Frontend().Flush())
		s.awaitMetric(t, "requests_running 1")
	}
	start()
	forged, err := net.Dial("tcp", c.PgConn().Conn().RemoteAddr().String())
	require.NoError(t, err)
	defer forged.Close()
	key := append([]byte{}, c.PgConn().SecretKey()...)
	key[0] ^= 1
	request, err := (&pgproto3.CancelRequest{ProcessID: c.PgConn().PID(), SecretKey: key}).Encode(nil)
	require.NoError(t, err)
	_, err = forged.Write(request)
	require.NoError(t, err)
	_, err = forged.Read(make([]byte, 1))
	require.Error(t, err, "the server closes the connection once it has dealt with the request")
	s.awaitMetric(t, "requests_heavy 1")

	require.NoError(t, c.PgConn().CancelRequest(t.Context()))
	reply, err := c.PgConn().Frontend().Receive()
	require.NoError(t, err)
	require.Equal(t, "57014", reply.(*pgproto3.ErrorResponse).Code)

	c = s.connect(t)
	require.Contains(t, c.refuse("57014", "SET statement_timeout = 50; "+endless).Message, "statement_timeout of 50ms")
	start()
	require.NoError(t, c.PgConn().Conn().Close())
	s.awaitMetric(t, "requests_running 0")
	require.Contains(t, p.serve(t, "--timeout", "200ms").connect(t).refuse("57014", endless).Message, "--timeout")
}

func (p postgresTest) testLimits(t *testing.T) {
	s := p.serve(t, "--pg-max-sessions", "1")
	c := s.connect(t)
	_, err := pgx.Connect(t.Context(), s.url)
	requireState(t, "53300", err)

	// fill requires that the message after so many is refused, and then frees them all.
	fill := func(most int, message func(name string) pgproto3.FrontendMessage) {
		var messages []pgproto3.FrontendMessage
		for n := range most {
			messages = append(messages, message(fmt.Sprint(n)))
		}
		c.text("BEGIN")
		require.Empty(t, c.exchange(messages...))
		require.Equal(t, "54000", c.exchange(message("one more")))
		c.text("ROLLBACK; DEALLOCATE ALL")
	}
	fill(1024, func(name string) pgproto3.FrontendMessage { return &pgproto3.Parse{Name: name, Query: "SELECT 1"} })
	fill(69, func(name string) pgproto3.FrontendMessage {
		return &pgproto3.Parse{Name: name, Query: "SELECT 1" + strings.Repeat(" ", 60_000)}
	})
	require.Empty(t, c.exchange(&pgproto3.Parse{Query: "SELECT 1"}))
	fill(16, func(name string) pgproto3.FrontendMessage { return &pgproto3.Bind{DestinationPortal: name} })
	c.refuse("54000", "BEGIN;"+strings.Repeat("SAVEPOINT s;", 64)+"SAVEPOINT s")

	// A message is refused by its length alone.
	_, err = c.PgConn().Conn().Write([]byte("Q\x7f\xff\xff\xff"))
	require.NoError(t, err)
	_, err = c.PgConn().ReceiveMessage(t.Context())
	requireState(t, "54000", err)
	s.awaitMetric(t, "postgres_sessions 0")

	_, err = p.serve(t, "--pg-idle-timeout", "50ms").connect(t).PgConn().ReceiveMessage(t.Context())
	requireState(t, "57P05", err)
	p.home.fail(t, exitUsage, "--pg-listen wants", "serve", "--pg-listen", "5432")
}
