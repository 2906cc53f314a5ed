package hfsplus

import (
	"errors"
	"time"
	"unicode/utf16"

	"github.com/unapple/unapple/readers/internal/volume/hfstree"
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

// A catalog is the records that have been read.
type catalog struct {
	hfstree.Catalog
	links   []link
	created map[*inode.Node]uint32 // of the root and the folders in it
}

func (r *reader) readCatalog() error {
	const forkAt = 272
	r.created = map[*inode.Node]uint32{}
	return r.Read(r.blocks, parseFork(r.header[forkAt:]), r.addRecord)
}

func (r *reader) addRecord(key, value []byte) error {
	if len(key) < 6 || len(value) < 2 {
		return hfstree.ErrShortRecord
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
		return hfstree.ErrShortRecord
	}
	n, err := r.newNode(value)
	if err != nil {
		return err
	}
	parent := be.Uint32(key)
	if n.Is(inode.Directory) && parent <= hfstree.RootFolder {
		r.created[n] = be.Uint32(value[12:])
	}
	r.noteLink(value)
	return r.Add(parent, text, n)
}

// parseName reads a u16 length and as many units of UTF-16.
func parseName(b []byte) (string, bool) {
	length := int(be.Uint16(b))
	if 2+2*length > len(b) {
		return "", false
	}
	// With a fixed capacity, the usual name needs no allocation here.
	units := make([]uint16, 0, 64)
	for i := range length {
		units = append(units, be.Uint16(b[2+2*i:]))
	}
	return string(utf16.Decode(units)), true
}

func (r *reader) newNode(record []byte) (*inode.Node, error) {
	n := &inode.Node{
		ID: uint64(be.Uint32(record[8:])), Mode: parseMode(record), Modified: parseTime(record),
		UID: be.Uint32(record[32:]), GID: be.Uint32(record[36:]),
		Flags: uint32(record[40])<<16 | uint32(record[41]), Device: be.Uint32(record[44:]),
	}
	if err := r.blocks.AddFinderInfo(n, record[48:80]); err != nil || n.Is(inode.Directory) {
		return n, err
	}
	return n, r.blocks.AddForks(n, parseFork(record[folderSize:]), parseFork(record[folderSize+forkSize:]))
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

func parseTime(record []byte) time.Time {
	seconds := be.Uint32(record[16:])
	if seconds != 0 && be.Uint16(record[2:])&unixTimes != 0 {
		return time.Unix(int64(seconds), 0).UTC()
	}
	return hfstree.Time(seconds)
}
