package keeper

import (
	"context"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"

	"github.com/cosmos/cosmos-sdk/telemetry"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/internal/objectlog"
	"github.com/eveca/eveca/x/dataset/types"
)

// ObjectLog is a node's second copy of the committed objects, in flat files. It makes audits and
// rebuilds faster, and changes no result, gas figure or app hash, so each node may choose to keep one.
//
// An app gets one from [Keeper.WithObjectLog]. It calls Precommit and PrepareCheckState from
// BaseApp's hooks of those names, and Close before it closes its database.
type ObjectLog struct{ log *objectlog.Log }

// ObjectLogStats counts what an object log has done since the node started.
type ObjectLogStats = objectlog.Stats

// WithObjectLog returns a keeper that reads from an object log in dir, and the log. Call it before
// the keeper is handed to other modules. state is the app's CommitMultiStore, from which the log
// fills itself in the background after the first commit.
func (k Keeper) WithObjectLog(dir string, state storetypes.MultiStore, logger log.Logger) (Keeper, *ObjectLog) {
	withoutLog := k
	latest := func() (objectlog.State, error) {
		// The log reads only a committed version of the store, so it never sees the writes of a running block.
		version, err := state.CacheMultiStoreWithVersion(state.LatestVersion())
		if err != nil {
			return nil, err
		}
		return committedState{withoutLog, sdk.NewContext(version, cmtproto.Header{}, false, logger)}, nil
	}
	k.objectLog = &ObjectLog{objectlog.New(dir, latest, logger.With(log.ModuleKey, "objectlog"))}
	return k, k.objectLog
}

// Precommit keeps the log from reading state while a block is committed.
func (l *ObjectLog) Precommit(sdk.Context) { l.log.Committing() }

// PrepareCheckState has the log take up the block that was just committed, and updates its metrics.
func (l *ObjectLog) PrepareCheckState(sdk.Context) {
	l.log.Committed()
	if !telemetry.IsTelemetryEnabled() {
		return
	}
	stats := l.Stats()
	for name, value := range map[string]uint64{
		"hits": stats.Hits, "misses": stats.Misses, "damaged": stats.Damaged,
		"repaired": stats.Repaired, "failed": stats.Failed, "backlog": stats.Backlog,
	} {
		telemetry.SetGauge(float32(value), "object_log", name)
	}
}

// Wait returns once the log has caught up with the last commit, or has failed to.
func (l *ObjectLog) Wait(ctx context.Context) error { return l.log.Wait(ctx) }

// Stats returns the log's counts.
func (l *ObjectLog) Stats() ObjectLogStats { return l.log.Stats() }

// Close stops the log's background work.
func (l *ObjectLog) Close() { l.log.Close() }

// open returns the log's reader of a span, or nil if the log is off or lacks it.
func (l *ObjectLog) open(name string, span types.Span) *objectlog.Reader {
	if l == nil {
		return nil
	}
	return l.log.Open(name, span.First, span.End, span.RunningHash)
}

// runningHash returns the nearest running hash at or before an id, if the log is on and has one.
func (l *ObjectLog) runningHash(name string, id uint64) (at uint64, running object.Hash, ok bool) {
	if l == nil {
		return 0, running, false
	}
	return l.log.RunningHash(name, id)
}

// appended tells the log, if it is on, where to look for new objects after the next commit. If the append is
// rolled back, the log finds no new objects there, which is harmless.
func (l *ObjectLog) appended(ctx context.Context, name string, first uint64) {
	if l != nil && sdk.UnwrapSDKContext(ctx).ExecMode() != sdk.ExecModeSimulate {
		l.log.Appended(name, first)
	}
}

// committedState is the log's view of one saved version of the store.
type committedState struct {
	k   Keeper
	ctx sdk.Context
}

func (s committedState) Datasets() ([]string, error) {
	heads, err := s.k.heads.Iterate(s.ctx, nil)
	if err != nil {
		return nil, err
	}
	return heads.Keys()
}

func (s committedState) Segments(name string) ([]objectlog.Segment, error) {
	dataset, found, err := modkit.Find(s.ctx, s.k.datasets, name)
	if !found {
		return nil, err
	}
	schema, err := dataset.Schema()
	if err != nil {
		return nil, err
	}
	head, err := s.k.heads.Get(s.ctx, name)
	if err != nil {
		return nil, err
	}
	sealed, _, err := modkit.Find(s.ctx, s.k.sealed, name)
	if err != nil {
		return nil, err
	}
	var segments []objectlog.Segment
	var running object.Hash
	for _, span := range append(sealed.Spans, head.Open.Span) {
		if span.Objects() == 0 {
			continue
		}
		before := running
		copy(running[:], span.RunningHash)
		segments = append(segments, objectlog.Segment{
			Schema: schema, First: span.First, End: span.End, Bytes: span.SizeBytes, Before: before, After: running, Height: span.MaxHeight,
		})
	}
	return segments, nil
}

func (s committedState) Objects(name string, first, end uint64) ads.Objects {
	return s.k.newStoreReader(s.ctx, name, types.Span{First: first, End: end})
}
