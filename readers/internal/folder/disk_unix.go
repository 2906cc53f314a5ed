//go:build unix

package folder

import "syscall"

// noWait keeps a file that was swapped for a FIFO from being waited on.
const noWait = syscall.O_NONBLOCK
