package build

import (
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strings"
)

var unixTypes = map[byte]uint32{Regular: 0o100000, Dir: 0o40000, Symlink: 0o120000, FIFO: 0o10000, Char: 0o20000, Block: 0o60000}

// ODC encodes one entry of an odc cpio.
func ODC(f File, inode, names int) []byte {
	if f.Kind == Symlink {
		f.Data = []byte(f.Link)
	}
	return append(fmt.Appendf(nil, "070707%06o%06o%06o%06o%06o%06o%06o%011o%06o%011o%s\x00", 0, inode%(1<<18), unixTypes[f.Kind]|f.Mode,
		f.UID, f.GID, names, f.Major<<8|f.Minor, max(f.Time.Unix(), 0), len(f.Path)+1, len(f.Data), f.Path), f.Data...)
}

// Newc encodes one entry of a newc cpio with checksums.
func Newc(f File, inode, names int) []byte {
	if f.Kind == Symlink {
		f.Data = []byte(f.Link)
	}
	var total uint32
	for _, b := range f.Data {
		total += uint32(b)
	}
	pad := func(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
	header := fmt.Appendf(nil, "070702%08X%08X%08X%08X%08X%08X%08X%08X%08X%08X%08X%08X%08X%s\x00", inode, unixTypes[f.Kind]|f.Mode,
		f.UID, f.GID, names, max(f.Time.Unix(), 0), len(f.Data), 0, 0, f.Major, f.Minor, len(f.Path)+1, total, f.Path)
	return pad(append(pad(header), f.Data...))
}

// BinaryCPIO encodes one entry of the oldest dialect of cpio.
func BinaryCPIO(order binary.AppendByteOrder, f File, inode, names int) []byte {
	if f.Kind == Symlink {
		f.Data = []byte(f.Link)
	}
	seconds := int(max(f.Time.Unix(), 0))
	var header []byte
	for _, word := range []int{
		0o70707, 0, inode, int(unixTypes[f.Kind] | f.Mode), f.UID, f.GID, names, f.Major<<8 | f.Minor,
		seconds >> 16, seconds, len(f.Path) + 1, len(f.Data) >> 16, len(f.Data),
	} {
		header = order.AppendUint16(header, uint16(word))
	}
	pad := func(b []byte) []byte { return append(b, make([]byte, len(b)&1)...) }
	header = pad(append(header, f.Path+"\x00"...))
	return pad(append(header, f.Data...))
}

// Trailer ends a cpio.
var Trailer = File{Path: "TRAILER!!!"}

// Filler is what a xip holds for the later names of a hard-linked file.
func Filler(size int) []byte { return append([]byte("NULLcanary"), make([]byte, size)...)[:size] }

// CPIOOptions vary a cpio. By default it is as pkgbuild writes it: every name of a
// file has the content, and attributes are in a sidecar after the file, or after
// a directory's subtree, with the file's own inode number.
type CPIOOptions struct {
	Newc          bool // only the last name of a file has the content
	Filler        bool // only the first has
	SidecarsFirst bool
	// Binary, if not nil, chooses the binary dialect and its byte order.
	Binary binary.AppendByteOrder
}

// CPIO encodes a tree as a cpio.
func CPIO(t Tree, o CPIOOptions) []byte {
	encode := ODC
	if o.Newc {
		encode = Newc
	}
	if o.Binary != nil {
		encode = func(f File, inode, names int) []byte { return BinaryCPIO(o.Binary, f, inode, names) }
	}
	archive := encode(File{Kind: Dir, Path: ".", Mode: 0o755, Time: Epoch}, 0, 2)
	inodes, names := t.inodes()
	seen := map[int]int{}
	type pending struct {
		owner   string
		sidecar []byte
	}
	var after []pending
	flush := func(next string) {
		for len(after) > 0 && !strings.HasPrefix(next, after[len(after)-1].owner+"/") {
			archive = append(archive, after[len(after)-1].sidecar...)
			after = after[:len(after)-1]
		}
	}
	for i, f := range t.Resolved() {
		inode := inodes[i]
		flush(f.Path)
		if len(f.Xattrs) > 0 {
			sidecar := Sidecar(f)
			sidecar.Path = "./" + sidecar.Path
			if o.SidecarsFirst {
				archive = append(archive, encode(sidecar, inode, names[inode])...)
			} else {
				after = append(after, pending{f.Path, encode(sidecar, inode, names[inode])})
			}
		}
		seen[inode]++
		if o.Newc && seen[inode] < names[inode] {
			f.Data = nil
		} else if o.Filler && seen[inode] > 1 {
			f.Data = Filler(len(f.Data))
		}
		f.Path = "./" + f.Path
		archive = append(archive, encode(f, inode, names[inode])...)
	}
	flush("")
	return append(archive, encode(Trailer, 0, 1)...)
}

// Sidecar returns the AppleDouble file that holds f's attributes.
func Sidecar(f File) File {
	big := func(values ...int) (b []byte) {
		for _, v := range values {
			b = binary.BigEndian.AppendUint32(b, uint32(v))
		}
		return b
	}
	info := make([]byte, 32)
	var fork []byte
	start := 120
	var listed []Xattr
	for _, a := range f.Xattrs {
		switch a.Name {
		case "com.apple.FinderInfo":
			info = a.Value
		case "com.apple.ResourceFork":
			fork = a.Value
		default:
			listed = append(listed, a)
			start += (12 + len(a.Name) + 3) / 4 * 4
		}
	}
	var rows, values []byte
	for _, a := range listed {
		rows = slices.Concat(rows, big(start+len(values), len(a.Value)), []byte{0, 0, byte(len(a.Name) + 1)}, []byte(a.Name), []byte{0})
		rows = append(rows, make([]byte, -len(rows)&3)...)
		values = append(values, a.Value...)
	}
	end := start + len(values)
	data := slices.Concat(big(0x51607, 0x20000, 0, 0, 0, 0), []byte{0, 2}, big(9, 50, end-50, 2, end, len(fork)), info,
		[]byte("\x00\x00ATTR"), big(0, end, start, len(values), 0, 0, 0, len(listed)), rows, values, fork)
	dir, base := path.Split(f.Path)
	return File{Kind: Regular, Path: dir + "._" + base, Mode: 0o644, Time: f.Time, Data: data}
}
