package hfsplus

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A fork is stored as a u64 size, a u32, a u32 count of blocks, and eight extents,
// each a u32 first block and a u32 count. Further extents come in records of eight.
const (
	forkSize    = 80
	extentSize  = 8
	extentsSize = 8 * extentSize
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

// An overflowRecord has the extents that follow a fork's first blocks.
type overflowRecord struct {
	blocksBefore uint32
	extents      []byte
}

// A forkBuilder gathers the extents of a fork.
type forkBuilder struct {
	inode.Data
	blocks int64 // so far
}

func (r *reader) startFork(stored []byte) forkBuilder {
	f := forkBuilder{Data: inode.Data{Size: int64(be.Uint64(stored))}}
	if f.Size < 0 {
		f.Size, f.Err = 0, errors.New("its size is out of range")
	}
	r.addExtents(&f, stored[forkSize-extentsSize:forkSize])
	return f
}

func (r *reader) isComplete(f *forkBuilder) bool {
	return f.Err != nil || f.blocks*r.blockSize >= f.Size
}

func (r *reader) addExtents(f *forkBuilder, extents []byte) {
	for extent := range slices.Chunk(extents, extentSize) {
		if r.isComplete(f) {
			return
		}
		first := int64(be.Uint32(extent))
		count := int64(be.Uint32(extent[4:]))
		if first+count > r.blocks || f.blocks+count > r.blocks {
			f.Err = fmt.Errorf("its %d blocks from block %d do not fit in the volume", count, first)
			return
		}
		f.Append(f.blocks*r.blockSize, format.Range{Offset: r.start + first*r.blockSize, Size: count * r.blockSize})
		f.blocks += count
	}
}

// finishFork adds the records that continue f, and returns it.
func (r *reader) finishFork(f forkBuilder, more []overflowRecord) (inode.Data, error) {
	for _, record := range more {
		if err := r.store.Keep(2 * extentsSize); err != nil {
			return inode.Data{}, err
		}
		if int64(record.blocksBefore) == f.blocks {
			r.addExtents(&f, record.extents)
		}
	}
	if !r.isComplete(&f) {
		f.Err = fmt.Errorf("its extents hold %d of its %d bytes", f.blocks*r.blockSize, f.Size)
	}
	return f.Data, nil
}

// readFork returns an error only if the run must end.
func (r *reader) readFork(id forkID, stored []byte) (inode.Data, error) {
	f := r.startFork(stored)
	if r.isComplete(&f) {
		return f.Data, nil
	}
	if err := r.readOverflow(); err != nil {
		return inode.Data{}, err
	}
	return r.finishFork(f, r.overflow[id])
}

// readOverflow reads the extents tree, once. Its key is a u8 kind of fork, a u8, a u32
// file, and the u32 count of blocks that come before.
func (r *reader) readOverflow() error {
	const file, forkAt = 3, 192
	if r.overflow != nil {
		return nil
	}
	r.overflow = map[forkID][]overflowRecord{}
	return r.walk("extents tree", file, forkAt, func(key, value []byte) error {
		if len(key) < 10 || len(value) < extentsSize {
			return errShortRecord
		}
		id := forkID{file: be.Uint32(key[2:]), kind: key[0]}
		r.overflow[id] = append(r.overflow[id], overflowRecord{be.Uint32(key[6:]), bytes.Clone(value[:extentsSize])})
		return r.store.Keep(extentsSize)
	})
}
