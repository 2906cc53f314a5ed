package hfsplus

import (
	"errors"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// The catalog's key is a u32 parent, and a name: a u16 length and UTF-16. Its records
// of folders and files start alike:
//
//	 0  u16 type, u16 flags
//	 8  u32 id, u32 time created, u32 time modified
//	32  u32 owner, u32 group, u8 system flags, u8 user flags, u16 mode
//	44  u32 link reference or device
//	48  32 bytes of Finder info, which for a file starts with its type and creator
//	88  for a file, the data fork and the resource fork
const (
	folderRecord = 1
	fileRecord   = 2
	// These lead back from an id to its name.
	folderThread = 3
	fileThread   = 4

	folderSize = 88
	fileSize   = folderSize + 2*forkSize
)

// The flags of a record.
const (
	linkChain = 0x20
	unixTimes = 0x1000
)

// The ids that are the same in every volume.
const (
	rootParent = 1
	rootFolder = 2
)

// A catalog is the records that have been read.
type catalog struct {
	nodes   map[uint32]*inode.Node // by id
	names   []name
	links   []link
	created map[*inode.Node]uint32 // of the root and the folders in it
}

// A name is in a folder whose record may be yet to come.
type name struct {
	parent uint32
	inode.Child
}

func (r *reader) readCatalog() error {
	const file, forkAt = 4, 272
	r.nodes = map[uint32]*inode.Node{}
	r.created = map[*inode.Node]uint32{}
	err := r.walk("catalog", file, forkAt, r.addRecord)
	switch {
	case err != nil || r.Root != nil:
		return err
	case len(r.Damage) > 0:
		return r.Damage[0]
	}
	return errors.New("its catalog has no root folder")
}

func (r *reader) addRecord(key, value []byte) error {
	if len(key) < 6 || len(value) < 2 {
		return errShortRecord
	}
	switch be.Uint16(value) {
	case folderRecord, fileRecord:
	case folderThread, fileThread:
		return nil
	default:
		return errors.New("a record is of no known type")
	}
	text, ok := parseName(key[4:])
	if !ok || len(value) < folderSize || be.Uint16(value) == fileRecord && len(value) < fileSize {
		return errShortRecord
	}
	const nodeCost = 128
	if err := r.store.Keep(nodeCost + len(text)); err != nil {
		return err
	}
	n, err := r.newNode(value)
	if err != nil {
		return err
	}
	id := uint32(n.ID)
	parent := be.Uint32(key)
	if r.nodes[id] != nil {
		n.Err = errors.New("it has the id of another entry")
	} else {
		r.nodes[id] = n
	}
	if n.Is(inode.Directory) && parent <= rootFolder {
		r.created[n] = be.Uint32(value[12:])
	}
	if parent == rootParent && id == rootFolder && n.Is(inode.Directory) && n.Err == nil {
		r.Root, r.Name = n, shownName(text)
		return nil
	}
	r.noteLink(value)
	r.names = append(r.names, name{parent, inode.Child{Name: shownName(text), Node: n}})
	return nil
}

// parseName reads a u16 length and as many units of UTF-16.
func parseName(b []byte) (string, bool) {
	length := int(be.Uint16(b))
	if 2+2*length > len(b) {
		return "", false
	}
	units := make([]uint16, length)
	for i := range units {
		units[i] = be.Uint16(b[2+2*i:])
	}
	return string(utf16.Decode(units)), true
}

// shownName spells a name as macOS gives it to programs.
var shownName = strings.NewReplacer("/", ":", "\x00", "\u2400").Replace

func (r *reader) newNode(record []byte) (*inode.Node, error) {
	n := &inode.Node{
		ID: uint64(be.Uint32(record[8:])), Mode: parseMode(record), Modified: parseTime(record),
		UID: be.Uint32(record[32:]), GID: be.Uint32(record[36:]),
		Flags: uint32(record[40])<<16 | uint32(record[41]), Device: be.Uint32(record[44:]),
	}
	if info := finderInfo(record[48:80], n); !format.IsZero(info) {
		value, err := r.store.Hold(info)
		if err != nil {
			return nil, err
		}
		n.Attrs = append(n.Attrs, inode.Attr{Name: "com.apple.FinderInfo", Value: value})
	}
	if n.Is(inode.Directory) {
		return n, nil
	}
	var err error
	n.Data, err = r.readFork(forkID{uint32(n.ID), dataFork}, record[folderSize:])
	if err != nil {
		return nil, err
	}
	resources, err := r.readFork(forkID{uint32(n.ID), resourceFork}, record[folderSize+forkSize:])
	if resources.Size > 0 || resources.Err != nil {
		n.Attrs = append(n.Attrs, inode.Attr{Name: inode.ResourceFork, Value: resources})
	}
	return n, err
}

// parseMode lets the record say what is a folder. A mode without a type was never set.
func parseMode(record []byte) uint32 {
	mode := uint32(be.Uint16(record[42:]))
	nodeType := mode & inode.TypeBits
	permissions := mode &^ inode.TypeBits
	isFolder := be.Uint16(record) == folderRecord
	switch {
	case isFolder && nodeType == 0:
		return inode.Directory | 0o755
	case isFolder:
		return inode.Directory | permissions
	case nodeType == 0:
		return inode.Regular | 0o644
	case nodeType == inode.Directory:
		return inode.Regular | permissions
	}
	return mode
}

// parseTime gives no time for 0, and like macOS gives 1970 for any other that is earlier.
func parseTime(record []byte) time.Time {
	const from1904 = 2082844800
	seconds := int64(be.Uint32(record[16:]))
	if seconds == 0 {
		return time.Time{}
	}
	if be.Uint16(record[2:])&unixTimes == 0 {
		seconds = max(seconds-from1904, 0)
	}
	return time.Unix(seconds, 0).UTC()
}

// finderInfo returns what macOS shows of the stored bytes. It hides a document id, the
// date added, a count of writes, and the type and creator that mark a symlink.
func finderInfo(stored []byte, n *inode.Node) []byte {
	info := make([]byte, len(stored))
	copy(info[:16], stored)
	copy(info[24:28], stored[24:])
	if n.Is(inode.Symlink) {
		clear(info[:8])
	}
	return info
}
