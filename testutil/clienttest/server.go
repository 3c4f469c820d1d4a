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
// ProveRequest and CountRequest, whether it comes alone or in a batch.
func (p *Provider) Serve(interceptors ...grpc.UnaryServerInterceptor) string {
	return p.listen(batchServer{&singleServer{provider: p, interceptors: interceptors}})
}

// ServeWithoutBatches is Serve for a provider from before the Batch method.
func (p *Provider) ServeWithoutBatches(interceptors ...grpc.UnaryServerInterceptor) string {
	return p.listen(&singleServer{provider: p, interceptors: interceptors})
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
	server := grpc.NewServer(grpc.ForceServerCodec(wire), grpc.UnaryInterceptor(count))
	providerpb.RegisterQueryServer(server, service)
	go server.Serve(listener) //nolint:errcheck // a test sees any failure as a dead provider
	t.Cleanup(server.Stop)
	return "http://" + listener.Addr().String()
}

// singleServer answers Prove and Count through its interceptors.
type singleServer struct {
	providerpb.UnimplementedQueryServer
	provider     *Provider
	interceptors []grpc.UnaryServerInterceptor
}

func (s *singleServer) Prove(ctx context.Context, req *providerpb.ProveRequest) (*providerpb.ProveResponse, error) {
	return intercept(ctx, s.interceptors, req, s.provider.Prove)
}

func (s *singleServer) Count(ctx context.Context, req *providerpb.CountRequest) (*providerpb.CountResponse, error) {
	return intercept(ctx, s.interceptors, req, s.provider.Count)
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

// batchServer also answers batches, one item after another.
type batchServer struct{ *singleServer }

func (s batchServer) Batch(ctx context.Context, req *providerpb.BatchRequest) (*providerpb.BatchResponse, error) {
	res := &providerpb.BatchResponse{}
	for _, item := range req.Items {
		var result providerpb.BatchResult
		var err error
		if item.Prove != nil {
			var page *providerpb.ProveResponse
			page, err = s.Prove(ctx, item.Prove)
			result.Proof, result.Cut = page.GetProof(), page.GetCut()
		} else {
			var count *providerpb.CountResponse
			count, err = s.Count(ctx, item.Count)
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
