package dirtree

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"syscall"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
)

// These decisions each concern one system. They are built for all, so that they are
// tested on any.

// reparseMode returns what a reparse point of Windows stands for. Go calls them all
// irregular, but a junction is a link, and OneDrive's are ordinary files and folders.
func reparseMode(mode fs.FileMode, hasTarget bool) fs.FileMode {
	if hasTarget {
		return fs.ModeSymlink | mode.Perm()
	}
	return mode &^ fs.ModeIrregular
}

// hasNoXattrs reports whether listxattr failed only because the file cannot have any.
// A disk without attributes says that they are not supported, and macOS answers EPERM
// for a device, a FIFO or a socket.
func hasNoXattrs(kind convert.Type, err error) bool {
	ordinary := kind == convert.TypeFile || kind == convert.TypeDir || kind == convert.TypeSymlink
	return errors.Is(err, syscall.ENOTSUP) || !ordinary && errors.Is(err, syscall.EPERM)
}

// dropOnMacOS notes in e what it has no place for, given a file's BSD flags and
// getattrlist's answer for ATTR_CMN_EXTENDED_SECURITY, in the machine's byte order:
//
//	0   u32 size of the answer
//	4   i32 offset from here, and u32 size, of:
//	    u32 magic, two UUIDs, u32 number of entries or all ones for no ACL, ...
func dropOnMacOS(e *convert.Entry, flags uint32, security []byte) {
	const countAt = 4 + 2*16
	if len(security) >= 12 && binary.NativeEndian.Uint32(security[8:]) >= countAt+4 {
		at := 4 + int64(binary.NativeEndian.Uint32(security[4:])) + countAt
		if at+4 <= int64(len(security)) && int32(binary.NativeEndian.Uint32(security[at:])) > 0 {
			meta.Drop(e, meta.ACLs)
		}
	}
	meta.DropFlags(e, uint64(flags))
}
