package app_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	storetypes "cosmossdk.io/store/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/dbguard"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

var errDisk = errors.New("input/output error")

// faultyDB fails one read: a Get, the opening of an iterator, or one of its steps.
type faultyDB struct {
	dbm.DB
	// reads counts them, and the one whose number is failAt fails.
	reads, failAt int
	// lost, if set, is the prefix of the keys that the database has silently lost.
	lost []byte
}

func (db *faultyDB) read() error {
	if db.reads++; db.reads == db.failAt {
		return errDisk
	}
	return nil
}

func (db *faultyDB) Get(key []byte) ([]byte, error) {
	if err := db.read(); err != nil || db.lost != nil && bytes.HasPrefix(key, db.lost) {
		return nil, err
	}
	return db.DB.Get(key)
}

func (db *faultyDB) Iterator(start, end []byte) (dbm.Iterator, error) {
	if err := db.read(); err != nil {
		return nil, err
	}
	it, err := db.DB.Iterator(start, end)
	return &faultyIterator{Iterator: it, db: db, err: db.read()}, err
}

type faultyIterator struct {
	dbm.Iterator
	db  *faultyDB
	err error
}

func (it *faultyIterator) Valid() bool  { return it.err == nil && it.Iterator.Valid() }
func (it *faultyIterator) Error() error { return it.err }

func (it *faultyIterator) Next() {
	it.Iterator.Next()
	it.err = it.db.read()
}

// tryRun also returns a panic as an error. Either one stops CometBFT.
func tryRun(c *testapp.Chain, block testapp.Block) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	_, err = c.TryRun(block)
	return err
}

func copyDB(t *testing.T, from dbm.DB) dbm.DB {
	to := dbm.NewMemDB()
	it, err := from.Iterator(nil, nil)
	require.NoError(t, err)
	defer it.Close()
	for ; it.Valid(); it.Next() {
		require.NoError(t, to.Set(it.Key(), it.Value()))
	}
	return to
}

// busyBlock returns a chain whose next block has transactions, a verdict in a hook and a proposal
// that runs: each of the places that recover from a panic.
func busyBlock(t *testing.T, db dbm.DB, options ...func(*baseapp.BaseApp)) (*scenario.World, testapp.Block) {
	w := scenario.New(t, testapp.Options{DB: db, BaseApp: options, NoObjectLog: true})
	w.Register("bob")
	target := w.Paper(40)
	claim := w.Commit("bob", target, w.Tree(target))
	response := w.Part(claim, w.OpenToken(claim), challengetypes.MaxPartBytes)

	update := &audittypes.MsgUpdateParams{Authority: app.Authority(), Params: audittypes.DefaultParams()}
	proposal, err := govv1.NewMsgSubmitProposal([]sdk.Msg{update}, app.Coins(10_000_000), scenario.Text(testapp.Operator(0)), "", "Test", "Test", false)
	require.NoError(t, err)
	w.MustSend(testapp.Operator(0), proposal, govv1.NewMsgVote(testapp.Address(testapp.Operator(0)), 1, govv1.OptionYes, ""))
	return w, testapp.Block{Elapsed: testapp.VotingPeriod, Txs: [][]byte{
		w.Sign(testapp.Tx{From: "alice", Msgs: []sdk.Msg{payment(w.Address("carol"))}}),
		w.Sign(testapp.Tx{From: "bob", Msgs: []sdk.Msg{response}}),
	}}
}

func TestAFailedReadStopsTheNodeWhereverItFalls(t *testing.T) {
	db := &faultyDB{DB: dbm.NewMemDB()}
	w, block := busyBlock(t, db)
	good, before := db.DB, w.App.LastCommitID()

	// The restart empties the caches, so that reads reach the database. The stride keeps the test short.
	const stride = 7
	for fault := 1; ; fault += stride {
		db.DB, db.failAt = copyDB(t, good), 0
		w.Restart()
		db.failAt = db.reads + fault
		err := tryRun(w.Chain, block)
		if db.reads < db.failAt {
			require.NoError(t, err)
			require.Greater(t, fault, 100, "the block should have read more")
			return
		}
		require.Error(t, err, "read %d failed, and the block was committed", fault)
		require.ErrorIs(t, w.App.Database().Err(), errDisk)

		db.failAt = 0
		w.Restart()
		require.Equal(t, before, w.App.LastCommitID(), "after read %d failed", fault)
	}
}

func TestALostTreeNodeStopsTheNode(t *testing.T) {
	db := &faultyDB{DB: dbm.NewMemDB()}
	w, block := busyBlock(t, db, baseapp.SetIAVLDisableFastNode(true))
	w.Restart()
	db.lost = []byte("s/k:dataset/s")
	require.Error(t, tryRun(w.Chain, block))
	require.ErrorIs(t, w.App.Database().Err(), dbguard.ErrFailed)
}

func TestOtherPanicsDoNotStopTheNode(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	for _, step := range []func(sdk.Context){
		func(ctx sdk.Context) { ctx.KVStore(c.App.StoreKey("audit")).Get(nil) },
		func(ctx sdk.Context) {
			ctx.WithGasMeter(storetypes.NewGasMeter(1)).KVStore(c.App.StoreKey("audit")).Get([]byte{1})
		},
		func(sdk.Context) { app.Coins(1).Sub(app.Coins(2)...) },
	} {
		require.False(t, modkit.Try(c.Ctx(), "test", func(ctx sdk.Context) error { step(ctx); return nil }))
	}
	_, err := c.SendTx(testapp.Tx{From: "alice", Gas: 60_000, Msgs: []sdk.Msg{banktypes.NewMsgSend(c.Address("alice"), c.Address("bob"), app.Coins(1))}})
	require.ErrorIs(t, err, sdkerrors.ErrOutOfGas)
	c.Blocks(1)
	require.NoError(t, c.App.Database().Err())
}
