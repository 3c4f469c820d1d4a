package nodehttp

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"sync"
)

// peers records the addresses that a Transport has connected to.
type peers struct {
	mutex     sync.Mutex
	addresses []netip.Addr
}

func (p *peers) note(address netip.Addr) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !slices.Contains(p.addresses, address) {
		p.addresses = append(p.addresses, address)
	}
}

func (p *peers) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err == nil {
		p.note(conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr())
	}
	return conn, err
}

func (p *peers) proxy(req *http.Request) (*url.URL, error) {
	proxy, err := http.ProxyFromEnvironment(req)
	if proxy != nil {
		p.note(netip.Addr{})
	}
	return proxy, err
}

// Peers returns every address at which the node has been reached. The zero Addr
// stands for one that a proxy hides.
func (t *Transport) Peers() []netip.Addr {
	t.peers.mutex.Lock()
	defer t.peers.mutex.Unlock()
	return slices.Clone(t.peers.addresses)
}
