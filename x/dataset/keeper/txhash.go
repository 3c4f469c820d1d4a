package keeper

import (
	"crypto/sha256"
	"fmt"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/eveca/eveca/pkg/object"
)

// concurrentTxs is the size of the cache, which must hold the block's running transaction and
// those that are being simulated at the same time.
const concurrentTxs = 32

// txHashes saves hashing a transaction again for each of its transfers, which would
// make a multi-send's work quadratic. It changes no result and no gas.
type txHashes struct {
	recent *lru.Cache[txIdentity, object.Value]
}

// txIdentity identifies a transaction by the address and length of its bytes. The bytes never
// change, and while the cache holds the pointer their memory cannot be reused for another transaction.
type txIdentity struct {
	first *byte
	size  int
}

func newTxHashes() txHashes {
	recent, err := lru.New[txIdentity, object.Value](concurrentTxs)
	if err != nil {
		panic(err)
	}
	return txHashes{recent}
}

// value returns a transaction's hash, or null for a block hook, which has no transaction.
func (h txHashes) value(tx []byte) (object.Value, error) {
	if len(tx) == 0 {
		return object.Value{}, nil
	}
	identity := txIdentity{&tx[0], len(tx)}
	if hash, ok := h.recent.Get(identity); ok {
		return hash, nil
	}
	hash, err := object.String(fmt.Sprintf("%X", sha256.Sum256(tx)))
	if err == nil {
		h.recent.Add(identity, hash)
	}
	return hash, err
}
