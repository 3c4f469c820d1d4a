// Package providers gets tree proofs from providers, any of which may be dead, slow or lying.
//
// A client has one [Directory], which keeps the registry and open connections between
// queries. Each query has a [Pool], which remembers the providers that have failed that
// query. [Pool.Ask] tries providers until an answer passes the caller's check, and fetches
// the questions given to [Pool.Announce] in the same round trip.
package providers

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/eveca/eveca/pkg/client/endpoint"
)

const (
	// registryLifetime is how long the registry is reused, unless none of its providers answers.
	registryLifetime = 30 * time.Second
	// keptConnections is how many connections stay open when no query uses them.
	keptConnections = 8
)

// Candidate is a provider that may be asked.
type Candidate struct {
	// Name is how errors refer to it.
	Name  string
	At    endpoint.Endpoint
	Reach endpoint.Reach
	// LastResort marks a provider that the chain has penalised. It does not move to the front for
	// answering, and its bad proof counts as no answer, so asking it can only spare a scan.
	LastResort bool
}

// Directory is what a client knows of providers between queries. It is safe for concurrent use.
type Directory struct {
	Dial Dialer
	// List reads the registry, and returns its providers in the order in which to ask them.
	List func(context.Context) ([]Candidate, error)
	// Timeout bounds each request to a provider.
	Timeout time.Duration

	mutex sync.Mutex
	// registry is replaced and never changed in place, so it can be read without the mutex.
	registry    []Candidate
	listedAt    time.Time
	connections map[Candidate]*connection
}

// connection is a Conn that queries share.
type connection struct {
	Conn
	// users counts the queries that hold it. The Directory's mutex guards it.
	users int
}

// registered returns the registry as it was at some time after since.
func (d *Directory) registered(ctx context.Context, since time.Time) ([]Candidate, time.Time, error) {
	d.mutex.Lock()
	registry, listedAt := d.registry, d.listedAt
	d.mutex.Unlock()
	if listedAt.After(since) {
		return registry, listedAt, nil
	}
	listedAt = time.Now()
	registry, err := d.List(ctx)
	if err != nil {
		return nil, time.Time{}, err
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	// The provider that last answered stays first, since its connection is open.
	if len(d.registry) > 0 && !d.registry[0].LastResort && d.connections[d.registry[0]] != nil {
		registry = movedToFront(registry, d.registry[0])
	}
	d.registry, d.listedAt = registry, listedAt
	return registry, listedAt, nil
}

// prefer makes later queries ask a registered provider first.
func (d *Directory) prefer(c Candidate) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.registry = movedToFront(d.registry, c)
}

// movedToFront returns the list, or a copy of it, in which an item comes first if it is there at all.
func movedToFront[T comparable](list []T, item T) []T {
	at := slices.Index(list, item)
	if at <= 0 {
		return list
	}
	return slices.Concat([]T{item}, list[:at], list[at+1:])
}

// acquire returns a connection to a provider. The caller must release it.
func (d *Directory) acquire(c Candidate) (*connection, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	conn := d.connections[c]
	if conn == nil {
		dialed, err := d.Dial(c.At, c.Reach)
		if err != nil {
			return nil, err
		}
		if d.connections == nil {
			d.connections = map[Candidate]*connection{}
		}
		conn = &connection{Conn: dialed}
		d.connections[c] = conn
	}
	conn.users++
	return conn, nil
}

// release ends a query's use of a connection, which stays open for later queries if there is room.
func (d *Directory) release(c Candidate, conn *connection) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if conn.users--; conn.users > 0 || d.connections[c] == conn && len(d.connections) <= keptConnections {
		return nil
	}
	d.forget(c, conn)
	return conn.Close()
}

// discard is release for a connection that later queries should not get.
func (d *Directory) discard(c Candidate, conn *connection) error {
	d.mutex.Lock()
	d.forget(c, conn)
	d.mutex.Unlock()
	return d.release(c, conn)
}

func (d *Directory) forget(c Candidate, conn *connection) {
	if d.connections[c] == conn {
		delete(d.connections, c)
	}
}

// Close closes the connections that no query uses. The others close when their queries end.
func (d *Directory) Close() (err error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, conn := range d.connections {
		if conn.users == 0 {
			err = errors.Join(err, conn.Close())
		}
	}
	clear(d.connections)
	return err
}
