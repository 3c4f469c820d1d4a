package endpoint

import (
	"errors"
	"net/netip"
	"slices"
)

// Reach is the set of addresses that a connection may go to.
type Reach int

// Each reach includes those before it.
const (
	// Public is the addresses of the internet.
	Public Reach = iota
	// Private adds loopback addresses and those of a local network.
	Private
	// Anywhere is for an endpoint that the user named.
	Anywhere
)

// DevnetChainID is the chain id that a devnet has unless its configuration gives another.
const DevnetChainID = "eveca-devnet"

// ErrOutOfReach reports an address that a registered endpoint may not have.
var ErrOutOfReach = errors.New("not a public address: name it with --provider, or on a private network run 'eveca init --private-providers'")

// ReachOf returns the reach of a chain's registered providers, for a user who has not
// chosen one. It is Private only for a devnet whose node was reached at private addresses
// alone. A private node is not enough, since people run their own nodes on public chains.
//
// chainID must come from a verified header. nodeAddresses are those that were connected
// to, since a host name can be pointed elsewhere. An invalid one stands for a proxy.
func ReachOf(chainID string, nodeAddresses []netip.Addr) Reach {
	public := func(address netip.Addr) bool { return !address.IsValid() || leastReach(address) == Public }
	if chainID != DevnetChainID || len(nodeAddresses) == 0 || slices.ContainsFunc(nodeAddresses, public) {
		return Public
	}
	return Private
}

// Check returns ErrOutOfReach unless the reach includes an address.
func (r Reach) Check(address netip.Addr) error {
	if leastReach(address) > r {
		return ErrOutOfReach
	}
	return nil
}

var (
	// localNetworks are private ranges that netip does not count as private.
	localNetworks = []netip.Prefix{
		netip.MustParsePrefix("100.64.0.0/10"), // carrier-grade NAT
		netip.MustParsePrefix("198.18.0.0/15"), // benchmarking
		netip.MustParsePrefix("fec0::/10"),     // site-local
	}
	// reserved are ranges that hold no server, though netip counts them as global.
	reserved = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),      // "this network"
		netip.MustParsePrefix("192.0.0.0/24"),   // protocol assignments
		netip.MustParsePrefix("192.88.99.0/24"), // 6to4 relays
		netip.MustParsePrefix("240.0.0.0/4"),    // future use
		netip.MustParsePrefix("2001::/23"),      // protocol assignments, Teredo among them
	}
	// internet6 holds all IPv6 addresses of the internet. Most ways of wrapping an IPv4 address lie outside it.
	internet6 = netip.MustParsePrefix("2000::/3")
	nat64     = netip.MustParsePrefix("64:ff9b::/96")
	sixToFour = netip.MustParsePrefix("2002::/16")
)

// leastReach returns the smallest reach that includes an address.
func leastReach(address netip.Addr) Reach {
	// A zone picks one of the user's own interfaces, and no Prefix contains an address that has one.
	if address.Zone() != "" {
		return Anywhere
	}
	address = address.Unmap()
	in := func(prefix netip.Prefix) bool { return prefix.Contains(address) }
	// An IPv6 address that a gateway translates to an IPv4 one is judged by that.
	switch octets := address.As16(); {
	case in(nat64):
		return leastReach(netip.AddrFrom4([4]byte(octets[12:])))
	case in(sixToFour):
		return leastReach(netip.AddrFrom4([4]byte(octets[2:6])))
	case address.IsLoopback(), address.IsPrivate(), slices.ContainsFunc(localNetworks, in):
		return Private
	case !address.IsGlobalUnicast(), slices.ContainsFunc(reserved, in), address.Is6() && !in(internet6):
		return Anywhere
	case address.Is6() && isISATAP(octets):
		return leastReach(netip.AddrFrom4([4]byte(octets[12:])))
	}
	return Public
}

// isISATAP reports an interface identifier that tunnels to the IPv4 address in its last four bytes.
func isISATAP(octets [16]byte) bool {
	return octets[8]&^3 == 0 && octets[9] == 0 && octets[10] == 0x5e && octets[11] == 0xfe
}
