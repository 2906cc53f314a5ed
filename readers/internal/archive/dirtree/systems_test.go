package dirtree

import (
	"encoding/binary"
	"io/fs"
	"math"
	"slices"
	"syscall"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
)

func TestReparsePoints(t *testing.T) {
	for _, c := range []struct {
		mode      fs.FileMode
		hasTarget bool
		want      convert.Type
	}{
		{fs.ModeIrregular | 0o666, false, convert.TypeFile},
		{fs.ModeIrregular | fs.ModeDir | 0o777, false, convert.TypeDir},
		{fs.ModeIrregular | 0o666, true, convert.TypeSymlink},
	} {
		if got, _ := meta.FromFileMode(reparseMode(c.mode, c.hasTarget)); got != c.want {
			t.Errorf("%v is a %v, want a %v", c.mode, got, c.want)
		}
	}
}

func TestFilesThatCannotHaveAttributes(t *testing.T) {
	for _, c := range []struct {
		kind convert.Type
		err  error
		want bool
	}{
		{convert.TypeCharDevice, syscall.EPERM, true},
		{convert.TypeBlockDevice, syscall.EPERM, true},
		{convert.TypeFIFO, syscall.EPERM, true},
		{convert.TypeOther, syscall.EPERM, true},
		{convert.TypeFile, syscall.ENOTSUP, true},
		{convert.TypeFile, syscall.EPERM, false},
		{convert.TypeDir, syscall.EPERM, false},
		{convert.TypeCharDevice, syscall.EIO, false},
		{convert.TypeCharDevice, nil, false},
	} {
		if got := hasNoXattrs(c.kind, c.err); got != c.want {
			t.Errorf("%v for a %v: got %t", c.err, c.kind, got)
		}
	}
}

// securityOf lays out an answer of getattrlist.
func securityOf(entries uint32) (answer []byte) {
	for _, word := range []uint32{56, 8, 44, 0x012cc16d, 0, 0, 0, 0, 0, 0, 0, 0, entries, 0} {
		answer = binary.NativeEndian.AppendUint32(answer, word)
	}
	return answer
}

func TestDetailsOfMacOS(t *testing.T) {
	const locked, hidden, compressed = 0x2, 0x8000, 0x20
	for _, c := range []struct {
		flags    uint32
		security []byte
		want     []string
	}{
		{0, nil, nil},
		{hidden | compressed, make([]byte, 4096), nil},
		{locked, securityOf(math.MaxUint32), []string{"BSD flags"}},
		{0, securityOf(1), []string{"ACLs"}},
		{0, securityOf(1)[:40], nil},
	} {
		var e convert.Entry
		dropOnMacOS(&e, c.flags, c.security)
		if !slices.Equal(e.Dropped, c.want) {
			t.Errorf("flags %#x and %x give %q, want %q", c.flags, c.security, e.Dropped, c.want)
		}
	}
}
