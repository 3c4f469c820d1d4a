package gateway

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/pkg/client"
)

const metricPrefix = "eveca_gateway_"

type metrics struct {
	registry          *prometheus.Registry
	requests, answers *prometheus.CounterVec
	durations         *prometheus.HistogramVec
	rows, proofBytes  prometheus.Counter
}

func newMetrics(gate *admission.Gate) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Name: metricPrefix + name + "_total", Help: help}
	}
	gauge := func(name, help string, value func() float64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: metricPrefix + name, Help: help}, value)
	}
	gauge("requests_running", "Requests that hold a slot.", func() float64 {
		load := gate.Load()
		return float64(load.Light + load.Heavy)
	})
	gauge("requests_heavy", "Requests that hold a slot for heavy queries.", func() float64 { return float64(gate.Load().Heavy) })
	gauge("requests_waiting", "Requests that wait for a slot or for a block.", func() float64 { return float64(gate.Load().Waiting) })
	return &metrics{
		registry:   registry,
		requests:   factory.NewCounterVec(counter("requests", "Requests to the API. Code 502 is a failed verification."), []string{"route", "code"}),
		answers:    factory.NewCounterVec(counter("answers", "Verified answers."), []string{"assurance"}),
		rows:       factory.NewCounter(counter("rows", "Rows in verified answers.")),
		proofBytes: factory.NewCounter(counter("proof_bytes", "Bytes of proof behind verified answers.")),
		durations: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: metricPrefix + "request_seconds", Help: "Time to answer a request.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 9),
		}, []string{"route"}),
	}
}

// observe counts and times the requests to a route.
func (m *metrics) observe(path string, next http.Handler) http.Handler {
	route := prometheus.Labels{"route": path}
	m.requests.WithLabelValues(path, "502") // an alert on a rise needs the zero
	return promhttp.InstrumentHandlerCounter(m.requests.MustCurryWith(route),
		promhttp.InstrumentHandlerDuration(m.durations.MustCurryWith(route), next))
}

func (m *metrics) answered(rows uint64, summary client.Summary) {
	m.answers.WithLabelValues(string(summary.Assurance)).Inc()
	m.rows.Add(float64(rows))
	m.proofBytes.Add(float64(summary.ProofBytes))
}

func (m *metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
