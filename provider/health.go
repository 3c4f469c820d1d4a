package provider

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/eveca/eveca/internal/version"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/internal/server"
	"github.com/eveca/eveca/provider/store"
)

// progress is how far the jobs have come.
type progress struct {
	// caughtUp is set once every plan has been carried out, for the first time.
	caughtUp atomic.Bool

	mu sync.Mutex
	// nodeErr is why the last poll failed.
	nodeErr error
	// ends holds the greatest end synced, by dataset and by the segment's first id.
	ends map[string]map[uint64]uint64
	// unwritten is the last tree that the store failed to write, unless it has succeeded since.
	unwritten   store.TreeID
	unwrittenAt time.Time
}

func newProgress() *progress {
	return &progress{nodeErr: errors.New("not polled yet"), ends: map[string]map[uint64]uint64{}}
}

func (p *progress) polled(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.nodeErr = err
}

func (p *progress) node() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.nodeErr
}

// synced notes how an attempt ended to store a tree, or its objects.
func (p *progress) synced(spec store.Spec, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if errors.Is(err, store.ErrWrite) {
		p.unwritten, p.unwrittenAt = spec.ID(), time.Now()
	}
	if err != nil {
		return
	}
	if spec.ID() == p.unwritten {
		p.unwrittenAt = time.Time{}
	}
	name := spec.ID().Dataset
	if p.ends[name] == nil {
		p.ends[name] = map[uint64]uint64{}
	}
	p.ends[name][spec.First] = max(p.ends[name][spec.First], spec.End)
}

// cannotWrite reports whether the store's writes are failing. A tree that is still wanted is tried
// again within lastRetry, so an older failure no longer counts.
func (p *progress) cannotWrite() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Since(p.unwrittenAt) < 2*lastRetry
}

func (p *progress) objects(dataset string) (count uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for first, end := range p.ends[dataset] {
		count += end - first
	}
	return count
}

// unready says why the provider may lack what a client asks for, or "" if there is
// no reason. It quotes no error, as one can name the node.
func (p *Provider) unready() string {
	switch err := p.progress.node(); {
	case errors.Is(err, chain.ErrCatchingUp):
		return "the node is catching up"
	case err != nil:
		return "the node does not answer"
	case p.progress.cannotWrite():
		return "cannot write to the store: check its disk"
	case !p.progress.caughtUp.Load():
		return "syncing"
	}
	return ""
}

func (p *Provider) status() providerpb.StatusResponse {
	status := providerpb.StatusResponse{ChainId: p.config.Chain.ID, Address: p.address, Version: version.Get().Version}
	v := p.view.Load()
	if v == nil {
		return status
	}
	status.Height = v.height
	for _, name := range slices.Sorted(maps.Keys(v.heads)) {
		status.Datasets = append(status.Datasets,
			providerpb.DatasetStatus{Name: name, Objects: p.progress.objects(name), ChainObjects: v.heads[name].Objects()})
	}
	return status
}

func (p *Provider) apiHandler() (http.Handler, error) {
	if p.role == Watch {
		return http.NotFoundHandler(), nil
	}
	handler, err := server.NewHandler(server.NewService(server.Options{
		Prover: p.prover, Limits: p.config.Limits, Status: p.status, Metrics: p.metrics.registry, Log: p.log,
	}))
	return server.AllowOrigins(p.config.Server.Origins(), handler), err
}

// opsHandler puts the operator's routes ahead of the API's limits, so that they answer during a flood.
func (p *Provider) opsHandler(api http.Handler) http.Handler {
	const concurrentScrapes = 4
	mux := http.NewServeMux()
	mux.Handle("/", api)
	mux.Handle("GET /metrics", promhttp.HandlerFor(p.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: concurrentScrapes}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if reason := p.unready(); reason != "" {
			http.Error(w, reason, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return mux
}
