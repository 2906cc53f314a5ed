package apfs

import (
	"errors"
	"fmt"

	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A tree is read from its root down, as its leaves are not chained.
//
//	node   32 u16 flags, u16 level, u32 records, u16 offset and u16 length of the table, counted from 56
//	row    u16 key offset, u16 key length, u16 value offset, u16 value length; or, where
//	       the sizes are fixed, only the offsets
//
// Keys count forwards from the end of the table, and values backwards from the end of
// the node, less a trailer in the root. Above the leaves, a value is a child's u64.
type tree struct {
	store *inode.Store
	// load returns the node that a u64 refers to.
	load func(child uint64) ([]byte, error)
	// keySize is for the nodes whose sizes are fixed.
	keySize int64
	// visit is given each record of the leaves.
	visit func(key, value []byte) error
	// damaged, if not nil, is told of a node below the root that cannot be read, and the
	// walk then goes on.
	damaged func(error)

	seen map[uint64]bool
}

// The flags of a node.
const (
	rootNode   = 1
	fixedSizes = 4
)

const (
	nodeHeaderSize  = 56
	rootTrailerSize = 40
	// fixedSize is that of the values in a leaf whose sizes are fixed, and of an object map's keys.
	fixedSize = 16
	childSize = 8
	// tallest is far above the height of any real tree, and bounds the recursion.
	tallest = 64
)

var errShortRecord = errors.New("a record is too short")

func (t *tree) walk(root uint64) error {
	t.seen = map[uint64]bool{}
	return t.descend(root, tallest)
}

// descend reads a node whose level must be below that of its parent.
func (t *tree) descend(ref uint64, parentLevel uint16) error {
	if err := t.store.Keep(0); err != nil {
		return err
	}
	if t.seen[ref] {
		return fmt.Errorf("node %d is in the tree twice", ref)
	}
	t.seen[ref] = true
	node, err := t.load(ref)
	if err != nil {
		return err
	}
	level := le.Uint16(node[34:])
	if level >= parentLevel {
		return fmt.Errorf("node %d is not below its parent", ref)
	}
	for i := range int64(le.Uint32(node[36:])) {
		key, value, ok := t.record(node, i)
		if !ok {
			return fmt.Errorf("record %d of node %d lies outside it", i, ref)
		}
		if err := t.enter(key, value, level); err != nil {
			return err
		}
	}
	return nil
}

func (t *tree) enter(key, value []byte, level uint16) error {
	if level == 0 {
		return t.visit(key, value)
	}
	if len(value) < childSize {
		return errShortRecord
	}
	err := t.descend(le.Uint64(value), level)
	if err == nil || t.damaged == nil || inode.EndsTree(err) {
		return err
	}
	t.damaged(err)
	return nil
}

func (t *tree) record(node []byte, i int64) (key, value []byte, ok bool) {
	field := func(at int64) int64 { return int64(le.Uint16(node[at:])) }
	flags := field(32)
	level := field(34)
	table := nodeHeaderSize + field(40)
	keys := table + field(42)
	values := int64(len(node))
	if flags&rootNode != 0 {
		values -= rootTrailerSize
	}
	rowSize := int64(8)
	if flags&fixedSizes != 0 {
		rowSize = 4
	}
	row := table + i*rowSize
	if keys > values || row+rowSize > keys {
		return nil, nil, false
	}

	keyAt := keys + field(row)
	var keySize, valueAt, valueSize int64
	switch {
	case flags&fixedSizes == 0:
		keySize, valueAt, valueSize = field(row+2), values-field(row+4), field(row+6)
	case level == 0:
		keySize, valueAt, valueSize = t.keySize, values-field(row+2), fixedSize
	default:
		keySize, valueAt, valueSize = t.keySize, values-field(row+2), childSize
	}
	if keyAt+keySize > values || valueAt < keys || valueAt+valueSize > values {
		return nil, nil, false
	}
	return node[keyAt : keyAt+keySize], node[valueAt : valueAt+valueSize], true
}
