package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The application and x/upgrade would add tens of megabytes, cheats must not ship,
// and the app's address package would set the prefix of the whole process.
func TestLinksOnlyWhatAProviderNeeds(t *testing.T) {
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	packages := strings.Fields(string(output))
	require.Contains(t, packages, "github.com/eveca/eveca/provider")
	for _, name := range packages {
		require.NotRegexp(t, `^(github.com/eveca/eveca/(app|testutil|devnet|internal/address)|cosmossdk.io/x/upgrade)(/|$)`, name)
	}
}
