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
	k.objectLog.appended(ctx, name, first)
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

// Objects returns a reader of the objects in a span, for use within one message, query or hook
// step. It reads the store through the gas meter, and no key twice, and charges for each lookup.
// The objects that it returns stay valid. Audits and rebuilds use [Keeper.AuditObjects].
func (k Keeper) Objects(ctx context.Context, name string, span types.Span) ads.Objects {
	return meteredReader{k.newStoreReader(ctx, name, span), sdk.UnwrapSDKContext(ctx).GasMeter()}
}

type meteredReader struct {
	store *storeReader
	meter storetypes.GasMeter
}

func (r meteredReader) Object(id uint64) (object.Object, error) {
	o, err := r.store.Object(id)
	if err == nil {
		r.meter.ConsumeGas(types.LookupGas(uint64(len(o.Bytes()))), "object lookup")
	}
	return o, err
}

// storeReader reads the objects in a span from the store, and keeps what it has read. It uses raw store keys,
// because the collections' key codecs would take much of a lookup's time.
type storeReader struct {
	store store.KVStore
	name  string
	span  types.Span
	// pages is allocated at the first read, so that an audit which the object log serves does not allocate it.
	pages []types.Page
	large map[uint64][]byte
}

func (k Keeper) newStoreReader(ctx context.Context, name string, span types.Span) *storeReader {
	return &storeReader{store: k.storeService.OpenKVStore(ctx), name: name, span: span}
}

// pageInSpan numbers the page that holds an id, counting from the span's first page.
func pageInSpan(span *types.Span, id uint64) uint64 {
	return id/types.PageObjects - span.First/types.PageObjects
}

func (r *storeReader) Object(id uint64) (object.Object, error) {
	if id < r.span.First || id >= r.span.End {
		return object.Object{}, types.ErrObjectNotFound.Wrapf("%d is not among objects %d to %d of %s", id, r.span.First, r.span.End, r.name)
	}
	if r.pages == nil {
		r.pages, r.large = make([]types.Page, pageInSpan(&r.span, r.span.End)+1), map[uint64][]byte{}
	}
	var err error
	page := &r.pages[pageInSpan(&r.span, id)]
	if *page == nil {
		if *page, err = r.store.Get(types.PageKey(r.name, id)); err != nil {
			return object.Object{}, err
		}
	}
	encoding, large, err := page.Object(id)
	if large {
		encoding, err = r.largeObject(id)
	}
	return object.Trusted(encoding), err
}

func (r *storeReader) largeObject(id uint64) ([]byte, error) {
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
