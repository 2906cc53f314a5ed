package hfstree

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A Fork is a run of bytes as a record describes it.
type Fork struct {
	Size int64
	// Extents are the first ones, as stored: each is a first block and a count of blocks.
	Extents []byte
}

// An Overflow has the extents that follow a fork's first blocks.
type Overflow struct {
	BlocksBefore uint32
	Extents      []byte
}

// The size of a record of extents: eight on HFS+, and three on classic HFS.
const (
	ExtentsSize        = 8 * 8
	ClassicExtentsSize = 3 * 4
)

// A forkID is the start of a key in the extents tree.
type forkID struct {
	file uint32
	kind byte
}

const (
	dataFork     = 0
	resourceFork = 0xff
)

// AddForks gives a file its content, and its resource fork if it has one. It returns an
// error only if the run must end.
func (b *Blocks) AddForks(n *inode.Node, data, resources Fork) (err error) {
	n.Data, err = b.readFork(forkID{uint32(n.ID), dataFork}, data)
	if err != nil {
		return err
	}
	value, err := b.readFork(forkID{uint32(n.ID), resourceFork}, resources)
	if value.Size > 0 || value.Err != nil {
		n.Attrs = append(n.Attrs, inode.Attr{Name: inode.ResourceFork, Value: value})
	}
	return err
}

// readFork turns to the extents tree only for a fork that needs it.
func (b *Blocks) readFork(id forkID, stored Fork) (inode.Data, error) {
	f := b.startFork(stored)
	if b.isComplete(&f) {
		return f.Data, nil
	}
	if err := b.readOverflow(); err != nil {
		return inode.Data{}, err
	}
	return b.Join(stored, b.overflow[id])
}

// Join returns the Data of a fork and of the records that continue it. It returns an
// error only if the run must end.
func (b *Blocks) Join(stored Fork, more []Overflow) (inode.Data, error) {
	f := b.startFork(stored)
	for _, record := range more {
		if err := b.Store.Keep(2 * ExtentsSize); err != nil {
			return inode.Data{}, err
		}
		if int64(record.BlocksBefore) == f.blocks {
			b.addExtents(&f, record.Extents)
		}
	}
	if !b.isComplete(&f) {
		f.Err = fmt.Errorf("its extents hold %d of its %d bytes", f.blocks*b.Size, f.Size)
	}
	return f.Data, nil
}

// A forkBuilder gathers the extents of a fork.
type forkBuilder struct {
	inode.Data
	blocks int64 // so far
}

func (b *Blocks) startFork(stored Fork) forkBuilder {
	f := forkBuilder{Data: inode.Data{Size: stored.Size}}
	if f.Size < 0 {
		f.Size, f.Err = 0, errors.New("its size is out of range")
	}
	b.addExtents(&f, stored.Extents)
	return f
}

func (b *Blocks) isComplete(f *forkBuilder) bool { return f.Err != nil || f.blocks*b.Size >= f.Size }

func (b *Blocks) addExtents(f *forkBuilder, extents []byte) {
	width := b.numberWidth()
	for extent := range slices.Chunk(extents, 2*width) {
		if b.isComplete(f) {
			return
		}
		first, count := unsigned(extent[:width]), unsigned(extent[width:])
		if first+count > b.Count || f.blocks+count > b.Count {
			f.Err = fmt.Errorf("its %d blocks from block %d do not fit in the volume", count, first)
			return
		}
		f.Append(f.blocks*b.Size, byteio.Range{Offset: b.Start + first*b.Size, Size: count * b.Size})
		f.blocks += count
	}
}

// numberWidth returns the bytes in the number of a block. A key's length has half as many.
func (b *Blocks) numberWidth() int {
	if b.IsClassic {
		return 2
	}
	return 4
}

// unsigned reads an integer of up to four bytes.
func unsigned(stored []byte) (n int64) {
	for _, digit := range stored {
		n = n<<8 | int64(digit)
	}
	return n
}

// readOverflow reads the extents tree, once. Its key is a u8 kind of fork, on HFS+ a
// spare byte, a u32 file, and the count of blocks that come before.
func (b *Blocks) readOverflow() error {
	if b.overflow != nil {
		return nil
	}
	b.overflow = map[forkID][]Overflow{}
	fileAt, valueSize := 2, ExtentsSize
	if b.IsClassic {
		fileAt, valueSize = 1, ClassicExtentsSize
	}
	countAt := fileAt + 4
	keySize := countAt + b.numberWidth()
	return b.Walk("extents tree", extentsFile, b.ExtentsTree, func(key, value []byte) error {
		if len(key) < keySize || len(value) < valueSize {
			return ErrShortRecord
		}
		id := forkID{file: be.Uint32(key[fileAt:]), kind: key[0]}
		b.overflow[id] = append(b.overflow[id], Overflow{uint32(unsigned(key[countAt:keySize])), bytes.Clone(value[:valueSize])})
		return b.Store.Keep(valueSize)
	})
}
