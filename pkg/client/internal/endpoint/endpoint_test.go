package endpoint

import (
	"net"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/provider/providerpb"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"localhost:9191":       "http://localhost:9191",
		"https://sp.example":   "https://sp.example:443",
		"http://[::1]:9191/":   "http://[::1]:9191",
		"":                     "",
		"unix:///tmp/x":        "",
		"dns://sp.example:1":   "",
		"http://u:p@localhost": "",
		"http://localhost/x":   "",
		"http://localhost:0":   "",
		"localhost:65536":      "",
		"http://a\x1b[2J:1":    "",
	} {
		got, err := Parse(text)
		if want == "" {
			require.Error(t, err, text)
			continue
		}
		require.NoError(t, err)
		require.Equal(t, want, got.String())
	}
}

// This only classifies addresses. It connects to none.
func TestReachOfAddresses(t *testing.T) {
	for address, want := range map[string]Reach{
		"192.0.2.1": Public, "2001:db8::1": Public,
		"127.0.0.1": Private, "::ffff:127.0.0.1": Private, "10.0.0.1": Private, "100.64.0.1": Private, "fd00::1": Private,
		"0.0.0.0": Anywhere, "fe80::1": Anywhere, "169.254.0.1": Anywhere, "224.0.0.1": Anywhere,
	} {
		require.Equal(t, want, needs(netip.MustParseAddr(address)), address)
	}
	loopback := netip.MustParseAddr("127.0.0.1")
	require.Equal(t, Private, ReachVia([]netip.Addr{loopback}))
	for _, peers := range [][]netip.Addr{nil, {netip.MustParseAddr("192.0.2.1"), loopback}, {{}, loopback}} {
		require.Equal(t, Public, ReachVia(peers))
	}
}

func TestAPublicNodeCannotPointAtLoopback(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	at, err := Parse(listener.Addr().String())
	require.NoError(t, err)
	conn, err := at.Dial(Public, nil)
	require.NoError(t, err)
	defer conn.Close()

	_, err = providerpb.NewQueryClient(conn).Status(t.Context(), &providerpb.StatusRequest{})
	require.Equal(t, codes.Unavailable, status.Code(err))
	require.ErrorContains(t, err, ErrOutOfReach.Error())
}
