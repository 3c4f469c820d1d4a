//go:build js && wasm

// Command wasm is the light client as a WebAssembly module, for the npm package in
// web/client. It runs in a worker, which serves one client.
//
// The worker's script puts a Host (see client/protocol.d.ts) in the global evecaHost. The module
// gets its network (network.go) and its storage (storage.go) from that, and hands back the
// function through which the methods of session.go are called.
package main

import (
	"context"
	"encoding/json"
	"net/netip"
	"runtime/debug"
	"syscall/js"

	"github.com/eveca/eveca/pkg/client/endpoint"
)

func main() {
	// Go's collector would let the heap grow to twice a query's budget.
	debug.SetMemoryLimit(memoryBytes / 4 * 5)
	host := js.Global().Get("evecaHost")
	s := &session{host: host}
	host.Call("ready", map[string]any{
		"call":    js.FuncOf(func(_ js.Value, args []js.Value) any { return s.start(args[0], args[1]) }),
		"permits": js.FuncOf(permits),
	})
	select {}
}

// permits takes a reach and an IP address, and reports whether a connection may go there.
func permits(_ js.Value, args []js.Value) any {
	address, err := netip.ParseAddr(args[1].String())
	return err == nil && endpoint.Reach(args[0].Int()).Check(address) == nil
}

// start runs a Call in a goroutine, since a callback from JavaScript must not block. It then calls
// done with the answer's bytes, or with null and an error in JSON. It returns a function that
// cancels the call, which is valid until then.
func (s *session) start(request, done js.Value) js.Func {
	ctx, cancel := context.WithCancel(context.Background())
	stop := js.FuncOf(func(js.Value, []js.Value) any {
		cancel()
		return nil
	})
	c := call{method: request.Get("method").String(), arguments: request.Get("json").String()}
	if proof := request.Get("proof"); proof.Truthy() {
		c.proof = goBytes(proof)
	}
	go func() {
		defer stop.Release()
		defer cancel()
		answer, err := s.answer(takingTurns(ctx), c)
		if err == nil {
			done.Invoke(jsBytes(answer))
			return
		}
		described, _ := json.Marshal(describe(err)) // strings and numbers always encode
		done.Invoke(nil, string(described))
	}()
	return stop
}
