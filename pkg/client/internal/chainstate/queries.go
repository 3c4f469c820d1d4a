package chainstate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/eveca/eveca/internal/cometrpc"
)

// A list from the node is read in at most this many pages of this many items.
const listPages, listPageSize = 100, 100

// codeKeyNotFound is the ABCI code that the SDK gives to gRPC's NotFound.
const codeKeyNotFound = 22

// ErrLongList reports a list that was read only up to its limit.
var ErrLongList = fmt.Errorf("its list goes on past %d items", listPages*listPageSize)

// What the node's replies may hold. Each has room for the largest true one.
var (
	smallReply   = cometrpc.Limit{Bytes: 256 << 10, Items: listPageSize + 1}
	datasetsPage = cometrpc.Limit{Bytes: 8 << 20, Items: listPageSize + 1}
)

// Queries calls the modules' query services on a node's latest state. The answers come
// with no proof.
type Queries struct{ Node cometrpc.Node }

// call runs one query, and has read decode its reply.
func (q Queries) call(ctx context.Context, method string, request Message, limit cometrpc.Limit, read func(*Decoder, []byte)) error {
	reply, err := q.Node.Query(ctx, cometrpc.Latest, method, request, limit)
	if err != nil {
		return err
	}
	var d Decoder
	if read(&d, reply); d.Err != nil {
		return q.Node.Malformed(method, d.Err)
	}
	return nil
}

// list has read decode each item of a paginated query whose request has no other field.
func (q Queries) list(ctx context.Context, method string, limit cometrpc.Limit, read func(*Decoder, []byte)) error {
	var key []byte
	for range listPages {
		request := Message{}.Bytes(1, Message{}.Bytes(1, key).Uint(3, listPageSize))
		err := q.call(ctx, method, request, limit, func(d *Decoder, reply []byte) {
			for f := range d.Fields(reply) {
				if f.Number == 1 {
					read(d, f.Bytes)
				}
			}
			key = d.Field(reply, 2, 1).Bytes
		})
		if err != nil || len(key) == 0 {
			return err
		}
	}
	return ErrLongList
}

// DatasetNames lists the datasets.
func (q Queries) DatasetNames(ctx context.Context) (names []string, err error) {
	err = q.list(ctx, "/eveca.dataset.v1.Query/Datasets", datasetsPage, func(d *Decoder, status []byte) {
		names = append(names, string(d.Field(status, 1, 1).Bytes))
	})
	return names, err
}

// Provider is the part of an eveca.spregistry.v1.Provider that a client needs.
type Provider struct {
	Address, Moniker, Endpoint string
	Bond                       Coin
	Jailed, Banned, Unbonding  bool
	// Audited is set if one of its commitments has passed an audit.
	Audited bool
}

// Providers lists the registry. With ErrLongList it also returns what it has read.
func (q Queries) Providers(ctx context.Context) (providers []Provider, err error) {
	err = q.list(ctx, "/eveca.spregistry.v1.Query/Providers", smallReply, func(d *Decoder, message []byte) {
		var p Provider
		for f := range d.Fields(message) {
			switch f.Number {
			case 1:
				p.Address = string(f.Bytes)
			case 2:
				p.Moniker = string(f.Bytes)
			case 3:
				p.Endpoint = string(f.Bytes)
			case 4:
				p.Bond = d.Coin(f.Bytes)
			case 6:
				p.Jailed = f.Uint != 0
			case 8:
				p.Banned = f.Uint != 0
			case 9:
				p.Unbonding = true
			case 11:
				p.Audited = f.Uint != 0
			}
		}
		providers = append(providers, p)
	})
	return providers, err
}

// UnbondingTime returns how long validators take to unbond.
func (q Queries) UnbondingTime(ctx context.Context) (period time.Duration, err error) {
	err = q.call(ctx, "/cosmos.staking.v1beta1.Query/Params", nil, smallReply, func(d *Decoder, reply []byte) {
		seconds := min(d.Field(reply, 1, 1, 1).Uint, uint64(math.MaxInt64/time.Second))
		period = time.Duration(seconds) * time.Second
	})
	return period, err
}

// AuditBlocks returns the parameters checkpoint_interval and response_blocks.
func (q Queries) AuditBlocks(ctx context.Context) (checkpoint, response uint64, err error) {
	err = errors.Join(
		q.call(ctx, "/eveca.dataset.v1.Query/Params", nil, smallReply, func(d *Decoder, reply []byte) { checkpoint = d.Field(reply, 1, 7).Uint }),
		q.call(ctx, "/eveca.challenge.v1.Query/Params", nil, smallReply, func(d *Decoder, reply []byte) { response = d.Field(reply, 1, 3).Uint }),
	)
	return checkpoint, response, err
}

// Committed reports whether any provider has committed to an index at a checkpoint.
func (q Queries) Committed(ctx context.Context, dataset string, index int, end uint64) (bool, error) {
	request := Message{}.Bytes(1, []byte(dataset)).Uint(2, uint64(index)).Uint(3, end)
	_, err := q.Node.Query(ctx, cometrpc.Latest, "/eveca.audit.v1.Query/Case", request, smallReply)
	if refusal, ok := errors.AsType[*cometrpc.QueryError](err); ok && refusal.Code == codeKeyNotFound {
		return false, nil
	}
	return err == nil, err
}

// AuditChanged reports whether a block may have changed a dataset's accepted digests. A
// chain from before the upgrade v2 refuses the query.
func (q Queries) AuditChanged(ctx context.Context, height int64, dataset string) (bool, error) {
	request := Message{}.Uint(1, uint64(height-1)).Bytes(2, []byte(dataset))
	reply, err := q.Node.Query(ctx, height, "/eveca.audit.v1.Query/Changes", request, smallReply)
	if err != nil {
		return false, err
	}
	var d Decoder
	changed := len(d.Field(reply, 2).Bytes) > 0 || d.Field(reply, 3).Uint != 0
	return changed, d.Err
}

// Certification says what certifying an index would take.
type Certification struct {
	// Digests counts the sampled digests that nobody has asked to have rebuilt, and Fee is their price.
	Digests uint64
	Fee     Coin
	// Pending counts the sampled digests that already wait for a rebuild.
	Pending uint64
}

// Certification asks for the price of certifying one index.
func (q Queries) Certification(ctx context.Context, dataset string, index int) (c Certification, err error) {
	// An index is below 128, so a packed list of one is its own byte.
	request := Message{}.Bytes(1, []byte(dataset)).Bytes(2, []byte{byte(index)})
	err = q.call(ctx, "/eveca.audit.v1.Query/CertifyFee", request, smallReply, func(d *Decoder, reply []byte) {
		c = Certification{d.Field(reply, 1).Uint, d.Coin(d.Field(reply, 2).Bytes), d.Field(reply, 3).Uint}
	})
	return c, err
}
