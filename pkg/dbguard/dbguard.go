// Package dbguard stops a Cosmos SDK node when its database fails.
//
// The SDK reports a failed read by a panic, and then recovers from it in several places: BaseApp
// makes it a failed transaction, the gov module a failed proposal, and this project's block hooks a
// failed step. IAVL's iterators just end early. Other nodes did not meet that failure, so the node
// would commit a state of its own, and could then only be restored from a backup.
//
// A DB notes the failure where it happens, below all of those. From then on the application can
// neither finalize nor commit a block, so the disk keeps the last good state. No other panic is
// affected.
//
//	db := dbguard.New(rawDB)
//	app := baseapp.NewBaseApp(name, logger, db, decoder, options...)
//	db.Watch(app.CommitMultiStore(), nil) // before LoadLatestVersion
package dbguard

import (
	"errors"
	"fmt"
	"sync"

	dbm "github.com/cosmos/cosmos-db"
)

// ErrFailed is wrapped by the error of a database that has failed.
var ErrFailed = errors.New("the application's database failed")

// DB is a database that remembers its first failure, and refuses every write after it.
type DB struct {
	dbm.DB

	once   sync.Once
	failed chan struct{}
	// cause is set before failed is closed.
	cause error
}

// New guards a database.
func New(db dbm.DB) *DB { return &DB{DB: db, failed: make(chan struct{})} }

// Failed returns a channel that is closed when the database fails.
func (db *DB) Failed() <-chan struct{} { return db.failed }

// Err returns the first failure, or nil.
func (db *DB) Err() error {
	select {
	case <-db.failed:
		return db.cause
	default:
		return nil
	}
}

// note remembers err if it is the first failure, and returns it.
func (db *DB) note(err error) error {
	if err != nil {
		db.once.Do(func() {
			db.cause = fmt.Errorf("%w: %w", ErrFailed, err)
			close(db.failed)
		})
	}
	return err
}

func (db *DB) write(write func() error) error {
	if err := db.Err(); err != nil {
		return err
	}
	return db.note(write())
}

// Get implements dbm.DB.
func (db *DB) Get(key []byte) ([]byte, error) {
	value, err := db.DB.Get(key)
	return value, db.note(err)
}

// Has implements dbm.DB.
func (db *DB) Has(key []byte) (bool, error) {
	has, err := db.DB.Has(key)
	return has, db.note(err)
}

// Set implements dbm.DB.
func (db *DB) Set(key, value []byte) error {
	return db.write(func() error { return db.DB.Set(key, value) })
}

// SetSync implements dbm.DB.
func (db *DB) SetSync(key, value []byte) error {
	return db.write(func() error { return db.DB.SetSync(key, value) })
}

// Delete implements dbm.DB.
func (db *DB) Delete(key []byte) error {
	return db.write(func() error { return db.DB.Delete(key) })
}

// DeleteSync implements dbm.DB.
func (db *DB) DeleteSync(key []byte) error {
	return db.write(func() error { return db.DB.DeleteSync(key) })
}

// Iterator implements dbm.DB.
func (db *DB) Iterator(start, end []byte) (dbm.Iterator, error) {
	return db.guardIterator(db.DB.Iterator(start, end))
}

// ReverseIterator implements dbm.DB.
func (db *DB) ReverseIterator(start, end []byte) (dbm.Iterator, error) {
	return db.guardIterator(db.DB.ReverseIterator(start, end))
}

// NewBatch implements dbm.DB.
func (db *DB) NewBatch() dbm.Batch { return batch{db.DB.NewBatch(), db} }

// NewBatchWithSize implements dbm.DB.
func (db *DB) NewBatchWithSize(size int) dbm.Batch { return batch{db.DB.NewBatchWithSize(size), db} }

func (db *DB) guardIterator(inner dbm.Iterator, err error) (dbm.Iterator, error) {
	if err != nil {
		return nil, db.note(err)
	}
	return iterator{inner, db}, nil
}

// iterator tells the end of the data from a failure, which the layers above do not.
type iterator struct {
	dbm.Iterator
	db *DB
}

func (it iterator) Valid() bool {
	valid := it.Iterator.Valid()
	if !valid {
		_ = it.Error() // notes a failure
	}
	return valid
}

func (it iterator) Error() error { return it.db.note(it.Iterator.Error()) }

type batch struct {
	dbm.Batch
	db *DB
}

func (b batch) Write() error { return b.db.write(b.Batch.Write) }

func (b batch) WriteSync() error { return b.db.write(b.Batch.WriteSync) }
