package devnet

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"time"

	"github.com/eveca/eveca/internal/backoff"
)

const (
	// DefaultBasePort puts the first validator's RPC where clients look by default.
	DefaultBasePort = 26657
	// AnyPort as the base port picks a run of free ports.
	AnyPort = -1

	// A validator has RPC, P2P, gRPC and REST; a sidecar has gRPC and HTTP.
	validatorPorts = 4
	providerPorts  = 2
)

func loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

func checkPorts(base, count int) error {
	for port := base; port < base+count; port++ {
		listener, err := net.Listen("tcp", loopback(port))
		if err != nil {
			return fmt.Errorf("the devnet needs ports %d to %d, and %d is not free: %w", base, base+count-1, port, err)
		}
		if err := listener.Close(); err != nil {
			return err
		}
	}
	return nil
}

// awaitPorts allows a moment for the processes of a devnet that was just killed to go.
func awaitPorts(ctx context.Context, base, count int) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	for {
		err := checkPorts(base, count)
		if err == nil || backoff.Sleep(ctx, pollInterval) != nil {
			return err
		}
	}
}

func firstFreePort(from int) (int, error) {
	const tries = 100
	for port := from; port < from+tries; port++ {
		if checkPorts(port, 1) == nil {
			return port, nil
		}
	}
	return 0, fmt.Errorf("no port from %d to %d is free", from, from+tries-1)
}

// freePorts returns the first of a run of free ports. It stays below those that the system hands
// to outgoing connections.
func freePorts(count int) (int, error) {
	for range 100 {
		if base := 10000 + rand.IntN(16000); checkPorts(base, count) == nil {
			return base, nil
		}
	}
	return 0, errors.New("found no run of free ports")
}
