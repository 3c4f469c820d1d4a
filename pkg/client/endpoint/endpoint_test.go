package endpoint

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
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

// The tests below only classify addresses. They connect to none.

func TestReachOfAddresses(t *testing.T) {
	for least, addresses := range map[Reach][]string{
		Public: {"192.0.2.1", "2001:db8::1", "::ffff:192.0.2.1", "64:ff9b::192.0.2.1", "2002:c000:201::1"},
		Private: {
			"127.0.0.1", "::1", "::ffff:127.0.0.1", "10.0.0.1", "172.16.0.1", "192.168.0.1", "100.64.0.1", "198.18.0.1", "fd00::1", "fec0::1",
			"64:ff9b::10.0.0.1", "64:ff9b::127.0.0.1", "2002:a00:1::1", "2001:db8::5efe:10.0.0.1", "2001:db8::200:5efe:10.0.0.1",
		},
		Anywhere: {
			"0.0.0.0", "0.1.2.3", "::", "fe80::1", "169.254.0.1", "224.0.0.1", "240.0.0.1", "255.255.255.255", "192.0.0.8", "192.88.99.1", "ff02::1",
			"64:ff9b::169.254.0.1", "2002:a9fe:1::1", "64:ff9b:1::10.0.0.1", "::10.0.0.1", "::ffff:0:10.0.0.1", "2001::1", "100::1",
			"2001:db8::1%eth0", "64:ff9b::10.0.0.1%eth0",
		},
	} {
		for _, address := range addresses {
			for _, reach := range []Reach{Public, Private, Anywhere} {
				if err := reach.Check(netip.MustParseAddr(address)); reach >= least {
					require.NoError(t, err, address)
				} else {
					require.ErrorIs(t, err, ErrOutOfReach, address)
				}
			}
		}
	}
}

func TestOnlyADevnetOnAPrivateAddressReachesPrivateProviders(t *testing.T) {
	loopback := netip.MustParseAddr("127.0.0.1")
	require.Equal(t, Private, ReachOf(DevnetChainID, []netip.Addr{loopback}))
	require.Equal(t, Public, ReachOf("eveca-1", []netip.Addr{loopback}), "one's own node is usual on a public chain too")
	for _, peers := range [][]netip.Addr{nil, {netip.MustParseAddr("192.0.2.1"), loopback}, {{}, loopback}} {
		require.Equal(t, Public, ReachOf(DevnetChainID, peers))
	}
}
