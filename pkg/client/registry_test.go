package client_test

import (
	"net"
	"sync/atomic"
	"testing"
	"time"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// doorbell is a server with no services, which notes whether it was called.
func doorbell(t *testing.T) (url string, rung *atomic.Bool) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	rung = new(atomic.Bool)
	server := grpc.NewServer(grpc.UnknownServiceHandler(func(any, grpc.ServerStream) error {
		rung.Store(true)
		return nil
	}))
	go server.Serve(listener) //nolint:errcheck // the test sees a failure as a bell that never rings
	t.Cleanup(server.Stop)
	return "http://" + listener.Addr().String(), rung
}

func TestQueriesPassOverJailedAndBannedProviders(t *testing.T) {
	standings := map[client.ProviderState]spregistrytypes.Provider{
		client.Active:    {},
		client.Unbonding: {UnbondingTime: new(time.Now().Add(time.Hour).UTC())},
		client.Jailed:    {Jailed: true},
		client.Banned:    {Jailed: true, Banned: true},
	}
	bells := map[client.ProviderState]*atomic.Bool{}
	s := newStage(t, testnode.Options{Genesis: func(g *testapp.Genesis) {
		for state, p := range standings {
			p.Address, p.Moniker = testapp.Address(string(state)).String(), string(state)
			p.Bond, p.Locked = g.SPRegistry.Params.Coin(math.ZeroInt()), math.ZeroInt()
			p.Endpoint, bells[state] = doorbell(t)
			g.SPRegistry.Providers = append(g.SPRegistry.Providers, p)
		}
	}})
	// With the only real provider gone, a query asks everyone that it may.
	s.MustSend("bob", &spregistrytypes.MsgEdit{Provider: s.Address("bob").String(), Moniker: "bob", Endpoint: clienttest.DeadURL(t)})

	require.Equal(t, s.wantMidScores(), open(t, s.home, client.Options{}).ask(midScores, client.QueryOptions{}).rows)
	asked := map[client.ProviderState]bool{}
	for state, bell := range bells {
		asked[state] = bell.Load()
	}
	require.Equal(t, map[client.ProviderState]bool{client.Active: true, client.Unbonding: true, client.Jailed: false, client.Banned: false}, asked)
}
