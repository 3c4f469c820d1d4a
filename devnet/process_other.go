//go:build unix && !linux

package devnet

import "syscall"

// childAttributes keeps Ctrl-C from reaching a child, so that the devnet stops them in order.
// Only Linux can end a child together with a parent that was killed.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
