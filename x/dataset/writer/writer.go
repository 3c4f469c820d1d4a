// Package writer lets a Go program create datasets and append to them. It needs only a node's URL and a key.
//
// Every call waits until its transaction is in a block, and sends it again if the node loses it. It keeps trying
// while the node is down, so give its context a deadline. A call that ends with its context may still take effect.
// [Writer.AppendOnce] is safe to repeat even then.
package writer

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// maxAppendBytes keeps a transaction within a node's default limits.
const maxAppendBytes = 600 << 10

// Writer signs and sends one account's transactions. It is safe for concurrent use, and concurrent calls can share a block.
type Writer struct {
	address  string
	conn     *noderpc.Conn
	datasets types.QueryClient
	sender   *txsend.Sender
}

// Address returns the account that signs.
func (w *Writer) Address() string { return w.address }

// Close drops the writer's idle connections.
func (w *Writer) Close() { w.conn.Close() }

// Create creates a dataset, and burns the fees for it and its indexes. Each index is a list of field names.
func (w *Writer) Create(ctx context.Context, dataset string, fields []object.Field, indexes ...[]string) error {
	msg := &types.MsgCreate{Owner: w.address, Name: dataset, Fields: types.FieldsFrom(fields)}
	for _, index := range indexes {
		msg.Indexes = append(msg.Indexes, types.Index{Fields: index})
	}
	return w.Send(ctx, msg)
}

// AddFields adds fields, which are null in the dataset's old rows.
func (w *Writer) AddFields(ctx context.Context, dataset string, fields ...object.Field) error {
	return w.Send(ctx, &types.MsgAddFields{Owner: w.address, Dataset: dataset, Fields: types.FieldsFrom(fields)})
}

// AddIndex adds an index, and burns its fee.
func (w *Writer) AddIndex(ctx context.Context, dataset string, fields ...string) error {
	return w.Send(ctx, &types.MsgAddIndex{Owner: w.address, Dataset: dataset, Fields: fields})
}

// Send sends messages in one transaction. errors.Is matches a refusal with the module's error, such as types.ErrNotWriter.
func (w *Writer) Send(ctx context.Context, msgs ...sdk.Msg) error {
	_, err := w.sender.Send(ctx, txsend.Tx{Msgs: msgs})
	return err
}

// Append appends rows in one transaction, all or none.
func (w *Writer) Append(ctx context.Context, dataset string, rows ...Row) error {
	if len(rows) == 0 {
		return nil
	}
	msg, err := w.appendMsg(ctx, dataset, rows)
	if err != nil {
		return err
	}
	return w.Send(ctx, msg)
}

// AppendOnce is Append under a key, such as an order's number. The account's appends to a dataset under one key
// land once, from any process. It reports a duplicate if the key had been used, and then appends nothing.
func (w *Writer) AppendOnce(ctx context.Context, dataset, key string, rows ...Row) (duplicate bool, err error) {
	if key == "" {
		return false, errors.New("the key of an append is empty")
	}
	if len(rows) == 0 {
		return false, nil
	}
	msg, err := w.appendMsg(ctx, dataset, rows)
	if err != nil {
		return false, err
	}
	// The key names an import, of which the chain takes the first rows only once. The npm package derives the same id.
	id := sha256.Sum256([]byte("eveca/append/v1/" + key))
	msg.ImportId = id[:]
	for {
		progress, err := w.datasets.ImportProgress(ctx, &types.QueryImportProgressRequest{Dataset: dataset, Sender: w.address, ImportId: id[:]})
		switch {
		case err != nil:
			return false, err
		case progress.Rows == uint64(len(rows)):
			return true, nil
		case progress.Rows > 0:
			return false, types.ErrImportOffset.Wrapf("the key %q was used for %d rows, and this append has %d", key, progress.Rows, len(rows))
		}
		// A wrong offset means that another call with this key came first.
		if err := w.Send(ctx, msg); !errors.Is(err, types.ErrImportOffset) {
			return false, err
		}
	}
}

// appendMsg encodes rows by the dataset's present schema.
func (w *Writer) appendMsg(ctx context.Context, dataset string, rows []Row) (*types.MsgAppend, error) {
	reply, err := w.datasets.Dataset(ctx, &types.QueryDatasetRequest{Name: dataset, OmitSealed: true})
	if errors.Is(err, sdkerrors.ErrKeyNotFound) {
		return nil, types.ErrDatasetNotFound.Wrap(dataset)
	}
	if err != nil {
		return nil, err
	}
	schema, err := reply.Dataset.Schema()
	if err != nil {
		return nil, err
	}
	msg, size := &types.MsgAppend{Sender: w.address, Dataset: dataset}, 0
	for i, row := range rows {
		encoded, err := row.encode(schema)
		if err != nil {
			return nil, types.ErrInvalidRow.Wrapf("row %d: %v", i, err)
		}
		const framing = 4 // a row's protobuf tag and length
		if size += framing + len(encoded); size > maxAppendBytes {
			return nil, fmt.Errorf("%w: one append takes %d bytes, which is the first %d of these rows: split it", object.ErrLimit, maxAppendBytes, i)
		}
		msg.EncodedRows = append(msg.EncodedRows, encoded)
	}
	return msg, nil
}
