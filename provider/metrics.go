package provider

import (
	"math"
	"math/big"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	sdkmath "cosmossdk.io/math"

	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

const metricPrefix = "eveca_sp_"

var verdictLabels = map[audittypes.VerdictKind]string{
	audittypes.VerdictPassed: "passed", audittypes.VerdictLate: "late",
	audittypes.VerdictFaulty: "faulty", audittypes.VerdictAdaptive: "adaptive",
}

type metrics struct {
	registry                                                       *prometheus.Registry
	failures, verdicts                                             *prometheus.CounterVec
	commitments, responseBytes, mismatches, disputes, endorsements prometheus.Counter
}

func newMetrics(p *Provider) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), viewCollector{p})
	factory := promauto.With(registry)
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Name: metricPrefix + name + "_total", Help: help}
	}
	factory.NewCounterFunc(counter("store_damage", "Files found damaged or missing."), func() float64 { return float64(p.store.Damaged()) })
	m := &metrics{
		registry:      registry,
		failures:      factory.NewCounterVec(counter("failures", "Steps that failed or were held back, to be tried again."), []string{"job"}),
		verdicts:      factory.NewCounterVec(counter("verdicts", "Verdicts on this provider since the start."), []string{"kind"}),
		commitments:   factory.NewCounter(counter("commitments", "Commitments made.")),
		responseBytes: factory.NewCounter(counter("response_bytes", "Bytes of proof sent in answer to tokens.")),
		mismatches:    factory.NewCounter(counter("wrong_digests", "Wrong digests of others that were found and dealt with.")),
		disputes:      factory.NewCounter(counter("disputes", "Disputes sent.")),
		endorsements:  factory.NewCounter(counter("endorsements", "Endorsements sent.")),
	}
	for _, kind := range verdictLabels {
		m.verdicts.WithLabelValues(kind) // an alert on a rise needs the zero
	}
	return m
}

// viewCollector reads its gauges from the latest view when it is scraped.
type viewCollector struct{ *Provider }

func (viewCollector) Describe(chan<- *prometheus.Desc) {}

func (c viewCollector) Collect(out chan<- prometheus.Metric) {
	emit := func(name, help string, labels prometheus.Labels, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(metricPrefix+name, help, nil, labels), prometheus.GaugeValue, value)
	}
	gauge := func(name, help string, value float64) { emit(name, help, nil, value) }

	gauge("node_up", "1 if the last poll of the node succeeded.", oneIf(c.progress.node() == nil))
	gauge("ready", "1 if /readyz succeeds.", oneIf(c.unready() == ""))
	v := c.view.Load()
	if v == nil {
		return
	}
	a := v.account
	gauge("height", "The last block seen.", float64(v.height))
	gauge("fee_balance", "The account's balance, in the denom of fees.", amount(a.balance.Amount))
	gauge("fee_balance_low", "1 if the balance should be topped up.", oneIf(a.lowOnFees()))
	collectEndorsement(v, emit)
	if c.role == Watch {
		return
	}
	gauge("fee_reserve", "The part of the balance that responses may need.", amount(a.reserve()))
	gauge("can_commit", "1 if registered with enough bond, and neither jailed nor unbonding.", oneIf(a.canCommit() == nil))
	gauge("jailed", "1 if jailed or banned.", oneIf(a.provider.Jailed || a.provider.Banned))
	gauge("bond", "The bond.", amount(a.provider.Bond.Amount))
	gauge("bond_locked", "The part of the bond that backs commitments without a verdict.", amount(a.provider.Locked))
	gauge("open_tokens", "Tokens that await a draw or a response.", float64(len(a.tokens)))
	gauge("deadline_blocks", "Blocks until the nearest deadline, or +Inf.", nearestDeadline(a.tokens, v.height))
	for _, name := range c.budget.ledger.Datasets() {
		totals, labels := c.budget.ledger.Totals(name), prometheus.Labels{"dataset": name}
		emit("fees_spent", "Fees paid for a dataset since the store was made.", labels, amount(totals.Fees))
		emit("fee_budget_used", "The charge to a dataset's fee budget in the last day.", labels, amount(totals.Charged(v.time)))
	}
	for name, plan := range v.plans {
		if len(plan.trees) > 0 && c.config.Provider.Selects(name) {
			cut := v.heads[name].CheckpointEnd
			emit("lag_objects", "Objects in checkpoints that are not synced and indexed yet.",
				prometheus.Labels{"dataset": name}, float64(cut-min(cut, c.progress.objects(name))))
		}
	}
}

func collectEndorsement(v *view, emit func(name, help string, labels prometheus.Labels, value float64)) {
	var own int64
	for _, d := range v.duties {
		own += d.power
	}
	emit("bonded_power", "The power of all validators.", nil, float64(v.validators.TotalPower))
	emit("watched_power", "The power of the validators that have named a watcher.", nil, float64(v.validators.WatchedPower))
	emit("own_power", "The power of the validators that this process endorses for.", nil, float64(own))
	for name, plan := range v.plans {
		digests, labels := plan.digests, prometheus.Labels{"dataset": name}
		if digests.Exact+len(digests.Pins) == 0 {
			continue
		}
		emit("exact_digests", "Segments of indexes that have an exact digest.", labels, float64(digests.Exact))
		emit("endorsed_digests", "Exact digests that rest on endorsements.", labels, float64(digests.Endorsed))
		emit("pinned_digests", "Digests that wait to become exact.", labels, float64(len(digests.Pins)))
		overdue, leastPower := 0.0, math.Inf(1)
		for _, pin := range digests.Pins {
			overdue, leastPower = overdue+oneIf(pin.Overdue), min(leastPower, float64(pin.Power))
		}
		emit("overdue_digests", "Pinned digests whose deadline has passed.", labels, overdue)
		emit("pinned_power", "The least power that has endorsed a pinned digest, up to a minute ago, or +Inf.", labels, leastPower)
	}
}

func nearestDeadline(tokens []challengetypes.Token, height int64) float64 {
	nearest := math.Inf(1)
	for _, token := range tokens {
		if token.State == challengetypes.TokenOpen {
			nearest = min(nearest, float64(token.Deadline-height))
		}
	}
	return nearest
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func amount(n sdkmath.Int) float64 {
	if n.IsNil() {
		return 0
	}
	value, _ := new(big.Float).SetInt(n.BigInt()).Float64()
	return value
}
