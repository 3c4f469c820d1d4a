package devnet

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// Binaries holds the paths of the three programs.
type Binaries struct {
	Node     string
	Provider string
	Client   string
}

// findBinaries looks in dir, or beside the running evecad if dir is empty, and then on PATH.
func findBinaries(dir string) (b Binaries, err error) {
	if dir != "" {
		b.Node, err = find(dir, "evecad")
	} else if b.Node, err = os.Executable(); err == nil {
		b.Node, err = filepath.EvalSymlinks(b.Node)
	}
	if err != nil {
		return b, err
	}
	if b.Provider, err = find(filepath.Dir(b.Node), "eveca-sp"); err != nil {
		return b, err
	}
	b.Client, err = find(filepath.Dir(b.Node), "eveca")
	return b, err
}

func find(dir, name string) (string, error) {
	for _, candidate := range []string{filepath.Join(dir, name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("%s is neither in %s nor on PATH: `make install` installs all three programs", name, dir)
}
