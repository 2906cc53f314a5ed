package apfs

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// The key of a record in the file tree starts with a u64: the type in its top four
// bits, and an id below them. Other types than these say nothing that a file needs.
const (
	inodeRecord     = 3
	attributeRecord = 4
	extentRecord    = 8
	nameRecord      = 9
)

// The ids that are the same in every volume.
const (
	rootParent    = 1
	rootDirectory = 2
	// privateDirectory holds deleted files that are still open.
	privateDirectory = 3
	// purgeableDirectory has a second name for each file that may be deleted to make room.
	purgeableDirectory = 7
)

// A fileTree is the records of one volume.
type fileTree struct {
	*container
	volume *inode.Volume
	hashed bool // the key of a name has a hash beside its length

	nodes   map[uint64]*inode.Node
	names   int
	streams map[uint64][]extent
	// waiting is the data whose extents are yet to be filled in.
	waiting []streamUse
}

var errNoInode = errors.New("the volume has its name and no inode for it")

func newFileTree(c *container, v *inode.Volume, hashed bool) *fileTree {
	return &fileTree{container: c, volume: v, hashed: hashed, nodes: map[uint64]*inode.Node{}, streams: map[uint64][]extent{}}
}

func (f *fileTree) read(objects objectMap, root uint64) error {
	t := tree{
		store: f.store, keySize: fixedSize, visit: f.addRecord,
		load:    func(id uint64) ([]byte, error) { return f.readMapped(objects, id) },
		damaged: func(err error) { f.volume.Damaged("file tree", err) },
	}
	err := t.walk(root)
	if inode.EndsTree(err) {
		return fmt.Errorf("its file tree: %w", err)
	}
	if err != nil {
		t.damaged(err)
	}
	for _, use := range f.waiting {
		if err := f.fillIn(use); err != nil {
			return err
		}
	}
	for _, n := range f.nodes {
		if n.Is(inode.Symlink) {
			takeTarget(n)
		}
	}
	top := f.nodes[rootDirectory]
	switch {
	case top != nil && top.Is(inode.Directory):
	case len(f.volume.Damage) > 0:
		return f.volume.Damage[0]
	default:
		return errors.New("its file tree has no root directory")
	}
	f.volume.Root = top
	f.volume.NoteStrays(f.names, top, f.nodes[rootParent], f.nodes[privateDirectory], f.nodes[purgeableDirectory])
	return nil
}

// node returns the node with that id, whose own record may be yet to come.
func (f *fileTree) node(id uint64) *inode.Node {
	n := f.nodes[id]
	if n == nil {
		n = &inode.Node{ID: id, Err: errNoInode}
		f.nodes[id] = n
	}
	return n
}

func (f *fileTree) addRecord(key, value []byte) error {
	if len(key) < 8 {
		return errShortRecord
	}
	const idBits = 60
	id, rest := le.Uint64(key)&(1<<idBits-1), key[8:]
	if err := f.store.Keep(len(rest)); err != nil {
		return err
	}
	switch le.Uint64(key) >> idBits {
	case inodeRecord:
		return f.addInode(id, value)
	case attributeRecord:
		return f.addAttribute(id, rest, value)
	case extentRecord:
		return f.addExtent(id, rest, value)
	case nameRecord:
		return f.addName(id, rest, value)
	}
	return nil
}

// addName reads a key of a u16 length, or a u32 with the length in its low ten bits,
// and then the name with a NUL. The value starts with the u64 inode.
func (f *fileTree) addName(directory uint64, key, value []byte) error {
	lengthSize, lengthBits := 2, uint16(0xffff)
	if f.hashed {
		lengthSize, lengthBits = 4, 0x3ff
	}
	if len(key) < lengthSize || len(value) < 8 {
		return errShortRecord
	}
	name, err := parseName(key[lengthSize:], le.Uint16(key)&lengthBits)
	if err != nil {
		return err
	}
	parent := f.node(directory)
	parent.Children = append(parent.Children, inode.Child{Name: name, Node: f.node(le.Uint64(value))})
	f.names++
	return nil
}

func parseName(b []byte, length uint16) (string, error) {
	if int(length) > len(b) {
		return "", errShortRecord
	}
	return string(bytes.TrimSuffix(b[:length], []byte{0})), nil
}

// addInode reads:
//
//	 8  u64 id of the content's stream, which a clone shares with its original
//	24  u64 time modified, in nanoseconds since 1970
//	68  u32 flags, u32 owner, u32 group, u16 mode
//	92  extra fields
func (f *fileTree) addInode(id uint64, value []byte) error {
	const fixedPart = 92
	const streamField, deviceField = 8, 14
	if len(value) < fixedPart {
		return errShortRecord
	}
	n := f.node(id)
	if n.Err != errNoInode {
		return fmt.Errorf("inode %d has two records", id)
	}
	n.Modified = time.Unix(0, int64(le.Uint64(value[24:]))).UTC()
	n.Flags = le.Uint32(value[68:])
	n.UID = le.Uint32(value[72:])
	n.GID = le.Uint32(value[76:])
	n.Mode = uint32(le.Uint16(value[80:]))
	var stream []byte
	n.Err = extraFields(value[fixedPart:], func(fieldType byte, field []byte) {
		switch {
		case fieldType == streamField:
			stream = field
		case fieldType == deviceField && len(field) >= 4:
			n.Device = le.Uint32(field)
		}
	})
	if len(stream) >= 8 {
		n.Data.Size = int64(le.Uint64(stream))
		f.waiting = append(f.waiting, streamUse{n, content, le.Uint64(value[8:])})
	}
	return nil
}

// extraFields reads a u16 count and a u16; then for each field a u8 type, a u8 and a
// u16 size; and then the fields, each padded to 8 bytes.
func extraFields(b []byte, visit func(fieldType byte, field []byte)) error {
	const rowSize = 4
	if len(b) < rowSize {
		return nil
	}
	count := int(le.Uint16(b))
	at := rowSize + count*rowSize
	for i := range count {
		if at > len(b) {
			return errShortRecord
		}
		row := b[rowSize+i*rowSize:]
		size := int(le.Uint16(row[2:]))
		if at+size > len(b) {
			return errShortRecord
		}
		visit(row[0], b[at:at+size])
		at += (size + 7) &^ 7
	}
	return nil
}

// addAttribute reads a key of a u16 length and the name with a NUL. The value is u16
// flags, a u16 length, and either the bytes or a stream's u64 id and u64 size.
func (f *fileTree) addAttribute(id uint64, key, value []byte) error {
	const inStream = 1
	if len(key) < 2 || len(value) < 4 || len(value)-4 < int(le.Uint16(value[2:])) {
		return errShortRecord
	}
	name, err := parseName(key[2:], le.Uint16(key))
	if err != nil {
		return err
	}
	n := f.node(id)
	attr := inode.Attr{Name: name}
	stored := value[4 : 4+int(le.Uint16(value[2:]))]
	switch {
	case le.Uint16(value)&inStream == 0:
		attr.Value, err = f.store.Hold(stored)
	case len(stored) < 16:
		return errShortRecord
	default:
		attr.Value.Size = int64(le.Uint64(stored[8:]))
		f.waiting = append(f.waiting, streamUse{n, len(n.Attrs), le.Uint64(stored)})
	}
	n.Attrs = append(n.Attrs, attr)
	return err
}

// takeTarget makes a symlink's content of the attribute that holds it.
func takeTarget(n *inode.Node) {
	const name = "com.apple.fs.symlink"
	target := n.Attr(name)
	if target == nil {
		n.Data.Err = errors.New("the symlink has no target")
		return
	}
	n.Data = *target
	n.Attrs = slices.DeleteFunc(n.Attrs, func(a inode.Attr) bool { return a.Name == name })
}
