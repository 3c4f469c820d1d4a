package native

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client/endpoint"
)

// The guard is called as a function here. Nothing connects to these addresses.
func TestTheDialGuardJudgesTheResolvedAddress(t *testing.T) {
	require.NoError(t, guard(endpoint.Public)("tcp4", "192.0.2.1:9470", nil))
	for _, address := range []string{"127.0.0.1:9470", "[64:ff9b::a00:1]:9470"} {
		require.ErrorIs(t, guard(endpoint.Public)("tcp", address, nil), endpoint.ErrOutOfReach)
		require.NoError(t, guard(endpoint.Private)("tcp", address, nil))
	}
	require.Error(t, guard(endpoint.Private)("tcp", "unresolved.invalid:9470", nil))
}
