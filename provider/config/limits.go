package config

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Clients rely on these bounds, which the provider API states.
const (
	leastRanges        = 64
	leastBatchItems    = 256
	leastRequestBytes  = 64 << 10 // leastRanges ranges of the longest keys
	leastResponseBytes = 1 << 20
	mostResponseBytes  = 16 << 20
)

const defaultBatchItems = 1024

// Limits bound what clients can make a provider do.
type Limits struct {
	MaxRequestBytes      int      `toml:"max_request_bytes"`
	MaxRanges            int      `toml:"max_ranges"`
	MaxBatchItems        int      `toml:"max_batch_items"`
	MaxEntries           int      `toml:"max_entries" comment:"A longer or larger result comes in pages."`
	MaxResponseBytes     int      `toml:"max_response_bytes"`
	MaxConcurrent        int      `toml:"max_concurrent" comment:"Requests in progress. Memory for queries is a small multiple of this times max_response_bytes."`
	MaxClientConcurrent  int      `toml:"max_client_concurrent"`
	MaxConnections       int      `toml:"max_connections" comment:"On each listener."`
	MaxClientConnections int      `toml:"max_client_connections"`
	ClientRate           int      `toml:"client_rate" comment:"Requests a second, with bursts of twice as many. Each item of a batch counts as one."`
	RequestTimeout       Duration `toml:"request_timeout" comment:"The time to send a request and read its answer."`
}

// DefaultLimits suit a small machine, and no ordinary client reaches them.
func DefaultLimits() Limits {
	return Limits{
		MaxRequestBytes:      256 << 10,
		MaxRanges:            256,
		MaxBatchItems:        defaultBatchItems,
		MaxEntries:           10_000,
		MaxResponseBytes:     4 << 20,
		MaxConcurrent:        48,
		MaxClientConcurrent:  32,
		MaxConnections:       1024,
		MaxClientConnections: 128,
		ClientRate:           2000,
		RequestTimeout:       Duration(30 * time.Second),
	}
}

// BatchItems returns MaxBatchItems, or the default if that is zero.
func (l Limits) BatchItems() int { return cmp.Or(l.MaxBatchItems, defaultBatchItems) }

// Validate checks the section.
func (l Limits) Validate() error {
	return errors.Join(
		within("max_request_bytes", l.MaxRequestBytes, leastRequestBytes, mostResponseBytes),
		within("max_ranges", l.MaxRanges, leastRanges, 1<<16),
		within("max_batch_items", l.BatchItems(), leastBatchItems, 1<<16),
		within("max_entries", l.MaxEntries, 1, 1<<20),
		within("max_response_bytes", l.MaxResponseBytes, leastResponseBytes, mostResponseBytes),
		within("max_concurrent", l.MaxConcurrent, 1, 1<<16),
		within("max_client_concurrent", l.MaxClientConcurrent, 1, 1<<16),
		within("max_connections", l.MaxConnections, 1, 1<<20),
		within("max_client_connections", l.MaxClientConnections, 1, 1<<20),
		within("client_rate", l.ClientRate, 1, 1<<29),
		need(l.RequestTimeout > 0, "limits.request_timeout", "must be positive"),
	)
}

func within(key string, value, least, most int) error {
	return need(least <= value && value <= most, "limits."+key, fmt.Sprintf("is %d, and must be from %d to %d", value, least, most))
}
