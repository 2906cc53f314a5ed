// Package convert defines the stream of entries that every archive is read
// into and written from, and runs it from a [Source] to a [Sink].
//
// Sources come from package readers and sinks from package writers. Either can
// also be your own, as can a [Stage] between them. To read entries yourself, range
// over [All] or open an [FS].
//
// What is exported here keeps working in every later release. Structs may gain
// fields and [Type] may gain values.
package convert

import (
	"io"
	"io/fs"
	"log/slog"
	"strconv"
	"time"
)

// A Type is the kind of an entry.
type Type uint8

// The types of entry.
const (
	TypeFile Type = iota
	TypeDir
	TypeSymlink
	TypeHardLink // another name for the earlier file at Link
	TypeFIFO
	TypeCharDevice
	TypeBlockDevice

	// TypeOther is something that no output can hold, such as a socket.
	// [Run] leaves it out and says so.
	TypeOther

	// TypeXattrs is not a file: it adds Xattrs to the earlier entry at Path.
	// Some formats store attributes after the content, and only a tar writer
	// needs to wait for them.
	TypeXattrs
)

var typeNames = [...]string{"file", "directory", "symlink", "hardlink", "fifo", "char", "block", "other", "xattrs"}

func (t Type) String() string {
	if int(t) < len(typeNames) {
		return typeNames[t]
	}
	return "type " + strconv.Itoa(int(t))
}

// UnknownSize is the Size of a file whose length shows only at its end.
const UnknownSize = -1

// DefaultTime stands for a time that is not known. It is the earliest that a
// zip can hold.
func DefaultTime() time.Time { return time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC) }

// An Entry is one member of an archive. Whoever receives an Entry owns it and
// may change it.
type Entry struct {
	// Path is slash-separated, and is UTF-8 unless the archive's bytes are not.
	// A Source passes on what the archive says; [Run] makes it clean and
	// relative, or fails.
	Path string
	Type Type
	// Form, unless it is FormTree, says that this file is the whole input in that form.
	Form Form

	Mode    uint32    // the twelve Unix permission bits
	ModTime time.Time // zero if the archive has none

	UID, GID    int64
	User, Group string

	Link         string // the target of a TypeSymlink or TypeHardLink
	Major, Minor int64  // the numbers of a device

	// Size and Body are the content of a TypeFile. Body can be read until the
	// next call to Next, unless it is a [*Stored]. A checksum that fails is an
	// error from Read in place of io.EOF. A nil Body is empty.
	Size int64
	Body io.Reader

	// Linked means that later entries may be hard links to this file.
	Linked bool

	Xattrs []Xattr
	// XattrsFollow means that the next entry may be a TypeXattrs for this file.
	XattrsFollow bool

	// Unreadable lists the attributes whose values are damaged. They cost only
	// themselves: [Run] warns of those that were wanted, and [Verify] reports them all.
	Unreadable []UnreadableXattr

	// Dropped names the kinds of detail, such as "ACLs", that the archive holds
	// for this entry and that an Entry has no place for. [Run] reports them.
	Dropped []string

	// Details, if not nil, lists what the format stores beyond the fields above.
	Details func() []slog.Attr

	// Err is set when this entry cannot be read but the ones after it may be.
	// Only Path is then reliable, and Type if it is TypeDir: that means that what is
	// below Path is in doubt too.
	Err error
}

var typeBits = map[Type]fs.FileMode{
	TypeDir: fs.ModeDir, TypeSymlink: fs.ModeSymlink, TypeFIFO: fs.ModeNamedPipe,
	TypeCharDevice: fs.ModeDevice | fs.ModeCharDevice, TypeBlockDevice: fs.ModeDevice, TypeOther: fs.ModeIrregular,
}

// FileMode returns Type and Mode in Go's form, which has setuid, setgid and sticky
// in other places.
func (e *Entry) FileMode() fs.FileMode {
	mode := typeBits[e.Type] | fs.FileMode(e.Mode).Perm()
	for i, flag := range []fs.FileMode{fs.ModeSticky, fs.ModeSetgid, fs.ModeSetuid} {
		if e.Mode&(0o1000<<i) != 0 {
			mode |= flag
		}
	}
	return mode
}

// An Xattr is an extended attribute. Its name is spelled as on macOS, without
// the "user." that Linux puts in front.
type Xattr struct {
	Name  string
	Value []byte
}

// An UnreadableXattr is an attribute that an archive names and cannot give.
type UnreadableXattr struct {
	Name string // "" if even that is lost
	Err  error
}

// AddXattrs gives e the attributes, replacing those of the same name.
func (e *Entry) AddXattrs(attrs []Xattr) {
	if len(attrs) == 0 {
		return
	}
	merged := make([]Xattr, 0, len(e.Xattrs)+len(attrs))
	index := make(map[string]int, cap(merged))
	for _, list := range [][]Xattr{e.Xattrs, attrs} {
		for _, a := range list {
			if i, ok := index[a.Name]; ok {
				merged[i] = a
				continue
			}
			index[a.Name] = len(merged)
			merged = append(merged, a)
		}
	}
	e.Xattrs = merged
}

// XattrSize returns the bytes in the names and values of e's attributes.
func (e *Entry) XattrSize() int64 {
	var n int64
	for _, a := range e.Xattrs {
		n += int64(len(a.Name) + len(a.Value))
	}
	return n
}
