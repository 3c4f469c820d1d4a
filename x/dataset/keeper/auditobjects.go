package keeper

import (
	"context"

	storetypes "cosmossdk.io/store/types"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/internal/objectlog"
	"github.com/eveca/eveca/x/dataset/types"
)

// AuditObjects returns a reader of a checkpoint's objects, for use within one message or hook
// step. The span must come from the context's state. An object lasts only until the next is read.
//
// It reads each object from the node's object log if it is there, and otherwise from the store. Nodes have
// different logs but must charge the same gas, so the store's meter is not used. The gas depends only on the span
// and on the objects asked for, and types.ScanGas bounds the gas of reading them all.
func (k Keeper) AuditObjects(goCtx context.Context, name string, span types.Span) ads.Objects {
	ctx := sdk.UnwrapSDKContext(goCtx)
	return &auditReader{
		log:      k.objectLog.open(name, span),
		store:    k.newStoreReader(ctx.WithGasMeter(storetypes.NewInfiniteGasMeter()), name, span),
		meter:    ctx.GasMeter(),
		pageGas:  types.PageGas(span),
		unpaid:   types.MaxReadGas(span),
		paidPage: make([]bool, pageInSpan(&span, span.End)+1),
	}
}

// PrepareAudit tells the node that a checkpoint will be audited in a few blocks, so that it has
// time to load an old segment of its object log. It reads and changes no state.
func (k Keeper) PrepareAudit(name string, span types.Span) {
	if k.objectLog != nil {
		k.objectLog.log.Prepare(name, span.First)
	}
}

type auditReader struct {
	log   *objectlog.Reader
	store *storeReader

	meter   storetypes.GasMeter
	pageGas uint64
	// unpaid is the read gas that may still be charged before the total reaches types.MaxReadGas.
	unpaid uint64
	// paidPage and paidLarge note the pages and the large objects whose read has been charged.
	paidPage  []bool
	paidLarge map[uint64]bool
}

var _ ads.Prefetcher = (*auditReader)(nil)

func (r *auditReader) Prefetch(ids []uint64) { r.log.Prefetch(ids) }

func (r *auditReader) Object(id uint64) (object.Object, error) {
	encoding, ok := r.log.Object(id)
	if !ok {
		o, err := r.store.Object(id)
		if err != nil {
			return object.Object{}, err
		}
		encoding = o.Bytes()
	}
	size := uint64(len(encoding))
	r.meter.ConsumeGas(r.readGas(id, size)+types.LookupGas(size), "object lookup")
	return object.Trusted(encoding), nil
}

// readGas returns the gas for the store keys that a node without the log would read for this object. Each key is
// charged only the first time.
func (r *auditReader) readGas(id, size uint64) (gas uint64) {
	if paid := &r.paidPage[pageInSpan(&r.store.span, id)]; !*paid {
		*paid, gas = true, r.pageGas
	}
	if size > types.MaxInlineBytes && !r.paidLarge[id] {
		if r.paidLarge == nil {
			r.paidLarge = map[uint64]bool{}
		}
		r.paidLarge[id] = true
		gas += types.ReadGas(size)
	}
	gas = min(gas, r.unpaid)
	r.unpaid -= gas
	return gas
}
