package main

import (
	"os"

	"golang.org/x/sys/unix"
)

// widenPipe lets the two ends of a pipe take turns less often. If f is no pipe,
// or the system refuses, nothing changes.
func widenPipe(f *os.File) { _, _ = unix.FcntlInt(f.Fd(), unix.F_SETPIPE_SZ, 1<<20) }

// readerGone reports whether f is a pipe whose other end has been closed.
func readerGone(f *os.File) bool {
	fds := []unix.PollFd{{Fd: int32(f.Fd())}}
	n, err := unix.Poll(fds, 0)
	return err == nil && n > 0 && fds[0].Revents&unix.POLLERR != 0
}
