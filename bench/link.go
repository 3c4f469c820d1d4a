package main

import (
	"net"
	"net/url"
	"sync/atomic"
	"time"
)

// link is a loopback TCP relay that behaves as a distant network would, but for its bandwidth.
type link struct {
	// url reaches the server through the link.
	url       string
	roundTrip time.Duration
	// received counts the bytes that the server has sent.
	received atomic.Int64
}

// newLink relays to a server's URL until the section ends.
func newLink(h *harness, server string, roundTrip time.Duration) *link {
	address, listener := must(url.Parse(server)).Host, must(net.Listen("tcp", "127.0.0.1:0"))
	h.Cleanup(func() { check(listener.Close()) })
	l := &link{url: "http://" + listener.Addr().String(), roundTrip: roundTrip}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go l.connect(client, address)
		}
	}()
	return l
}

// connect relays one connection. Its client sees any failure as a closed connection.
func (l *link) connect(client net.Conn, address string) {
	defer client.Close()
	time.Sleep(l.roundTrip) // TCP's handshake
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		defer server.Close()
		l.carry(server, client, new(atomic.Int64))
	}()
	l.carry(client, server, &l.received)
}

// carry writes what it reads half a round trip later, until the sender closes.
func (l *link) carry(to, from net.Conn, count *atomic.Int64) {
	type packet struct {
		data []byte
		due  time.Time
	}
	inTransit := make(chan packet, 1024)
	go func() {
		defer close(inTransit)
		buffer := make([]byte, 64<<10)
		for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
			count.Add(int64(n))
			inTransit <- packet{append([]byte(nil), buffer[:n]...), time.Now().Add(l.roundTrip / 2)}
		}
	}()
	var failed error
	for p := range inTransit {
		if time.Sleep(time.Until(p.due)); failed == nil {
			_, failed = to.Write(p.data)
		}
	}
}
