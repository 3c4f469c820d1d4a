package server

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider/config"
)

func TestAFewClientsCannotTakeEveryPlace(t *testing.T) {
	places := newAdmission(config.DefaultLimits()).requests
	var held []int
	for host := byte(1); ; host++ {
		taken := 0
		for places.take(netip.AddrFrom4([4]byte{127, 0, 0, host})) == nil {
			taken++
		}
		if taken == 0 {
			break
		}
		held = append(held, taken)
	}
	require.Equal(t, []int{32, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, held)
}
