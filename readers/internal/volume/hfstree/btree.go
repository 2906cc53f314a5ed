package hfstree

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A tree is an array of nodes. Its leaves are chained, so that all its records can be
// read without its index, and without knowing how it orders names.
//
//	node     0 u32 next, u32 previous, i8 kind, u8 height, u16 records; and from its end
//	         backwards, the u16 offset of each record and then of the free space
//	node 0   20 u32 records in the leaves, u32 first leaf, u32 last leaf, u16 node size
//	record   the length of the key, the key, and the value at the next even offset
type tree struct {
	file  *io.SectionReader
	store *inode.Store
	// lengthSize is how many bytes the length of a key takes.
	lengthSize int
	visit      func(key, value []byte) error

	node     []byte
	seen     map[uint32]bool
	records  int64
	lastLeaf uint32
}

const (
	descriptorSize = 14
	leafKind       = 0xff
	headerKind     = 1

	nextAt     = 0
	previousAt = 4
)

// ErrShortRecord is the damage of a key or a value that lacks some of its fields.
var ErrShortRecord = errors.New("a record is too short")

// Walk visits the records of the tree that is the given file, and has the given fork.
// visit must not keep their bytes. Walk returns an error only if the run must end: damage
// is noted in the volume, under the tree's name.
func (b *Blocks) Walk(name string, file uint32, stored Fork, visit func(key, value []byte) error) error {
	fork, err := b.readFork(forkID{file, dataFork}, stored)
	if err != nil || fork.Size == 0 && fork.Err == nil {
		return err
	}
	t := &tree{file: b.Store.Open(&fork), store: b.Store, lengthSize: b.numberWidth() / 2, visit: visit, seen: map[uint32]bool{}}
	err = t.readForwards()
	if err != nil && !inode.EndsTree(err) {
		b.Volume.Damaged(name, err)
		// The leaves beyond the damage can be reached from the other end.
		err = t.follow(t.lastLeaf, previousAt)
	}
	if inode.EndsTree(err) {
		return fmt.Errorf("its %s: %w", name, err)
	}
	return nil
}

func (t *tree) readForwards() error {
	header := make([]byte, 34)
	if err := byteio.ReadFullAt(t.file, header, 0); err != nil {
		return err
	}
	nodeSize := be.Uint16(header[32:])
	if header[8] != headerKind || nodeSize < format.SectorSize {
		return errors.New("it has no header")
	}
	t.node = make([]byte, nodeSize)
	t.lastLeaf = be.Uint32(header[28:])
	if err := t.follow(be.Uint32(header[24:]), nextAt); err != nil {
		return err
	}
	if declared := int64(be.Uint32(header[20:])); t.records < declared {
		return fmt.Errorf("its leaves hold %d of its %d records", t.records, declared)
	}
	return nil
}

// follow reads leaves, each of which names another at linkAt, up to one that names none.
func (t *tree) follow(number uint32, linkAt int) error {
	for number != 0 {
		if t.seen[number] {
			return fmt.Errorf("the chain of leaves comes back to node %d", number)
		}
		t.seen[number] = true
		if err := t.readLeaf(number); err != nil {
			return fmt.Errorf("node %d: %w", number, err)
		}
		number = be.Uint32(t.node[linkAt:])
	}
	return nil
}

func (t *tree) readLeaf(number uint32) error {
	node, size := t.node, len(t.node)
	where := byteio.Range{Offset: int64(number) * int64(size), Size: int64(size)}
	if !where.Within(t.file.Size()) {
		return errors.New("it lies outside the tree")
	}
	if err := t.store.Keep(0); err != nil {
		return err
	}
	if err := byteio.ReadFullAt(t.file, node, where.Offset); err != nil {
		return err
	}
	count := int(be.Uint16(node[10:]))
	offsets := size - 2*(count+1)
	if node[8] != leafKind || offsets < descriptorSize {
		return errors.New("it is not a leaf")
	}
	for i := range count {
		start := int(be.Uint16(node[size-2*i-2:]))
		end := int(be.Uint16(node[size-2*i-4:]))
		if start < descriptorSize || end < start+2 || end > offsets {
			return fmt.Errorf("record %d lies outside it", i)
		}
		record := node[start:end]
		keyEnd := t.lengthSize + int(unsigned(record[:t.lengthSize]))
		valueAt := keyEnd + keyEnd%2
		if valueAt > len(record) {
			return ErrShortRecord
		}
		if err := t.visit(record[t.lengthSize:keyEnd], record[valueAt:]); err != nil {
			return err
		}
		t.records++
	}
	return nil
}
