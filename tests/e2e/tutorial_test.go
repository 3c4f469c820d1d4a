//go:build e2e

package e2e

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var fenced = regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```$")

// TestTutorial runs the page's sh blocks in one shell. Each line of a text block must be in the
// output of the block before it, in order, where … stands for anything and spacing is free.
func TestTutorial(t *testing.T) {
	t.Parallel()
	const mark = "=== the next block ==="
	script := "set -euo pipefail\nexec 2>&1\n"
	var promises []string
	for _, block := range fenced.FindAllStringSubmatch(read(t, root+"/docs/tutorial.md"), -1) {
		if block[1] == "sh" {
			script += fmt.Sprintf("echo '%s'\n%s", mark, block[2])
			promises = append(promises, "")
		} else {
			promises[len(promises)-1] += block[2]
		}
	}
	require.NotEmpty(t, promises)

	ctx, cancel := context.WithTimeout(t.Context(), 2*waitLimit)
	defer cancel()
	cmd := newShell(t).command(ctx, "bash -c", script)
	// A script that fails leaves its devnet behind, in the group that it leads.
	cmd.SysProcAttr, cmd.WaitDelay = &syscall.SysProcAttr{Setpgid: true}, time.Second
	printed, err := cmd.Output()
	if err != nil && cmd.Process != nil {
		t.Log("ending what it left:", syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL))
	}
	require.NoError(t, err, "%s", printed)

	outputs := strings.Split(string(printed), mark)[1:]
	require.Len(t, outputs, len(promises))
	for i, promise := range promises {
		require.Regexp(t, pattern(promise), outputs[i])
	}
}

func pattern(promise string) string {
	var lines []string
	for line := range strings.Lines(promise) {
		words := strings.Fields(regexp.QuoteMeta(line))
		lines = append(lines, `^\s*`+strings.ReplaceAll(strings.Join(words, `\s+`), "…", `[^\n]*`)+` *$`)
	}
	return "(?ms)" + strings.Join(lines, ".*")
}
