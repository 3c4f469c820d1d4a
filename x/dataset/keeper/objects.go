package keeper

import (
	"context"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/store"
	storetypes "cosmossdk.io/store/types"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// storeObjects writes objects with ids from first on, writing each page once.
func (k Keeper) storeObjects(ctx context.Context, name string, first uint64, objects []object.Object) error {
	slots, err := k.openPage(ctx, name, first)
	if err != nil {
		return err
	}
	for i, o := range objects {
		id, slot := first+uint64(i), o.Bytes()
		if len(slot) > types.MaxInlineBytes {
			if err := k.large.Set(ctx, collections.Join(name, id), slot); err != nil {
				return err
			}
			slot = nil
		}
		slots = append(slots, slot)
		if len(slots) == types.PageObjects || i == len(objects)-1 {
			if err := k.pages.Set(ctx, collections.Join(name, id/types.PageObjects), types.NewPage(slots)); err != nil {
				return err
			}
			slots = slots[:0]
		}
	}
	return nil
}

// openPage returns the slots that come before object next in its page.
func (k Keeper) openPage(ctx context.Context, name string, next uint64) ([][]byte, error) {
	slots := make([][]byte, next%types.PageObjects, types.PageObjects)
	if len(slots) == 0 {
		return slots, nil
	}
	page, err := k.pages.Get(ctx, collections.Join(name, next/types.PageObjects))
	if err != nil {
		return nil, err
	}
	for i := range slots {
		if slots[i], _, err = types.Page(page).Object(uint64(i)); err != nil {
			return nil, err
		}
	}
	return slots, nil
}

// Objects returns a reader of the objects in a span, for use within one message or
// hook step. It charges gas for each lookup, but reads no store key twice: that is
// what makes ScanGas a bound on any response.
func (k Keeper) Objects(ctx context.Context, name string, span types.Span) ads.Objects {
	firstPage := span.First / types.PageObjects
	return &reader{
		store:     k.storeService.OpenKVStore(ctx),
		meter:     sdk.UnwrapSDKContext(ctx).GasMeter(),
		name:      name,
		first:     span.First,
		end:       span.End,
		firstPage: firstPage,
		pages:     make([]types.Page, span.End/types.PageObjects-firstPage+1),
		large:     map[uint64][]byte{},
	}
}

// reader goes to the store directly, because lookups are most of an audit's time.
type reader struct {
	store      store.KVStore
	meter      storetypes.GasMeter
	name       string
	first, end uint64
	firstPage  uint64
	pages      []types.Page
	large      map[uint64][]byte
}

func (r *reader) Object(id uint64) (object.Object, error) {
	if id < r.first || id >= r.end {
		return object.Object{}, types.ErrObjectNotFound.Wrapf("%d is not among objects %d to %d of %s", id, r.first, r.end, r.name)
	}
	var err error
	page := &r.pages[id/types.PageObjects-r.firstPage]
	if *page == nil {
		if *page, err = r.store.Get(types.PageKey(r.name, id)); err != nil {
			return object.Object{}, err
		}
	}
	encoding, large, err := page.Object(id)
	if large {
		encoding, err = r.largeObject(id)
	}
	if err != nil {
		return object.Object{}, err
	}
	r.meter.ConsumeGas(types.LookupGas(uint64(len(encoding))), "object lookup")
	return object.Trusted(encoding), nil
}

func (r *reader) largeObject(id uint64) ([]byte, error) {
	if encoding, ok := r.large[id]; ok {
		return encoding, nil
	}
	encoding, err := r.store.Get(types.LargeKey(r.name, id))
	if err != nil {
		return nil, err
	}
	if encoding == nil {
		return nil, types.ErrInvalidPage.Wrapf("large object %d of %s is missing", id, r.name)
	}
	r.large[id] = encoding
	return encoding, nil
}
