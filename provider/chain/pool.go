package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	rpchttp "github.com/cometbft/cometbft/rpc/client/http"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/internal/noderpc"
)

const (
	// maxLag is how many blocks a node may be behind the others before it is passed over.
	maxLag = 5
	// failoverTimeout is how long a node may take over a status or a broadcast, if there are others.
	failoverTimeout = 5 * time.Second
	// checkInterval is how often the nodes that are not being read are checked.
	checkInterval = time.Second
	// failureMemory is how long a node that failed a query ranks below those that did not.
	failureMemory = time.Minute
	// rpcTimeoutSeconds keeps a node that hangs from holding up every transaction.
	rpcTimeoutSeconds = 30
)

// pool is the configured nodes. Queries go to the one that tip last chose, and transactions to all.
type pool struct {
	chainID, prefix string
	// members are in the operator's order of preference.
	members []*member

	// background is the context of the checks that run on their own goroutines.
	background context.Context
	stop       context.CancelFunc
	checks     sync.WaitGroup

	// mu guards current, and each member's health.
	mu      sync.Mutex
	current *member
}

// member is one node.
type member struct {
	conn *noderpc.Conn
	rpc  *rpchttp.HTTP
	health
}

// health is what the pool last learned about a node.
type health struct {
	height int64
	// err is why the last check failed.
	err error
	// prefixChecked is set once the node has been seen to use the configured address prefix.
	prefixChecked bool
	checking      bool
	checked       time.Time
	// failed is when it last failed a query.
	failed time.Time
}

func newPool(urls []string, chainID, prefix string) (*pool, error) {
	p := &pool{chainID: chainID, prefix: prefix}
	for _, url := range urls {
		conn, err := noderpc.New(url)
		if err != nil {
			return nil, err
		}
		rpc, err := rpchttp.NewWithTimeout(url, "/websocket", rpcTimeoutSeconds)
		if err != nil {
			return nil, fmt.Errorf("node %s: %w", conn, err)
		}
		p.members = append(p.members, &member{conn: conn, rpc: rpc})
	}
	p.current = p.members[0]
	p.background, p.stop = context.WithCancel(context.Background())
	return p, nil
}

func (p *pool) close() {
	p.stop()
	p.checks.Wait()
	for _, m := range p.members {
		m.conn.Close()
	}
}

func (p *pool) chosen() *member {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.current
}

// withFailoverTimeout bounds a request that another node could answer instead.
func (p *pool) withFailoverTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if len(p.members) == 1 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, failoverTimeout)
}

// tip chooses the best node that passes a check, and returns its latest block. The error is
// ErrWrongChain only if every node is on another chain.
func (p *pool) tip(ctx context.Context) (Tip, error) {
	p.checkOthers()
	var errs []error
	for _, m := range p.ranked() {
		status, err := p.check(ctx, m)
		if err == nil {
			p.mu.Lock()
			p.current = m
			p.mu.Unlock()
			return Tip{Height: status.Height, Time: status.Time, Node: m.conn.String()}, nil
		}
		errs = append(errs, err)
	}
	if others := slices.DeleteFunc(slices.Clone(errs), func(err error) bool { return errors.Is(err, ErrWrongChain) }); len(others) > 0 {
		errs = others
	}
	return Tip{}, errors.Join(errs...)
}

// ranked returns the nodes from best to worst, by what is known of them.
func (p *pool) ranked() []*member {
	p.mu.Lock()
	defer p.mu.Unlock()
	var highest int64
	for _, m := range p.members {
		if m.err == nil {
			highest = max(highest, m.height)
		}
	}
	now := time.Now()
	penalty := func(m *member) int {
		switch {
		case m.err != nil:
			return 3
		case m.height < highest-maxLag:
			return 2
		case now.Sub(m.failed) < failureMemory:
			return 1
		}
		return 0
	}
	return slices.SortedStableFunc(slices.Values(p.members), func(a, b *member) int {
		if penalty(a) == 1 && penalty(b) == 1 {
			return a.failed.Compare(b.failed)
		}
		return cmp.Compare(penalty(a), penalty(b))
	})
}

// checkOthers starts a check of each other node that is due one. It waits for none, so a backup
// that hangs delays nothing.
func (p *pool) checkOthers() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.members {
		if m == p.current || m.checking || time.Since(m.checked) < checkInterval {
			continue
		}
		m.checking = true
		p.checks.Go(func() {
			_, _ = p.check(p.background, m) // it records its result
			p.mu.Lock()
			defer p.mu.Unlock()
			m.checking = false
		})
	}
}

// check asks a node for its status, and records whether it can be used.
func (p *pool) check(ctx context.Context, m *member) (noderpc.Status, error) {
	ctx, cancel := p.withFailoverTimeout(ctx)
	defer cancel()
	p.mu.Lock()
	prefixChecked := m.prefixChecked
	p.mu.Unlock()

	status, err := m.conn.Status(ctx)
	switch {
	case err != nil:
	case status.ChainID != p.chainID:
		err = fmt.Errorf("%w: the node at %s is on %q, and chain.chain_id is %q", ErrWrongChain, m.conn, status.ChainID, p.chainID)
	case status.CatchingUp || status.Height == 0:
		err = fmt.Errorf("%w: %s is at block %d", ErrCatchingUp, m.conn, status.Height)
	case !prefixChecked:
		err = p.checkPrefix(ctx, m.conn)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	m.height, m.err, m.checked = status.Height, err, time.Now()
	m.prefixChecked = m.prefixChecked || err == nil
	return status, err
}

func (p *pool) checkPrefix(ctx context.Context, conn *noderpc.Conn) error {
	prefix, err := AddressPrefix(ctx, conn)
	if err == nil && prefix != p.prefix {
		return fmt.Errorf("%w: addresses at the node %s begin with %q, and chain.address_prefix is %q", ErrWrongChain, conn, prefix, p.prefix)
	}
	return err
}

// checkAll checks every node at once.
func (p *pool) checkAll(ctx context.Context) []Health {
	all := make([]Health, len(p.members))
	var checks sync.WaitGroup
	for i, m := range p.members {
		checks.Go(func() {
			status, err := p.check(ctx, m)
			all[i] = Health{Node: m.conn.String(), Height: status.Height, Err: err}
		})
	}
	checks.Wait()
	return all
}

// Invoke runs a query on the chosen node. If that fails, the next tip prefers another. The sidecar's
// queries are well formed, so any refusal but NotFound is the node's fault too.
func (p *pool) Invoke(ctx context.Context, method string, args, reply any, options ...grpc.CallOption) error {
	m := p.chosen()
	err := m.conn.Invoke(ctx, method, args, reply, options...)
	if err != nil && !NotFound(err) && deadline.Err(ctx) == nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		m.failed = time.Now()
	}
	return err
}

// NewStream completes grpc.ClientConnInterface.
func (p *pool) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	return p.chosen().conn.NewStream(ctx, desc, method, options...)
}
