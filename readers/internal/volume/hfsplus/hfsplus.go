// Package hfsplus reads HFS+ and HFSX, which differ only in how they order names.
//
// A volume has a header at 1024, which gives the forks of three B-trees: the catalog
// has the files and folders, the attributes tree their extended attributes, and the
// extents tree the pieces of a fork beyond its first eight. Integers are big-endian.
//
//	header   0 "H+" or "HX", u16 version, u32 attributes, 12 u32 block of the journal's info,
//	         40 u32 block size, u32 blocks, 192 extents, 272 catalog, 352 attributes
//
// The volume may sit inside a classic HFS one, its wrapper, whose header is at 1024 too:
//
//	wrapper  0 "BD", 20 u32 block size, 28 u16 first sector, 124 "H+", u16 first block, u16 blocks
package hfsplus

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/hfstree"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

const (
	headerAt   = hfstree.HeaderAt
	headerSize = hfstree.HeaderSize
)

var be = binary.BigEndian

// Match reports whether head starts an HFS+ volume or its wrapper.
func Match(head []byte) bool {
	if len(head) < headerAt+headerSize {
		return false
	}
	return isHeader(head[headerAt:]) || isWrapper(head[headerAt:])
}

func isHeader(h []byte) bool { return byteio.Magic("H+\x00\x04", "HX\x00\x05")(h) }

func isWrapper(h []byte) bool { return hfstree.IsClassicHeader(h) && byteio.HasAt(h, 124, "H+") }

type reader struct {
	*inode.Volume
	store  *inode.Store
	header []byte

	start  int64 // of the volume on the disk
	blocks *hfstree.Blocks

	catalog
}

// HasSpareHeader reports whether a part of a disk ends as a volume does, with a copy of
// its header.
func HasSpareHeader(disk format.Disk, where byteio.Range) bool {
	return spareHeader(disk, where) != nil
}

func spareHeader(disk format.Disk, where byteio.Range) []byte {
	header, err := byteio.ReadRange(disk, byteio.Range{Offset: where.Offset + where.Size - headerAt, Size: headerSize})
	if err != nil || !isHeader(header) {
		return nil
	}
	return header
}

// Read reads the volume in a part of the store's disk.
func Read(store *inode.Store, where byteio.Range) *inode.Volume {
	r := &reader{Volume: &inode.Volume{Format: "HFS+"}, store: store, start: where.Offset}
	if err := r.read(where); err != nil {
		r.Root, r.Err = nil, err
	}
	return r.Volume
}

func (r *reader) read(where byteio.Range) error {
	if err := r.readHeader(where); err != nil {
		return fmt.Errorf("its header: %w", err)
	}
	if err := r.readCatalog(); err != nil {
		return err
	}
	if err := r.readAttributes(); err != nil {
		return err
	}
	r.assemble()
	r.noteState()
	return nil
}

func (r *reader) readHeader(where byteio.Range) error {
	r.header = make([]byte, headerSize)
	if err := inode.ReadDisk(r.store.Disk, r.header, r.start+headerAt); err != nil {
		r.header = spareHeader(r.store.Disk, where)
		if r.header == nil {
			return err
		}
		r.Damaged("header", err)
	}
	wrapped := isWrapper(r.header)
	if wrapped {
		h := r.header
		r.start += int64(be.Uint16(h[28:]))*format.SectorSize + int64(be.Uint16(h[126:]))*int64(be.Uint32(h[20:]))
		if err := inode.ReadDisk(r.store.Disk, r.header, r.start+headerAt); err != nil {
			return err
		}
	}
	if !isHeader(r.header) {
		return errors.New("it is not where the wrapper says")
	}
	if r.header[1] == 'X' {
		r.Format = "HFSX"
	}
	blockSize := int64(be.Uint32(r.header[40:]))
	if blockSize < format.SectorSize || blockSize > hfstree.LargestBlock || blockSize&(blockSize-1) != 0 {
		return fmt.Errorf("the block size %d is not valid", blockSize)
	}
	r.blocks = &hfstree.Blocks{
		Store: r.store, Volume: r.Volume, ExtentsTree: parseFork(r.header[192:]),
		Start: r.start, Size: blockSize, Count: int64(be.Uint32(r.header[44:])),
	}
	r.End = r.start + r.blocks.Count*blockSize
	r.Fields = append(r.Fields, slog.Int64("block_size", blockSize), slog.Bool("journaled", r.has(journaled)), slog.Bool("wrapped", wrapped))
	return nil
}
