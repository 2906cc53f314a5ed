// Package fat reads FAT12, FAT16 and FAT32, with long names.
//
// A volume has a boot sector and other reserved ones, the copies of its allocation table,
// the root directory unless it is FAT32, and the clusters. Integers are little-endian.
//
//	boot sector   0 a jump, 11 u16 sector size, u8 sectors in a cluster, u16 reserved sectors,
//	              16 u8 tables, u16 entries in the root, u16 sectors, 21 u8 kind of medium,
//	              22 u16 sectors in a table, 32 u32 sectors if they are too many for 19
//	FAT32         has 0 at 22; 36 u32 sectors in a table, u16 flags, 44 u32 cluster of the root
//	then          at 38, or for FAT32 at 66: 0x29, u32 serial number, the label in 11 bytes, "FAT"
package fat

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math/bits"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/dos"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/walk"
)

var le = binary.LittleEndian

// Match reports whether head starts a volume. The word "FAT" is only a comment, which old
// floppies lack. It is enough that the numbers lead to a table, which starts with the medium.
func Match(head []byte) bool {
	if len(head) < format.SectorSize || !byteio.Magic("\xeb", "\xe9")(head) {
		return false
	}
	if (byteio.HasAt(head, 54, "FAT") || byteio.HasAt(head, 82, "FAT")) && byteio.HasAt(head, 510, "\x55\xaa") {
		return true
	}
	return hasGeometry(head) && byteio.HasAt(head, int(le.Uint16(head[11:]))*int(le.Uint16(head[14:])), string(head[21:22]))
}

func hasGeometry(boot []byte) bool {
	sectorSize, tables, medium := le.Uint16(boot[11:]), boot[16], boot[21]
	isSectorSize := bits.OnesCount16(sectorSize) == 1 && sectorSize >= 512 && sectorSize <= 4096
	isClusterSize := bits.OnesCount8(boot[13]) == 1
	hasBootSector := le.Uint16(boot[14:]) > 0
	return isSectorSize && isClusterSize && hasBootSector && tables >= 1 && tables <= 4 && medium >= 0xf0
}

type reader struct {
	*inode.Volume
	store   *inode.Store
	heap    *dos.Heap
	isFAT32 bool
}

// Read reads the volume in a part of the store's disk.
func Read(store *inode.Store, where byteio.Range) *inode.Volume {
	r := &reader{Volume: &inode.Volume{Format: "FAT"}, store: store}
	if err := r.read(where.Offset); err != nil {
		r.Root, r.Err = nil, err
	}
	return r.Volume
}

func (r *reader) read(start int64) error {
	boot := make([]byte, format.SectorSize)
	err := inode.ReadDisk(r.store.Disk, boot, start)
	if err == nil {
		err = r.layOut(boot, start)
	}
	if err != nil {
		return fmt.Errorf("its boot sector: %w", err)
	}
	// Windows changes only the label in the root directory, which replaces this one.
	extensionAt := 38
	if r.isFAT32 {
		extensionAt = 66
	}
	if boot[extensionAt] == 0x29 {
		r.setLabel(boot[extensionAt+5:][:shortNameSize])
	}
	return walk.Tree(r.store, r.Volume, r.list, walk.Exclusive)
}

// layOut finds the table, the clusters and the root.
func (r *reader) layOut(boot []byte, start int64) (err error) {
	if !hasGeometry(boot) {
		return errors.New("its sizes are not valid")
	}
	u16 := func(at int) int64 { return int64(le.Uint16(boot[at:])) }
	u32 := func(at int) int64 { return int64(le.Uint32(boot[at:])) }
	r.isFAT32 = u16(22) == 0
	sectorSize, tables := u16(11), int64(boot[16])
	table := byteio.Range{Offset: start + u16(14)*sectorSize, Size: cmp.Or(u16(22), u32(36)) * sectorSize}
	rootSectors := (u16(17)*dos.EntrySize + sectorSize - 1) / sectorSize
	root := byteio.Range{Offset: table.Offset + tables*table.Size, Size: rootSectors * sectorSize}
	r.End = start + cmp.Or(u16(19), u32(32))*sectorSize

	heap := &dos.Heap{Store: r.store, Offset: root.Offset + root.Size, ClusterSize: int64(boot[13]) * sectorSize, Table: table}
	heap.Clusters = (r.End - heap.Offset) / heap.ClusterSize
	if heap.Clusters <= 0 || !r.isFAT32 && root.Size == 0 {
		return errors.New("it leaves no room for files")
	}
	// The count alone should tell the three apart, but some programs make a small FAT32.
	const mostOfFAT12 = 4084
	switch {
	case r.isFAT32:
		r.Format, heap.Bits = "FAT32", 28
	case heap.Clusters > mostOfFAT12:
		r.Format, heap.Bits = "FAT16", 16
	default:
		r.Format, heap.Bits = "FAT12", 12
	}
	r.heap = heap
	r.Fields = append(r.Fields, slog.Int64("block_size", heap.ClusterSize))

	r.Root = &inode.Node{Mode: inode.Directory | 0o755}
	if !r.isFAT32 {
		r.Root.Data.Size = root.Size
		r.Root.Data.Append(0, root)
		return nil
	}
	const onlyOneIsKept, numberBits = 0x80, 0x0f
	if flags := u16(40); flags&onlyOneIsKept != 0 && flags&numberBits < tables {
		heap.Table.Offset += flags & numberBits * table.Size
	}
	r.Root.Data, err = heap.WholeChain(le.Uint32(boot[44:]))
	return err
}
