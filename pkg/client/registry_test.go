package client_test

import (
	"bytes"
	"context"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/providerpb"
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

func TestQueriesPassOverOnlyBannedProviders(t *testing.T) {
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
	require.Equal(t, map[client.ProviderState]bool{client.Active: true, client.Unbonding: true, client.Jailed: true, client.Banned: false}, asked)
}

func TestAJailedProviderIsUsedLast(t *testing.T) {
	s := newStage(t, testnode.Options{Genesis: func(g *testapp.Genesis) {
		g.SPRegistry.Providers = append(g.SPRegistry.Providers, spregistrytypes.Provider{
			Address: testapp.Address("carol").String(), Moniker: "carol", Endpoint: clienttest.DeadURL(t), Jailed: true,
			Bond: g.SPRegistry.Params.Coin(math.ZeroInt()), Locked: math.ZeroInt(),
		})
	}})
	serveAt := func(key, url string) {
		s.MustSend(key, &spregistrytypes.MsgEdit{Provider: s.Address(key).String(), Moniker: key, Endpoint: url})
	}
	var down atomic.Bool
	active, _ := before(s.provider, func(context.Context, int32, any) error {
		if down.Load() {
			return context.Canceled
		}
		return nil
	})
	jailed, requests := before(s.provider, func(context.Context, int32, any) error { return nil })
	serveAt("bob", active)
	serveAt("carol", jailed)

	u := open(t, s.home, client.Options{})
	for _, isDown := range []bool{false, true, false} {
		down.Store(isDown)
		requests.Store(0)
		a := u.ask(midScores, client.QueryOptions{})
		require.Equal(t, s.wantMidScores(), a.rows)
		require.EqualValues(t, 100, a.Scanned)
		require.Equal(t, isDown, requests.Load() > 0)
	}

	down.Store(true)
	serveAt("carol", s.provider.Altering(func(_ *providerpb.ProveRequest, res *providerpb.ProveResponse) {
		res.Proof = bytes.Replace(res.Proof, []byte("note-"), []byte("nose-"), 1)
	}))
	u = open(t, s.home, client.Options{})
	require.Equal(t, s.wantMidScores(), u.ask(midScores, client.QueryOptions{}).rows, "its lie does not end the query")
	requireLie(t, u.warnings[1])
}
