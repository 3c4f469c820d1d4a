package clienttest

import (
	"context"
	"net"
	"slices"

	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/providerpb"
)

// Serve serves the provider's trees at a new loopback URL. The interceptors see each
// ProveRequest, CountRequest and GroupsRequest of a batch.
func (p *Provider) Serve(interceptors ...grpc.UnaryServerInterceptor) string {
	return p.listen(&server{provider: p, interceptors: interceptors})
}

// Altering serves the provider's trees, and changes each page before it is sent.
func (p *Provider) Altering(alter func(*providerpb.ProveRequest, *providerpb.ProveResponse)) string {
	return p.Serve(func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		res, err := handle(ctx, req)
		if page, ok := res.(*providerpb.ProveResponse); ok && err == nil {
			alter(req.(*providerpb.ProveRequest), page)
		}
		return res, err
	})
}

func (p *Provider) listen(service providerpb.QueryServer) string {
	t := p.chain.t
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	wire := codec.NewProtoCodec(p.chain.Encoding.Codec.InterfaceRegistry()).GRPCCodec()
	count := func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		p.Calls.Add(1)
		return handle(ctx, req)
	}
	served := grpc.NewServer(grpc.ForceServerCodec(wire), grpc.UnaryInterceptor(count))
	providerpb.RegisterQueryServer(served, service)
	go served.Serve(listener) //nolint:errcheck // a test sees any failure as a dead provider
	t.Cleanup(served.Stop)
	return "http://" + listener.Addr().String()
}

// server answers the batches that clients send, and passes each item through its interceptors.
type server struct {
	providerpb.UnimplementedQueryServer
	provider     *Provider
	interceptors []grpc.UnaryServerInterceptor
}

func intercept[Request, Response any](
	ctx context.Context, interceptors []grpc.UnaryServerInterceptor, req *Request, answer func(context.Context, *Request) (*Response, error),
) (*Response, error) {
	handle := func(ctx context.Context, req any) (any, error) { return answer(ctx, req.(*Request)) }
	for _, interceptor := range slices.Backward(interceptors) {
		next := handle
		handle = func(ctx context.Context, req any) (any, error) {
			return interceptor(ctx, req, &grpc.UnaryServerInfo{}, next)
		}
	}
	res, err := handle(ctx, req)
	if err != nil {
		return nil, err
	}
	return res.(*Response), nil
}

func (s *server) Batch(ctx context.Context, req *providerpb.BatchRequest) (*providerpb.BatchResponse, error) {
	res := &providerpb.BatchResponse{}
	for _, item := range req.Items {
		var result providerpb.BatchResult
		var err error
		switch {
		case item.Prove != nil:
			var page *providerpb.ProveResponse
			page, err = intercept(ctx, s.interceptors, item.Prove, s.provider.Prove)
			result.Proof, result.Cut = page.GetProof(), page.GetCut()
		case item.Groups != nil:
			var page *providerpb.GroupsResponse
			page, err = intercept(ctx, s.interceptors, item.Groups, s.provider.Groups)
			result.Proof, result.Cut = page.GetProof(), page.GetCut()
		default:
			var count *providerpb.CountResponse
			count, err = intercept(ctx, s.interceptors, item.Count, s.provider.Count)
			result.Proof = count.GetProof()
		}
		if ctx.Err() != nil {
			return nil, status.FromContextError(ctx.Err()).Err()
		}
		result.Code, result.Message = uint32(status.Code(err)), status.Convert(err).Message()
		res.Results = append(res.Results, result)
	}
	return res, nil
}
