package apfs

import (
	"errors"

	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// An extent is a piece of a stream. Its key is the u64 offset, and its value a u64
// with the length in its low 56 bits, and the u64 first block.
type extent struct {
	start, size int64
	block       uint64 // 0 for a hole
}

// A streamUse is a node's content or one of its attributes.
type streamUse struct {
	node   *inode.Node
	attr   int // its index, or content
	stream uint64
}

const content = -1

func (f *fileTree) addExtent(stream uint64, key, value []byte) error {
	if len(key) < 8 || len(value) < 16 {
		return errShortRecord
	}
	e := extent{start: int64(le.Uint64(key)), size: int64(le.Uint64(value) & (1<<56 - 1)), block: le.Uint64(value[8:])}
	f.streams[stream] = append(f.streams[stream], e)
	return nil
}

// fillIn gives some data its extents. It returns an error only if the run must end.
func (f *fileTree) fillIn(use streamUse) error {
	const extentCost = 24
	data := &use.node.Data
	if use.attr != content {
		data = &use.node.Attrs[use.attr].Value
	}
	extents := f.streams[use.stream]
	// Any number of clones can share them.
	if err := f.store.Keep(len(extents) * extentCost); err != nil {
		return err
	}
	data.Err = f.place(data, extents)
	return nil
}

func (f *fileTree) place(data *inode.Data, extents []extent) error {
	if data.Size < 0 {
		data.Size = 0
		return errors.New("its size is out of range")
	}
	var reached, covered int64
	for _, e := range extents {
		if e.start < reached {
			return errors.New("its extents overlap")
		}
		// Blocks can be set aside beyond the end.
		size := min(e.size, data.Size-e.start)
		if size <= 0 {
			continue
		}
		reached = e.start + size
		covered += size
		if e.block == 0 {
			continue
		}
		where, err := f.locate(e.block, size)
		if err != nil {
			return err
		}
		data.Append(e.start, where)
	}
	// A hole need have no record, so it cannot be told from a record that is lost.
	if covered < data.Size && len(f.volume.Damage) > 0 {
		return errors.New("some of its extents may be in the damaged part of the file tree")
	}
	return nil
}
