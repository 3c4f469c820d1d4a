//go:build !unix

package mmap

import (
	"errors"
	"os"
)

// mmap fails on these systems.
func mmap(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func munmap([]byte) {}
