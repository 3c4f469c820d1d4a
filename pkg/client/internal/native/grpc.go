// Package native gives the light client what it needs to run as an ordinary program: a trust
// store in a folder, and gRPC to providers. The WebAssembly module does not import it.
package native

import (
	"context"
	"crypto/tls"
	"net"
	"net/netip"
	"syscall"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/client/providers"
)

const (
	batchMethod    = "/eveca.provider.v1.Query/Batch"
	maxHeaderBytes = 16 << 10
	// windowBytes is how much a provider may send before it waits for us. gRPC's own
	// window starts at 64 KiB, and would spend several round trips on growing.
	windowBytes = 4 << 20
)

// Dialer makes gRPC connections that open on their first call. A nil config checks https
// providers against the system's certificates.
func Dialer(config *tls.Config) providers.Dialer {
	return func(at endpoint.Endpoint, reach endpoint.Reach) (providers.Conn, error) {
		security := insecure.NewCredentials()
		if at.TLS() {
			security = credentials.NewTLS(config)
		}
		dialer := net.Dialer{Control: guard(reach)}
		conn, err := grpc.NewClient("passthrough:///"+at.HostPort(),
			grpc.WithTransportCredentials(security),
			grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
				return dialer.DialContext(ctx, "tcp", address)
			}),
			grpc.WithMaxHeaderListSize(maxHeaderBytes),
			grpc.WithInitialWindowSize(windowBytes), grpc.WithInitialConnWindowSize(windowBytes),
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(providers.MaxResponseBytes), grpc.ForceCodec(rawCodec{})),
		)
		return grpcConn{conn}, err
	}
}

// guard returns the check that a net.Dialer runs on an address after it has resolved the
// host name, and before it connects.
func guard(reach endpoint.Reach) func(network, address string, _ syscall.RawConn) error {
	return func(_, address string, _ syscall.RawConn) error {
		parsed, err := netip.ParseAddrPort(address)
		if err != nil {
			return err
		}
		return reach.Check(parsed.Addr())
	}
}

type grpcConn struct{ *grpc.ClientConn }

func (c grpcConn) Batch(ctx context.Context, request []byte) ([]byte, error) {
	var response []byte
	if err := c.Invoke(ctx, batchMethod, &request, &response); err != nil {
		refusal := status.Convert(err)
		return nil, &providers.Refusal{Code: uint32(refusal.Code()), Message: refusal.Message()}
	}
	return response, nil
}

// rawCodec passes messages through as *[]byte, since package providers encodes and decodes them.
type rawCodec struct{}

func (rawCodec) Name() string { return "proto" }

func (rawCodec) Marshal(v any) ([]byte, error) { return *v.(*[]byte), nil }

func (rawCodec) Unmarshal(data []byte, v any) error {
	*v.(*[]byte) = data
	return nil
}
