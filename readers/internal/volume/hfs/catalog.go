package hfs

import (
	"errors"
	"slices"
	"time"

	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/readers/internal/volume/hfstree"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// The catalog's key is a spare byte, a u32 parent, and a name after its u8 length. A record
// starts with its u8 type.
//
//	folder   6 u32 id, 14 u32 time modified, 22 Finder info
//	file     2 u8 flags, 4 half of the Finder info, 20 u32 id, 26 u32 size of the data fork,
//	         36 u32 size of the resource fork, 48 u32 time modified, 56 the other half,
//	         74 extents of the data fork, 86 extents of the resource fork
const (
	folderRecord = 1
	fileRecord   = 2
	// These lead back from an id to its name.
	folderThread = 3
	fileThread   = 4

	nameAt     = 6
	folderSize = 54
	fileSize   = 98
)

func (r *reader) addRecord(key, value []byte) error {
	if len(key) < nameAt || len(key) < nameAt+int(key[nameAt-1]) || len(value) == 0 {
		return hfstree.ErrShortRecord
	}
	n, err := r.newNode(value)
	if n == nil || err != nil {
		return err
	}
	name, err := r.store.DecodeName(key[nameAt:][:key[nameAt-1]], charmap.Macintosh)
	if n.ID != hfstree.RootFolder { // a label that does not decode keeps its bytes
		n.Err = err
	}
	return r.catalog.Add(be.Uint32(key[1:]), name, n)
}

// newNode returns nil for a record that is neither a file nor a folder.
func (r *reader) newNode(record []byte) (*inode.Node, error) {
	switch kind := record[0]; {
	case kind == folderRecord && len(record) >= folderSize:
		return r.newFolder(record)
	case kind == fileRecord && len(record) >= fileSize:
		return r.newFile(record)
	case kind == folderRecord, kind == fileRecord:
		return nil, hfstree.ErrShortRecord
	case kind == folderThread, kind == fileThread:
		return nil, nil
	}
	return nil, errors.New("a record is of no known type")
}

func (r *reader) newFolder(record []byte) (*inode.Node, error) {
	n := &inode.Node{ID: uint64(be.Uint32(record[6:])), Mode: inode.Directory | 0o755, Modified: parseTime(record[14:])}
	return n, r.blocks.AddFinderInfo(n, record[22:54])
}

func (r *reader) newFile(record []byte) (*inode.Node, error) {
	const locked, userImmutable = 0x01, 0x02 // macOS shows the one as the other
	n := &inode.Node{ID: uint64(be.Uint32(record[20:])), Mode: inode.Regular | 0o644, Modified: parseTime(record[48:])}
	if record[2]&locked != 0 {
		n.Flags = userImmutable
	}
	if err := r.blocks.AddFinderInfo(n, slices.Concat(record[4:20], record[56:72])); err != nil {
		return nil, err
	}
	return n, r.blocks.AddForks(n, parseFork(record[26:], record[74:]), parseFork(record[36:], record[86:]))
}

// parseTime takes the stored time to be in the local zone, as a Mac does.
func parseTime(stored []byte) time.Time {
	t := hfstree.Time(be.Uint32(stored))
	if t.IsZero() {
		return t
	}
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, time.Local).UTC()
}
