package devnet

import "syscall"

// childAttributes keeps Ctrl-C from reaching a child, so that the devnet stops them in order,
// and has the kernel kill the child if the devnet dies first.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
