package pgserver

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"
)

// errDone ends a connection that is owed no reply.
var errDone = errors.New("the client is done")

// start takes a connection up to its first query. It asks for no password, and declines encryption.
func (s *session) start() error {
	s.wire.readWithin(startupTimeout)
	s.wire.beginReply()
	const requests = 3 // for GSSAPI, for TLS, and for a session
	for range requests {
		message, err := s.wire.backend.ReceiveStartupMessage()
		if err != nil {
			return errorf(protocolViolation, "this port speaks PostgreSQL's protocol 3: %v", err)
		}
		switch m := message.(type) {
		case *pgproto3.StartupMessage:
			return s.greet(m)
		case *pgproto3.CancelRequest:
			if other := s.server.find(m.ProcessID); other != nil && subtle.ConstantTimeCompare(m.SecretKey, other.secret[:]) == 1 {
				other.cancel()
			}
			return errDone
		default:
			s.wire.write([]byte("N"))
			s.wire.flush()
		}
	}
	return errorf(protocolViolation, "the client asked for encryption too often")
}

func (s *session) greet(m *pgproto3.StartupMessage) error {
	s.user = cmp.Or(m.Parameters["user"], "eveca")
	s.database = cmp.Or(m.Parameters["database"], s.user)
	if err := cmp.Or(checkName(s.user), checkName(s.database)); err != nil {
		return err
	}
	unknown, err := s.applyStartup(m.Parameters)
	if err != nil {
		return err
	}
	rand.Read(s.secret[:])
	if err := s.server.register(s); err != nil {
		return err
	}
	if m.ProtocolVersion != pgproto3.ProtocolVersion30 || len(unknown) > 0 {
		s.wire.send(&pgproto3.NegotiateProtocolVersion{NewestMinorProtocol: pgproto3.ProtocolVersion30, UnrecognizedOptions: unknown})
	}
	s.wire.send(&pgproto3.AuthenticationOk{})
	s.wire.send(&pgproto3.BackendKeyData{ProcessID: s.id, SecretKey: s.secret[:]})
	s.ready()
	return nil
}

// applyStartup makes the client's parameters the session's defaults. It returns the extensions of
// the protocol that the client asked for, of which the server knows none.
func (s *session) applyStartup(parameters map[string]string) (extensions []string, err error) {
	values := defaultSettings(s.server.config)
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		switch value := parameters[name]; {
		case name == "user" || name == "database" || name == "options":
		case strings.HasPrefix(name, "_pq_."):
			extensions = append(extensions, name)
		case strings.EqualFold(name, timeZone) && !isUTC(value) && checkName(value) == nil:
			// JDBC always sends its machine's zone. Only the statements that depend on it are refused.
			values[clientZone] = value
		default:
			if values, err = values.with(name, value); err != nil {
				return nil, err
			}
		}
	}
	for _, option := range splitOptions(parameters["options"]) {
		if option == "-c" {
			continue
		}
		name, value, ok := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(option, "-c"), "--"), "=")
		if !ok {
			return nil, errorf(syntaxError, "the option %.64q is not of the form -c NAME=VALUE", option)
		}
		if values, err = values.with(strings.ReplaceAll(name, "-", "_"), value); err != nil {
			return nil, err
		}
	}
	s.defaults, s.transaction = values, newTransaction(values)
	return extensions, nil
}

// splitOptions cuts text at the spaces that no backslash escapes.
func splitOptions(text string) []string {
	const space = "\x00" // a parameter cannot hold it
	options := strings.Fields(strings.NewReplacer(`\\`, `\`, `\ `, space).Replace(text))
	for n, option := range options {
		options[n] = strings.ReplaceAll(option, space, " ")
	}
	return options
}
