package dirtree

import (
	"io/fs"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/unapple/unapple/convert"
)

// noteSystemDetails reports ACLs and BSD flags, which macOS does not list among the
// attributes.
func noteSystemDetails(e *convert.Entry, path string, info fs.FileInfo) error {
	name, err := unix.BytePtrFromString(path)
	if err != nil {
		return err
	}
	wanted := unix.Attrlist{Bitmapcount: unix.ATTR_BIT_MAP_COUNT, Commonattr: unix.ATTR_CMN_EXTENDED_SECURITY}
	security := make([]byte, 4096) // an ACL has at most 128 entries of 24 bytes
	_, _, errno := syscall.Syscall6(syscall.SYS_GETATTRLIST, uintptr(unsafe.Pointer(name)), uintptr(unsafe.Pointer(&wanted)),
		uintptr(unsafe.Pointer(&security[0])), uintptr(len(security)), unix.FSOPT_NOFOLLOW, 0)
	if errno != 0 {
		security = nil // a disk without ACLs may refuse the question
	}
	if st, ok := info.Sys().(*syscall.Stat_t); ok {
		dropOnMacOS(e, st.Flags, security)
	}
	return nil
}
