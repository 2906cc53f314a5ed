package parallel

import "golang.org/x/sys/unix"

// adviseHugePages has a large buffer faulted in 2 MiB at a time, where the system
// allows it. Go starts such a buffer on a page.
func adviseHugePages(b []byte) {
	if len(b) >= 2<<20 {
		_ = unix.Madvise(b, unix.MADV_HUGEPAGE) // it is only advice
	}
}
