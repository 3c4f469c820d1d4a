package pgserver

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/cmd/eveca/internal/pgcatalog"
	"github.com/eveca/eveca/cmd/eveca/internal/pgsql"
	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

var planColumns = textColumns("QUERY PLAN")

// isQuery reports whether a statement is for the query engine. So is any that the server does not
// know, since the engine's parser says best what is wrong with it.
func isQuery(source pgsql.Statement) bool {
	first := source.Tokens.At(0)
	return first.Kind != 0 && !first.Is("show") && (first.Kind != pgsql.Word || commandNamed(first.Text) == nil)
}

func returnsRows(source pgsql.Statement) bool {
	return isQuery(source) || source.Tokens.At(0).Is("show")
}

// request is a query in the project's SQL.
type request struct {
	*pgcatalog.Translation
	explain bool
	// parameters is how many the query mentions. A client may declare more.
	parameters int
}

// translate rewrites a query.
func (s *session) translate(source pgsql.Statement, dates map[string]bool) (request, error) {
	explain := len(source.Tokens) > 1 && source.Tokens.Accept("explain")
	about := pgcatalog.Session{Database: s.database, User: s.user, ProcessID: s.id, Settings: s.shown()}
	translation, err := pgcatalog.Translate(source, about, dates)
	if err != nil {
		return request{}, err
	}
	if explain && translation.ReadsCatalog {
		return request{}, errorf(featureNotSupported, "EXPLAIN of the catalog is not supported")
	}
	return request{translation, explain, highestParameter(source.Tokens)}, nil
}

// countParameters checks a statement's syntax, and returns how many parameters it takes.
func (s *session) countParameters(source pgsql.Statement) (int, error) {
	if !isQuery(source) {
		return 0, nil
	}
	r, err := s.translate(source, nil)
	if err != nil {
		return 0, err
	}
	_, err = query.Parse(r.SQL)
	return r.parameters, r.Locate(err)
}

// work does something within the gateway's limits. It ends early if the client cancels it or leaves.
func (s *session) work(ctx context.Context, do func(context.Context) error) (err error) {
	config, start := &s.server.config, time.Now()
	defer func() { config.Finished(time.Since(start), err) }()
	defer s.wire.beginReply()

	timeout, late := config.Timeout, errorf(queryCanceled, "the statement is past the gateway's --timeout of %s", config.Timeout)
	if own := s.current.statementTimeout(); own > 0 && own < timeout {
		timeout, late = own, errorf(queryCanceled, "the statement is past its statement_timeout of %s", own)
	}
	ctx, stop := context.WithTimeoutCause(ctx, timeout, late)
	defer stop()
	ctx, interrupt := context.WithCancelCause(ctx)
	defer interrupt(nil)
	s.interrupt.Store(&interrupt)
	defer s.interrupt.Store(nil)
	defer s.wire.watch(s.cancel)()

	admitted, leave, err := config.Gate.Enter(ctx)
	if err == nil {
		defer leave()
		err = do(admitted)
	}
	if err != nil && deadline.Err(ctx) != nil && !errors.As(err, new(*client.VerificationError)) {
		return context.Cause(ctx)
	}
	return err
}

// options returns what the light client needs to run a query with some parameters.
func (s *session) options(parameters []query.Parameter) client.QueryOptions {
	options := s.current.apply(s.server.config.Options)
	for _, parameter := range parameters {
		options.Parameters = append(options.Parameters, parameter)
	}
	return options
}

// inspect returns the types of a statement's parameters and columns, and does not run it.
func (s *session) inspect(ctx context.Context, st *statement) (description query.Description, err error) {
	source := st.source()
	switch {
	case !returnsRows(source):
		return description, nil
	case s.status == failed:
		return description, errFailedTransaction
	case !isQuery(source):
		description.Columns, _, err = s.show(source.Tokens[1:])
		return description, err
	}
	r, err := s.translate(source, st.dates())
	if err != nil {
		return description, err
	}
	parameters := make([]query.Parameter, min(r.parameters, len(st.declared)))
	for n := range parameters {
		parameters[n] = query.Parameter{Type: parameterTypes[st.declared[n]], Null: true}
	}
	err = s.work(ctx, func(ctx context.Context) (err error) {
		if r.ReadsCatalog {
			description, err = r.Describe(parameters)
		} else {
			description, err = s.server.config.Client.Describe(ctx, r.SQL, s.options(parameters))
		}
		return r.Locate(err)
	})
	if r.explain {
		description.Columns = planColumns
	}
	return description, err
}

// run carries out a statement. If that succeeds, the answer is whole and verified.
func (s *session) run(ctx context.Context, source pgsql.Statement, p *portal) (*answer, error) {
	first := source.Tokens[0]
	if s.status == failed && !first.Is("commit", "end", "rollback", "abort") {
		return nil, errFailedTransaction
	}
	a := s.newAnswer(p)
	var err error
	switch {
	case isQuery(source):
		err = s.query(ctx, source, p, a)
	case first.Is("show"):
		var rows [][]string
		if a.columns, rows, err = s.show(source.Tokens[1:]); err == nil {
			a.tag, err = "SHOW", a.addText(rows)
		}
	default:
		a.tag, err = commandNamed(first.Text)(s, source.Tokens)
	}
	if err = cmp.Or(err, a.seal()); err != nil {
		a.close()
		return nil, err
	}
	return a, nil
}

func (s *session) query(ctx context.Context, source pgsql.Statement, p *portal, a *answer) error {
	r, err := s.translate(source, p.statement.dates())
	if err != nil {
		return err
	}
	parameters := p.parameters[:min(r.parameters, len(p.parameters))]
	return s.work(ctx, func(ctx context.Context) error {
		switch config := &s.server.config; {
		case r.explain:
			return r.Locate(s.explain(ctx, r.SQL, s.options(parameters), a))
		case !r.ReadsCatalog:
			return r.Locate(s.queryDatasets(ctx, r.SQL, s.options(parameters), a))
		default:
			columns, rows, err := r.Query(ctx, config.Client, parameters, config.Options.MemoryBytes)
			if err == nil {
				err = a.addRows(columns, rows)
			}
			return r.Locate(err)
		}
	})
}

func (s *session) explain(ctx context.Context, sql string, options client.QueryOptions, a *answer) error {
	plan, err := s.server.config.Client.Explain(ctx, sql, options)
	if err != nil {
		return err
	}
	a.columns, a.tag = planColumns, "EXPLAIN"
	return a.addText(slices.Collect(slices.Chunk(strings.Split(plan.String(), "\n"), 1)))
}

func (s *session) queryDatasets(ctx context.Context, sql string, options client.QueryOptions, a *answer) error {
	s.verified = ""
	if err := s.checkZone(ctx, sql, options); err != nil {
		return err
	}
	result, err := s.server.config.Client.Query(ctx, sql, options)
	if err != nil {
		return err
	}
	if err := errors.Join(a.addRows(result.Columns, result.Rows()), result.Close()); err != nil {
		return err
	}
	summary := result.Summary()
	verified, err := json.Marshal(summary)
	s.verified = string(verified)
	s.server.config.Answered(a.rows, summary)
	s.wire.beginReply()
	for _, note := range result.Notes {
		s.notify("NOTICE", errorf(successfulCompletion, "%s", note))
	}
	return err
}

// checkZone refuses a query whose rows might differ in the time zone that the client connected with.
func (s *session) checkZone(ctx context.Context, sql string, options client.QueryOptions) error {
	zone := s.current[clientZone]
	if zone == "" {
		return nil
	}
	description, err := s.server.config.Client.Describe(ctx, sql, options)
	if err != nil || !description.UsesZone {
		return err
	}
	return errorf(featureNotSupported, "the client connected in the time zone %s, but this statement would work with times in UTC", zone).
		withHint("run SET TIME ZONE 'UTC', or connect with options=-cTimeZone=UTC")
}

// highestParameter returns the highest n of any $n among some tokens.
func highestParameter(tokens pgsql.Tokens) (highest int) {
	for _, token := range tokens {
		if token.Kind == pgsql.Parameter {
			n, _ := strconv.ParseUint(token.Text[1:], 10, 16) // the parser refuses one that is no number, or too high
			highest = max(highest, int(n))
		}
		highest = max(highest, highestParameter(token.Inner))
	}
	return highest
}
