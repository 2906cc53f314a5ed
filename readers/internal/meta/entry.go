// Package meta fills in what an entry says of a file: its type and mode, its attributes,
// and the details that it has no place for.
package meta

import (
	"io"
	"io/fs"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// DefaultMode returns the mode of an entry whose archive stores none.
func DefaultMode(t convert.Type) uint32 {
	switch t {
	case convert.TypeDir:
		return 0o755
	case convert.TypeSymlink:
		return 0o777
	}
	return 0o644
}

// UnixType returns the type that the bits of a Unix mode give.
func UnixType(mode uint32) convert.Type {
	switch mode & 0o170000 {
	case 0o100000, 0:
		return convert.TypeFile
	case 0o040000:
		return convert.TypeDir
	case 0o120000:
		return convert.TypeSymlink
	case 0o010000:
		return convert.TypeFIFO
	case 0o020000:
		return convert.TypeCharDevice
	case 0o060000:
		return convert.TypeBlockDevice
	}
	return convert.TypeOther
}

// FromFileMode returns the type and the twelve permission bits of a Go mode.
func FromFileMode(m fs.FileMode) (convert.Type, uint32) {
	bits := uint32(m.Perm())
	for i, flag := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if m&flag != 0 {
			bits |= 0o1000 << i
		}
	}
	switch m.Type() {
	case 0:
		return convert.TypeFile, bits
	case fs.ModeDir:
		return convert.TypeDir, bits
	case fs.ModeSymlink:
		return convert.TypeSymlink, bits
	case fs.ModeNamedPipe:
		return convert.TypeFIFO, bits
	case fs.ModeDevice | fs.ModeCharDevice:
		return convert.TypeCharDevice, bits
	case fs.ModeDevice:
		return convert.TypeBlockDevice, bits
	}
	return convert.TypeOther, bits
}

// IsRegular reports whether m is the mode of an ordinary file. On Windows, one that
// OneDrive manages is a reparse point, which Go calls irregular.
func IsRegular(m fs.FileMode) bool { return (m &^ fs.ModeIrregular).IsRegular() }

// The kinds of Entry.Dropped.
const (
	ACLs  = "ACLs"
	Flags = "BSD flags"
)

// HeldSize is what e counts for against limit.HeldSize.
func HeldSize(e *convert.Entry) int64 { return 1<<10 + int64(len(e.Path)+len(e.Link)) + e.XattrSize() }

// MaxHeldFile is the size below which a file is held in memory in case a sidecar
// follows it. A reader sets Entry.XattrsFollow on a larger one only where attributes
// are likely, since a tar writer must then put that file in a temporary one.
const MaxHeldFile = 4 << 20

// ReadTarget returns the target of a symlink that is stored as content of that size.
func ReadTarget(content io.Reader, size int64) (string, error) {
	if err := limit.PathLength.Check(size); err != nil {
		return "", err
	}
	target, err := io.ReadAll(io.LimitReader(content, size+1)) // to meet the checksum
	return string(target), err
}
