package chainstate_test

import (
	"bytes"
	"encoding/base64"
	"testing"
	"time"

	"github.com/cosmos/gogoproto/proto"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func encode(t *testing.T, message proto.Marshaler) []byte {
	encoding, err := message.Marshal()
	require.NoError(t, err)
	return encoding
}

func decoded[T any](t *testing.T, decode func([]byte) (T, error), message proto.Marshaler) T {
	value, err := decode(encode(t, message))
	require.NoError(t, err)
	return value
}

func TestKeysAreTheModules(t *testing.T) {
	inDatasets := func(key []byte) chainstate.Key {
		return chainstate.Key{Store: datasettypes.StoreKey, Bytes: string(key)}
	}
	require.Equal(t, inDatasets(datasettypes.DatasetKey("a")), chainstate.DatasetKey("a"))
	require.Equal(t, inDatasets(datasettypes.HeadKey("a")), chainstate.HeadKey("a"))
	require.Equal(t, inDatasets(datasettypes.SealedKey("a")), chainstate.SealedKey("a"))
	require.Equal(t, inDatasets(datasettypes.PageKey("a", 1<<40+17)), chainstate.PageKey("a", 1<<40+17))
	require.Equal(t, inDatasets(datasettypes.LargeKey("a", 1<<40+17)), chainstate.LargeKey("a", 1<<40+17))
	require.Equal(t, chainstate.Key{Store: audittypes.StoreKey, Bytes: string(audittypes.AcceptedKey("a", 3))}, chainstate.AcceptedKey("a", 3))

	dataset, ok := chainstate.AcceptedKey("items", 3).DigestsOf()
	require.True(t, ok)
	require.Equal(t, "items", dataset)
	_, ok = chainstate.DatasetKey("items").DigestsOf()
	require.False(t, ok)
}

// lateSpan is a full segment of a large dataset, many years into a chain's life.
func lateSpan() (datasettypes.Span, chainstate.Span) {
	hash := object.Hash{1, 2, 3}
	from, to := time.Date(2060, 1, 2, 3, 4, 5, 999_999_999, time.UTC), time.Date(2061, 1, 2, 3, 4, 5, 888_888_888, time.UTC)
	return datasettypes.Span{
			Segment: 19_999, First: 19_999 << 20, End: 20_000 << 20, RunningHash: hash[:], SizeBytes: 256 << 20,
			MinHeight: 1 << 30, MaxHeight: 1 << 31, MinTime: from, MaxTime: to,
		}, chainstate.Span{
			Segment: 19_999, First: 19_999 << 20, End: 20_000 << 20, RunningHash: hash, SizeBytes: 256 << 20,
			MinHeight: 1 << 30, MaxHeight: 1 << 31, MinTime: from, MaxTime: to,
		}
}

func TestRecordsDecodeAsTheModulesEncodeThem(t *testing.T) {
	fields := []object.Field{
		{Name: "n", Type: object.TypeNumber}, {Name: "at", Type: object.TypeTime},
		{Name: "s", Type: object.TypeString}, {Name: "k", Type: object.TypeKeywords},
	}
	dataset := datasettypes.Dataset{
		Name: "items", Owner: "other1owner", Writers: []string{"other1writer"}, Open: true, Fields: datasettypes.FieldsFrom(fields),
		Indexes: []datasettypes.Index{{Fields: []string{"n"}}, {Fields: []string{"k", "at"}, Totals: []string{"n"}}},
	}
	indexes := []chainstate.Index{{Fields: []string{"n"}}, {Fields: []string{"k", "at"}, Totals: []string{"n"}}}
	require.Equal(t, chainstate.Dataset{Name: "items", Owner: "other1owner", Fields: fields, Indexes: indexes}, decoded(t, chainstate.DecodeDataset, &dataset))

	span, wantSpan := lateSpan()
	head := datasettypes.Head{Open: datasettypes.Summary{Span: span}, CheckpointEnd: 7, CheckpointDue: 9}
	require.Equal(t, chainstate.Head{Open: wantSpan, CheckpointEnd: 7, CheckpointDue: 9}, decoded(t, chainstate.DecodeHead, &head))
	require.Equal(t, []chainstate.Span{wantSpan, wantSpan}, decoded(t, chainstate.DecodeSealed, &datasettypes.SealedSegments{Spans: []datasettypes.Span{span, span}}))

	hash := object.Hash{9}
	accepted := &audittypes.AcceptedIndex{Dataset: "items", Index: 1, Digests: []audittypes.AcceptedDigest{
		{Span: span, Entries: 5, Digest: hash[:], Assurance: audittypes.AssuranceSampled, Disputed: true,
			LastExact: &audittypes.AcceptedDigest{Span: span, Entries: 4, Digest: hash[:], Assurance: audittypes.AssuranceExact, Endorsed: true}},
		{Span: span, Entries: 6, Digest: hash[:], Assurance: audittypes.AssuranceExact, Rebuilt: true},
	}}
	require.Equal(t, []chainstate.Digest{
		{Span: wantSpan, Entries: 5, Hash: hash, Disputed: true, LastExact: &chainstate.Digest{Span: wantSpan, Entries: 4, Hash: hash, Exact: true, Endorsed: true}},
		{Span: wantSpan, Entries: 6, Hash: hash, Exact: true},
	}, decoded(t, chainstate.DecodeAccepted, accepted))

	_, err := chainstate.DecodeAccepted(encode(t, accepted)[:accepted.Size()-1])
	require.Error(t, err)
}

func TestObjectInPage(t *testing.T) {
	slots := [][]byte{[]byte("first"), {}, []byte("third")}
	page := datasettypes.NewPage(slots)
	for slot, want := range slots {
		got, err := chainstate.ObjectInPage(page, 5*datasettypes.PageObjects+uint64(slot))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	_, err := chainstate.ObjectInPage(page, 3)
	require.Error(t, err)
	for size := range page {
		_, err := chainstate.ObjectInPage(page[:size], 2)
		require.Error(t, err)
	}
}

func TestTheMostSegmentsFitOneReply(t *testing.T) {
	span, _ := lateSpan()
	digest := audittypes.AcceptedDigest{
		Span: span, Entries: 1 << 24, Digest: make([]byte, object.HashSize), Assurance: audittypes.AssuranceExact, Rebuilt: true, Height: 1 << 31,
	}
	digest.LastExact = new(digest)
	value := bytes.Repeat(encode(t, &audittypes.AcceptedIndex{Digests: []audittypes.AcceptedDigest{digest}}), chainstate.MaxSegments)
	// The reply holds the value twice, in base64, beside the rest of the proof.
	const restOfProof = 32 << 10
	require.LessOrEqual(t, 2*base64.StdEncoding.EncodedLen(len(value))+restOfProof, cometrpc.MaxProofBytes)
}
