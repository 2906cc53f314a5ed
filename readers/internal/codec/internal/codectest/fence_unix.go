//go:build unix

package codectest

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// Fenced calls use twice with n zero bytes: first just after a page that cannot be
// touched, and then just before one. Assembly that strays from them crashes.
func Fenced(tb testing.TB, n int, use func(b []byte)) {
	tb.Helper()
	must := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	page := os.Getpagesize()
	size := (n/page + 1) * page
	all, err := unix.Mmap(-1, 0, page+size+page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	must(err)
	defer func() { must(unix.Munmap(all)) }()
	open := all[page : page+size : page+size]
	must(unix.Mprotect(open, unix.PROT_READ|unix.PROT_WRITE))
	use(open[:n:n])
	clear(open)
	use(open[size-n:])
}
