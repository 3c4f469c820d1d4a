package gateway

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/cmd/eveca/internal/pgserver"
	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/pkg/client"
)

// postgresRoute labels the metrics of PostgreSQL's clients.
const postgresRoute = "postgres"

// Postgres returns a PostgreSQL server that shares the gateway's client, limits and metrics. Call it at most once.
func (g *Gateway) Postgres(maxSessions int, idleTimeout time.Duration, warn func(error)) *pgserver.Server {
	c := g.config
	server := pgserver.New(pgserver.Config{
		Client: g.client, Gate: g.gate, Options: c.applyTo(client.QueryOptions{}),
		Timeout: c.Timeout, IdleTimeout: idleTimeout, MaxSessions: maxSessions,
		MaxAnswerBytes: c.MaxAnswerBytes, MaxHeldBytes: int64(c.MaxConcurrent) * min(c.MaxAnswerBytes, 1<<40),
		Finished: g.metrics.finishedStatement, Answered: g.metrics.answered, Warn: warn,
	})
	g.metrics.requests.WithLabelValues(postgresRoute, "502") // an alert on a rise needs the zero
	g.metrics.registry.MustRegister(prometheus.NewGaugeFunc(
		prometheus.GaugeOpts{Name: metricPrefix + "postgres_sessions", Help: "Open sessions of PostgreSQL's clients."},
		func() float64 { return float64(server.Sessions()) }))
	return server
}

// finishedStatement counts a statement under the HTTP status of its outcome, so that one alert covers both protocols.
func (m *metrics) finishedStatement(took time.Duration, err error) {
	status := http.StatusOK
	if errors.Is(err, admission.ErrBusy) {
		status = http.StatusTooManyRequests
	} else if err != nil {
		status = statusOfKind[jsonapi.Describe(err).Kind]
	}
	m.requests.WithLabelValues(postgresRoute, strconv.Itoa(status)).Inc()
	m.durations.WithLabelValues(postgresRoute).Observe(took.Seconds())
}
