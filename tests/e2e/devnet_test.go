//go:build e2e

package e2e

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// devnetBond is what a devnet's providers bond by default.
const devnetBond = 100_000_000_000

// devnet is a running `evecad devnet`, and a shell that has sourced its env.
type devnet struct {
	shell
	process *daemon
	home    string
}

// startDevnet takes the content of a config.yml, or "" for the built-in one.
func startDevnet(t *testing.T, config string, flags ...string) *devnet {
	t.Helper()
	d := &devnet{shell: newShell(t)}
	d.home = d.path("devnet")
	if config != "" {
		flags = append(flags, "--config", d.write(t, "config.yml", config))
	}
	d.launch(t, append(flags, "--base-port", "0")...)
	d.sourceEnv(t)
	return d
}

func (d *devnet) sourceEnv(t *testing.T) {
	t.Helper()
	sourced := d.ok(t, "sh -c", `. "$0" && env | grep ^EVECA`, d.file("env"))
	d.shell = d.with(strings.Split(sourced, "\n")...)
}

func (d *devnet) launch(t *testing.T, flags ...string) {
	t.Helper()
	d.process = d.start(t, "evecad devnet --home", append([]string{d.home}, flags...)...)
	// This runs before the devnet stops, which would bury what went wrong.
	t.Cleanup(func() {
		for _, name := range d.names(t) {
			showOnFailure(t, name, d.file(name, "log"))
		}
	})
	d.process.awaitLog(t, "devnet ready")
}

func (d *devnet) file(names ...string) string {
	return filepath.Join(append([]string{d.home}, names...)...)
}

// names lists the processes that have ever run.
func (d *devnet) names(t *testing.T) (names []string) {
	logs, err := filepath.Glob(d.file("*", "log"))
	require.NoError(t, err)
	for _, log := range logs {
		names = append(names, filepath.Base(filepath.Dir(log)))
	}
	return names
}

// listener returns the address that the devnet printed for a process's rpc, rest, grpc or http.
func (d *devnet) listener(t *testing.T, name, kind string) string {
	t.Helper()
	return find(t, `(?m)^`+name+` .*\b`+kind+` (\S+)`, read(t, d.process.log))
}

// account returns a provider's address.
func (d *devnet) account(t *testing.T, name string) string {
	t.Helper()
	return find(t, `(?m)^`+name+` +(eveca1\w+)`, read(t, d.process.log))
}

func (d *devnet) pid(t *testing.T, name string) int {
	t.Helper()
	pid, err := strconv.Atoi(strings.TrimSpace(read(t, d.file(name, "pid"))))
	require.NoError(t, err)
	require.Positive(t, pid)
	return pid
}

// crash is kill -9 of some processes at once. It returns when the devnet has started each again.
func (d *devnet) crash(t *testing.T, names ...string) {
	t.Helper()
	pids := map[string]int{}
	for _, name := range names {
		pids[name] = d.pid(t, name)
	}
	for _, pid := range pids {
		require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	}
	for name, pid := range pids {
		await(t, name+" to be started again", func() bool { return d.pid(t, name) != pid })
	}
}

func alive(pid int) bool { return syscall.Kill(pid, 0) == nil }

func find(t *testing.T, pattern, text string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	require.NotNil(t, match, "no %s in:\n%s", pattern, text)
	return match[1]
}

// setting replaces the first value of a key in a section of a TOML file.
func setting(t *testing.T, file, section, key, value string) {
	t.Helper()
	text := read(t, file)
	start := strings.Index("\n"+text, "\n["+section+"]\n")
	require.GreaterOrEqual(t, start, 0, "%s has no [%s]", file, section)
	at := regexp.MustCompile(`(?m)^` + key + ` = (.*)$`).FindStringSubmatchIndex(text[start:])
	require.NotNil(t, at, "%s has no %s", file, key)
	require.NoError(t, os.WriteFile(file, []byte(text[:start+at[2]]+value+text[start+at[3]:]), 0o600))
}

// portsTried makes freeAddress try each port once, because one that it has returned may not be in use yet.
var (
	firstPort  = rand.Int64N(5000)
	portsTried atomic.Int64
)

// freeAddress stays clear of the ports of devnets and of outgoing connections, which could take one
// between now and its use.
func freeAddress(t *testing.T) string {
	t.Helper()
	for range 100 {
		address := fmt.Sprint("127.0.0.1:", 27000+(firstPort+portsTried.Add(1))%5000)
		if listener, err := net.Listen("tcp", address); err == nil {
			require.NoError(t, listener.Close())
			return address
		}
	}
	t.Fatal("found no free port")
	return ""
}

// newProvider follows the provider's guide up to `register`, and returns the operator's shell.
func (s shell) newProvider(t *testing.T, node string, flags ...string) shell {
	t.Helper()
	operator := s.with("EVECA_SP_HOME=" + filepath.Join(t.TempDir(), "provider"))
	operator.ok(t, "eveca-sp init --node "+node+" --listen "+freeAddress(t)+" --http-listen "+freeAddress(t), flags...)
	s.ok(t, "evecad tx bank send alice "+operator.ok(t, "eveca-sp address")+" 200000000stake -y")
	return operator
}
