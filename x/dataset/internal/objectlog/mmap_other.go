//go:build !unix

package objectlog

import (
	"errors"
	"os"
)

// mmap fails on these systems, so every read from the log is a miss.
func mmap(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func munmap([]byte) {}
