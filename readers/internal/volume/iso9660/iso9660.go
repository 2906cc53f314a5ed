// Package iso9660 reads the file system of CDs (ECMA-119), with the extensions that give
// it real names and the details of Unix and of the Mac.
//
// From 32 KiB on comes a list of descriptors, each in a sector of 2 KiB. The primary one
// leads to a tree with short upper-case names. Rock Ridge adds to that tree's records;
// Joliet has a descriptor and a tree of its own, with names in UTF-16, for the same content.
// Most integers are stored in both byte orders, and the little-endian one, which comes
// first, is used.
//
//	descriptor   0 u8 type, "CD001", 40 the volume's name in 32 bytes, 80 u32 blocks,
//	             88 for Joliet "%/" and its level, 128 u16 block size, 156 the root's record
package iso9660

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/walk"
)

const (
	sectorSize      = 2048
	firstDescriptor = 16 * sectorSize
	mostDescriptors = 64
	magic           = "CD001"
)

// The types of descriptor.
const (
	primaryType       = 1
	supplementaryType = 2
	terminatorType    = 255
)

var le = binary.LittleEndian

// Match reports whether start, which must reach past 32 KiB, is that of a disc.
func Match(start []byte) bool { return byteio.HasAt(start, firstDescriptor+1, magic) }

type reader struct {
	*inode.Volume
	store *inode.Store

	where     byteio.Range // of the volume on the disk
	blockSize int64
	isJoliet  bool
	// skip is how many bytes stand before the extensions in every record.
	skip int

	sector     [sectorSize]byte         // of the directory that is being listed
	files      map[identity]*inode.Node // for hard links
	relocation relocation
}

// Read reads the volume in a part of the store's disk.
func Read(store *inode.Store, where byteio.Range) *inode.Volume {
	r := &reader{Volume: &inode.Volume{Format: "ISO 9660"}, store: store, where: where, files: map[identity]*inode.Node{}}
	if err := r.read(); err != nil {
		r.Root, r.Err = nil, err
	}
	return r.Volume
}

func (r *reader) read() error {
	primary, joliet, err := r.readDescriptors()
	if err != nil {
		return fmt.Errorf("its descriptors: %w", err)
	}
	if err := r.useTree(primary); err != nil {
		return err
	}
	// That the records have extensions is not enough: hdiutil writes all but the names.
	names := "ISO 9660"
	switch {
	case r.hasRockRidgeNames():
		names = "Rock Ridge"
	case joliet != nil:
		names = "Joliet"
		r.isJoliet = true
		if err := r.useTree(joliet); err != nil {
			return err
		}
	}
	r.Fields = append(r.Fields, slog.Int64("block_size", r.blockSize), slog.String("names", names))
	if err := walk.Tree(r.store, r.Volume, r.list, walk.Shared); err != nil {
		return err
	}
	r.finishRelocation()
	return nil
}

// readDescriptors returns the first of each kind. joliet is nil if there is none.
func (r *reader) readDescriptors() (primary, joliet []byte, err error) {
	isJoliet := byteio.Magic("%/@", "%/C", "%/E")
	for i := range int64(mostDescriptors) {
		descriptor := make([]byte, sectorSize)
		if err := inode.ReadDisk(r.store.Disk, descriptor, r.where.Offset+firstDescriptor+i*sectorSize); err != nil {
			return nil, nil, err
		}
		kind := descriptor[0]
		if kind == terminatorType || !byteio.HasAt(descriptor, 1, magic) {
			break
		}
		if kind == primaryType && primary == nil {
			primary = descriptor
		}
		if kind == supplementaryType && joliet == nil && isJoliet(descriptor[88:]) {
			joliet = descriptor
		}
	}
	if primary == nil {
		return nil, nil, errors.New("the primary one is missing")
	}
	return primary, joliet, nil
}

// useTree takes the volume's name, size and root from a descriptor.
func (r *reader) useTree(descriptor []byte) error {
	name, _ := r.decodeText(descriptor[40:72]) // a label that does not decode keeps its bytes
	r.Name = strings.TrimRight(name, " \x00")
	r.blockSize = int64(le.Uint16(descriptor[128:]))
	if !slices.Contains([]int64{512, 1024, 2048}, r.blockSize) {
		return fmt.Errorf("the block size %d is not valid", r.blockSize)
	}
	size := int64(le.Uint32(descriptor[80:])) * r.blockSize
	r.End = r.where.Offset + size
	// A volume can claim more than a disk that is cut short, or less than its files need.
	r.where.Size = max(r.where.Size, size)

	r.skip = 0
	root, err := r.readSelf(firstBlock(descriptor[156:]))
	if err == nil {
		r.Root, err = r.newNode(root, nil)
	}
	if err != nil {
		return fmt.Errorf("its top directory: %w", err)
	}
	r.skip = root.skip
	return nil
}

// hasRockRidgeNames looks at the records in the first sector of the root. Damage there is
// met again when the tree is read.
func (r *reader) hasRockRidgeNames() bool {
	sector := make([]byte, min(sectorSize, r.Root.Data.Size))
	if err := byteio.ReadFullAt(r.store.Open(&r.Root.Data), sector, 0); err != nil {
		return false
	}
	records, _ := r.appendRecords(nil, sector)
	return slices.ContainsFunc(records, func(rec *record) bool { return len(rec.name) > 0 })
}
