//go:build e2e

package e2e

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	// floodClients is twice what a provider serves one address at a time.
	floodClients = 64
	// A client stops after this many requests, and pauses after each that is not served.
	floodRequests = 2000
	floodPause    = 100 * time.Millisecond
	// floodMemory is several times what the answers in progress take, and less than the flood downloads.
	floodMemory = 512 << 20
)

// flood asks a provider for its largest page, over and over.
type flood struct {
	served, refused, failed, bytes atomic.Int64
	// running counts the clients that have requests left.
	running atomic.Int64
}

func (f *flood) Write(p []byte) (int, error) {
	f.bytes.Add(int64(len(p)))
	return len(p), nil
}

func (f *flood) client(ctx context.Context, url, body string) {
	f.running.Add(1)
	defer f.running.Add(-1)
	for range floodRequests {
		switch status, err := request(ctx, http.MethodPost, url, body, f); {
		case ctx.Err() != nil:
			return
		case err == nil && status == http.StatusOK:
			f.served.Add(1)
			continue
		case err == nil && status == http.StatusTooManyRequests:
			f.refused.Add(1)
		default:
			f.failed.Add(1)
		}
		time.Sleep(floodPause)
	}
}

func (d *devnet) testFlood(t *testing.T) {
	const count = 12_000
	d.importOrders(t, "flooded", 0, count, orderIndexes)
	d.ask(t, byRange, "flooded", count, "--wait")
	pid := d.pid(t, "provider0")

	ctx, stop := context.WithTimeout(t.Context(), waitLimit)
	var (
		f       flood
		clients sync.WaitGroup
	)
	defer clients.Wait()
	defer stop()
	url := "http://" + d.listener(t, "provider0", "grpc") + "/eveca/provider/v1/prove"
	body := fmt.Sprintf(`{"tree": {"dataset": "flooded", "index": 0, "end": %d}, "ranges": [{}]}`, count)
	for range floodClients {
		clients.Go(func() { f.client(ctx, url, body) })
	}
	await(t, "the flood to meet a limit", func() bool { return f.refused.Load() > 0 })

	d.importOrders(t, "meanwhile", 0, count, orderIndexes)
	await(t, "audits during the flood", func() bool {
		audited := map[int]bool{}
		for _, v := range d.verdicts(t, "meanwhile") {
			require.Equal(t, passed, v.Kind, v.Reason)
			audited[v.Target.Index] = audited[v.Target.Index] || v.Target.End == count
		}
		return audited[0] && audited[1] && audited[2]
	})
	await(t, "the flood to outweigh the bound on memory", func() bool { return f.bytes.Load() > floodMemory })
	// The runtime never gives address space back, so this is the peak.
	memory, err := strconv.ParseFloat(find(t, `(?m)^go_memstats_sys_bytes (\S+)`, get(t, d.listener(t, "provider0", "http")+"/metrics")), 64)
	require.NoError(t, err)
	require.EqualValues(t, floodClients, f.running.Load(), "the flood ended before the audits")
	stop()
	clients.Wait()

	t.Logf("%d served (%d MiB), %d refused and %d failed, in %.0f MiB", f.served.Load(), f.bytes.Load()>>20, f.refused.Load(), f.failed.Load(), memory/(1<<20))
	require.Less(t, memory, float64(floodMemory))
	require.Equal(t, pid, d.pid(t, "provider0"))
	d.ask(t, byKeyword, "meanwhile", count, "--wait").requireFromIndex(t, count)
}
