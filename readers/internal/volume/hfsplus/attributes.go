package hfsplus

import (
	"bytes"
	"fmt"

	"github.com/unapple/unapple/readers/internal/volume/hfstree"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// The key of the attributes tree is a u16, a u32 file, a u32 first block, and a name.
// The value starts with its u32 kind.
const (
	inlineAttribute = 0x10 // 12 u32 size, and the bytes
	forkAttribute   = 0x20 // 8 a fork
	moreExtents     = 0x30 // 8 extents of that fork, from the key's first block on
)

type attributeID struct {
	node *inode.Node
	name string
}

// attributes gathers the values that are forks, whose extents come in several records.
type attributes struct {
	*reader
	forks []attributeFork
	more  map[attributeID][]hfstree.Overflow
}

type attributeFork struct {
	attributeID
	fork hfstree.Fork
}

func (r *reader) readAttributes() error {
	const file, forkAt = 8, 352
	a := attributes{reader: r, more: map[attributeID][]hfstree.Overflow{}}
	if err := r.blocks.Walk("attributes tree", file, parseFork(r.header[forkAt:]), a.addRecord); err != nil {
		return err
	}
	for _, f := range a.forks {
		value, err := r.blocks.Join(f.fork, a.more[f.attributeID])
		if err != nil {
			return err
		}
		f.add(value)
	}
	return nil
}

func (id attributeID) add(value inode.Data) {
	id.node.Attrs = append(id.node.Attrs, inode.Attr{Name: id.name, Value: value})
}

func (a *attributes) addRecord(key, value []byte) error {
	if len(key) < 12 || len(value) < 16 {
		return hfstree.ErrShortRecord
	}
	name, ok := parseName(key[10:])
	if !ok {
		return hfstree.ErrShortRecord
	}
	id := attributeID{a.Nodes[be.Uint32(key[2:])], name}
	if id.node == nil {
		return nil
	}
	if err := a.store.Keep(len(name)); err != nil {
		return err
	}
	switch kind := be.Uint32(value); kind {
	case inlineAttribute:
		size := be.Uint32(value[12:])
		if int64(size) > int64(len(value)-16) {
			return hfstree.ErrShortRecord
		}
		held, err := a.store.Hold(value[16 : 16+size])
		id.add(held)
		return err
	case forkAttribute:
		if len(value) < 8+forkSize {
			return hfstree.ErrShortRecord
		}
		a.forks = append(a.forks, attributeFork{id, parseFork(bytes.Clone(value[8 : 8+forkSize]))})
	case moreExtents:
		if len(value) < 8+hfstree.ExtentsSize {
			return hfstree.ErrShortRecord
		}
		a.more[id] = append(a.more[id], hfstree.Overflow{BlocksBefore: be.Uint32(key[6:]), Extents: bytes.Clone(value[8 : 8+hfstree.ExtentsSize])})
	default:
		id.add(inode.Data{Err: fmt.Errorf("it is stored in the unknown form %#x", kind)})
	}
	return nil
}
