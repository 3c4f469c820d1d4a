// Package endpoint connects to providers, whose addresses anyone may register.
package endpoint

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/cosmos/gogoproto/proto"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	// MaxResponseBytes is the most that the provider API lets one response hold.
	MaxResponseBytes = 16 << 20
	maxHeaderBytes   = 16 << 10
)

// Endpoint is where a provider serves.
type Endpoint struct {
	scheme   string
	hostPort string
}

// Parse reads http://host:port, https://host:port or a bare host:port. gRPC's other
// targets, such as unix sockets, are refused.
func Parse(text string) (Endpoint, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = "http://" + text
	}
	invalid := fmt.Errorf("provider URL %.100q: want http://host:port or https://host:port", text)
	u, err := url.Parse(full)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return Endpoint{}, invalid
	}
	usualPort, known := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	port := cmp.Or(u.Port(), usualPort)
	if number, err := strconv.ParseUint(port, 10, 16); !known || err != nil || number == 0 {
		return Endpoint{}, invalid
	}
	return Endpoint{u.Scheme, net.JoinHostPort(u.Hostname(), port)}, nil
}

func (e Endpoint) String() string { return e.scheme + "://" + e.hostPort }

// Reach is how far into the user's own network a connection may go.
type Reach int

// Each reach includes those before it.
const (
	Public Reach = iota
	Private
	// Anywhere is for an endpoint that the user named.
	Anywhere
)

// carrierGrade is shared address space, which netip does not count as private.
var carrierGrade = netip.MustParsePrefix("100.64.0.0/10")

// needs returns the least reach that allows an address.
func needs(address netip.Addr) Reach {
	switch address = address.Unmap(); {
	case address.IsLoopback(), address.IsPrivate(), carrierGrade.Contains(address):
		return Private
	case address.IsGlobalUnicast():
		return Public
	}
	return Anywhere
}

// ReachVia returns the reach of the endpoints listed by a node that was reached at these
// addresses. They may be private only if all of those are, so that a stranger cannot
// aim clients at their own networks. The node's name is no guide: it can be rebound.
func ReachVia(peers []netip.Addr) Reach {
	public := func(address netip.Addr) bool { return !address.IsValid() || needs(address) == Public }
	if len(peers) == 0 || slices.ContainsFunc(peers, public) {
		return Public
	}
	return Private
}

// ErrOutOfReach reports an address that a registered endpoint may not have.
var ErrOutOfReach = errors.New("not a public address, so it is used only if the user names it")

// control sees the address after the name is resolved, just before the connection.
func (r Reach) control(_, address string, _ syscall.RawConn) error {
	parsed, err := netip.ParseAddrPort(address)
	if err == nil && needs(parsed.Addr()) > r {
		return ErrOutOfReach
	}
	return err
}

// Dial returns a connection that opens on its first call. A nil config checks an
// https endpoint against the system's certificates.
func (e Endpoint) Dial(reach Reach, config *tls.Config) (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if e.scheme == "https" {
		transport = credentials.NewTLS(config)
	}
	dialer := net.Dialer{Control: reach.control}
	return grpc.NewClient("passthrough:///"+e.hostPort,
		grpc.WithTransportCredentials(transport),
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			return dialer.DialContext(ctx, "tcp", address)
		}),
		grpc.WithMaxHeaderListSize(maxHeaderBytes),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxResponseBytes), grpc.ForceCodec(codec{})),
	)
}

// codec encodes the provider API's messages, which gogoproto generates.
type codec struct{}

func (codec) Name() string { return "proto" }

func (codec) Marshal(v any) ([]byte, error) { return proto.Marshal(v.(proto.Message)) }

func (codec) Unmarshal(data []byte, v any) error { return proto.Unmarshal(data, v.(proto.Message)) }
