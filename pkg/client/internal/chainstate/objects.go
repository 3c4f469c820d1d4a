package chainstate

import (
	"context"
	"fmt"

	"github.com/golang/snappy"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/protoshape"
)

// objectsReply has room for the largest true reply. It bounds a compressed one again when that is unpacked.
var objectsReply = cometrpc.Limit{Bytes: 6 << 20, Items: 1 << 18}

// Objects returns the encodings of a dataset's objects from first on. It may stop before end.
// It asks for them compressed, which an older node ignores.
func (q Queries) Objects(ctx context.Context, dataset string, first, end uint64) (encodings [][]byte, err error) {
	request := Message{}.Bytes(1, []byte(dataset)).Uint(2, first).Uint(3, end).Bool(4, true)
	err = q.call(ctx, "/eveca.dataset.v1.Query/Objects", request, objectsReply, func(d *Decoder, reply []byte) {
		if compressed := d.Field(reply, 2).Bytes; len(compressed) > 0 && d.Err == nil {
			reply, d.Err = decompress(compressed, objectsReply)
		}
		for f := range d.Fields(reply) {
			if f.Number == 1 {
				encodings = append(encodings, f.Bytes)
			}
		}
	})
	return encodings, err
}

// decompress returns the message in a Snappy block, if it is within the limit.
func decompress(block []byte, limit cometrpc.Limit) ([]byte, error) {
	size, err := snappy.DecodedLen(block)
	if err != nil {
		return nil, err
	}
	if size > limit.Bytes {
		return nil, fmt.Errorf("it would unpack to %d bytes, and %d are allowed", size, limit.Bytes)
	}
	message, err := snappy.Decode(nil, block)
	if err != nil {
		return nil, err
	}
	return message, protoshape.Shape{Fields: limit.Items}.Check(message)
}
