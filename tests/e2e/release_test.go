//go:build e2e

package e2e

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/frozen"
)

// frozenRows is how many orders each frozen devnet had when its proof was saved.
const frozenRows = 1500

// forEachRelease runs a test on a stopped devnet that each release left: "killed" or "halted".
// testdata/generate_test.go says what happened in them. Each has ports of its own.
func forEachRelease(t *testing.T, name string, test func(*testing.T, *devnet)) {
	for _, release := range frozen.Releases {
		t.Run(release, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(frozen.Unpack(t, filepath.Join("testdata", release+".tar.zst")), name)
			test(t, &devnet{shell: shell{dir: dir, env: []string{"HOME=" + dir}}, home: filepath.Join(dir, "devnet")})
		})
	}
}

// requireTheSavedProofOpens checks the release's proof against the release's client home.
func (d *devnet) requireTheSavedProofOpens(t *testing.T) {
	t.Helper()
	saved := decode[answer](t, d.ok(t, "eveca verify --assurance sampled -o json old.proof"))
	require.Equal(t, byRange.want(frozenRows), saved.column("seq"))
	saved.requireFromIndex(t, frozenRows)
}
