package modkit

import (
	"context"
	"slices"

	gogogrpc "github.com/cosmos/gogoproto/grpc"
	"google.golang.org/grpc"
)

// Middleware returns the handler that takes the place of a service's method of that name.
type Middleware func(method string, handle grpc.UnaryHandler) grpc.UnaryHandler

// WithMiddleware returns a router that registers each service with the given one, with the
// middleware round each method.
func WithMiddleware(router gogogrpc.Server, middleware Middleware) gogogrpc.Server {
	return wrappedRouter{router, middleware}
}

type wrappedRouter struct {
	router     gogogrpc.Server
	middleware Middleware
}

func (r wrappedRouter) RegisterService(service *grpc.ServiceDesc, server any) {
	wrapped := *service
	wrapped.Methods = slices.Clone(service.Methods)
	for i, method := range wrapped.Methods {
		wrapped.Methods[i].Handler = r.wrap(method)
	}
	r.router.RegisterService(&wrapped, server)
}

// wrap puts the middleware between the router's interceptor and the module. It has to be there,
// because the SDK's router supplies the message and the context through its interceptor.
func (r wrappedRouter) wrap(method grpc.MethodDesc) grpc.MethodHandler {
	return func(server any, ctx context.Context, decode func(any) error, intercept grpc.UnaryServerInterceptor) (any, error) {
		return method.Handler(server, ctx, decode, func(ctx context.Context, msg any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
			handle = r.middleware(method.MethodName, handle)
			if intercept == nil {
				return handle(ctx, msg)
			}
			return intercept(ctx, msg, info, handle)
		})
	}
}
