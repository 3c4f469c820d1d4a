package server

import (
	"context"
	"crypto/tls"
	"net"
	"sync"
	"time"

	"github.com/eveca/eveca/provider/config"
)

// A few connections past the limit are kept for a moment, to be told which limit it is.
const (
	spareConnections = 64
	spareLifetime    = 2 * time.Second
)

// listener bounds connections. Unlike one that stops accepting, it refuses at once.
type listener struct {
	net.Listener
	quota *quota
	spare chan struct{}
}

func limitConnections(inner net.Listener, l config.Limits) *listener {
	quota := newQuota(busy("max_connections", l.MaxConnections), busy("max_client_connections", l.MaxClientConnections))
	return &listener{inner, quota, make(chan struct{}, spareConnections)}
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		inner, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		client := clientOf(inner.RemoteAddr().String())
		refused := l.quota.take(client)
		if refused == nil {
			return &conn{Conn: inner, release: sync.OnceFunc(func() { l.quota.give(client) })}, nil
		}
		select {
		case l.spare <- struct{}{}:
			c := &conn{Conn: inner, refused: refused, release: sync.OnceFunc(func() { <-l.spare })}
			time.AfterFunc(spareLifetime, func() { _ = c.Close() }) // it may be closed already
			return c, nil
		default:
			_ = inner.Close() // nothing was written
		}
	}
}

type conn struct {
	net.Conn
	refused *refusal
	release func()
}

func (c *conn) Close() error {
	c.release()
	return c.Conn.Close()
}

type refusalKey struct{}

// noteRefusal passes a connection's refusal on to its requests.
func noteRefusal(ctx context.Context, c net.Conn) context.Context {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	if limited, ok := c.(*conn); ok && limited.refused != nil {
		return context.WithValue(ctx, refusalKey{}, limited.refused)
	}
	return ctx
}
