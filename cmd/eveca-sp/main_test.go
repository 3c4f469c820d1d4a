package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The application and x/upgrade would add tens of megabytes, and cheats must not ship.
func TestLinksOnlyWhatAProviderNeeds(t *testing.T) {
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	packages := strings.Fields(string(output))
	require.Contains(t, packages, "github.com/eveca/eveca/pkg/provider")
	for _, name := range packages {
		require.NotRegexp(t, `^(github.com/eveca/eveca/(app|testutil|internal/devnet)|cosmossdk.io/x/upgrade)(/|$)`, name)
	}
}
