// Package hfs reads classic HFS, the Mac's file system from 1985 until HFS+ replaced it.
//
// A volume has a header at 1024, which gives the forks of two B-trees: the catalog has
// the files and folders, and the extents tree the pieces of a fork beyond its first three.
// Names are in a code page, times are local, and there are no modes or links. Integers
// are big-endian.
//
//	header   0 "BD", 18 u16 blocks, u32 block size, 28 u16 sector of block 0,
//	         130 u32 size and 3 extents of the extents tree, 146 the same of the catalog
package hfs

import (
	"encoding/binary"
	"fmt"
	"log/slog"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/hfstree"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/walk"
)

var be = binary.BigEndian

// Match reports whether head starts a volume, which may be a wrapper around HFS+.
func Match(head []byte) bool {
	return len(head) >= hfstree.HeaderAt+hfstree.HeaderSize && hfstree.IsClassicHeader(head[hfstree.HeaderAt:])
}

type reader struct {
	*inode.Volume
	store   *inode.Store
	blocks  *hfstree.Blocks
	catalog hfstree.Catalog
}

// An image from Disk Copy 6 starts with the first sectors of its volume as they are. Without
// its table of chunks it therefore looks like a volume that is cut short.
const mayBeNDIF = "it may be a Disk Copy 6 (NDIF) image that has lost its resource fork"

// Read reads the volume in a part of the store's disk.
func Read(store *inode.Store, where byteio.Range) *inode.Volume {
	r := &reader{Volume: &inode.Volume{Format: "HFS"}, store: store}
	err := r.read(where.Offset)
	size := store.Disk.Size()
	switch isShort := where.Offset == 0 && size < r.End; {
	case isShort && err == nil:
		r.Warnings = append(r.Warnings, mayBeNDIF)
	case isShort && !inode.EndsTree(err):
		err = fmt.Errorf("it has %d of its %d bytes: %w; or %w", size, r.End, convert.ErrTruncated, format.Unsupported(mayBeNDIF))
	}
	if err != nil {
		r.Root, r.Err = nil, err
	}
	return r.Volume
}

func (r *reader) read(start int64) error {
	header := make([]byte, hfstree.HeaderSize)
	if err := inode.ReadDisk(r.store.Disk, header, start+hfstree.HeaderAt); err != nil {
		return fmt.Errorf("its header: %w", err)
	}
	r.blocks = &hfstree.Blocks{
		Store: r.store, Volume: r.Volume, IsClassic: true,
		Start: start + int64(be.Uint16(header[28:]))*format.SectorSize,
		Size:  int64(be.Uint32(header[20:])), Count: int64(be.Uint16(header[18:])),
		ExtentsTree: parseFork(header[130:], header[134:]),
	}
	r.End = r.blocks.Start + r.blocks.Count*r.blocks.Size
	r.Fields = append(r.Fields, slog.Int64("block_size", r.blocks.Size))
	if err := r.catalog.Read(r.blocks, parseFork(header[146:], header[150:]), r.addRecord); err != nil {
		return err
	}
	r.catalog.Assemble()
	walk.MarkOverlaps(r.Root, walk.Exclusive)
	return nil
}

// parseFork reads a u32 size, and three extents that can be stored apart from it.
func parseFork(size, extents []byte) hfstree.Fork {
	return hfstree.Fork{Size: int64(be.Uint32(size)), Extents: extents[:hfstree.ClassicExtentsSize]}
}
