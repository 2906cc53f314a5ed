// Package exfat reads exFAT.
//
// A volume starts with eleven boot sectors and one that repeats their checksum. The first
// says where the allocation table and the clusters are. Integers are little-endian.
//
//	boot sector   3 "EXFAT   ", 72 u64 sectors, u32 first sector of the table, u32 its sectors,
//	              88 u32 first sector of the clusters, u32 clusters, u32 cluster of the root,
//	              105 u8 major version, u16 flags, u8 log2 of the sector size,
//	              109 u8 log2 of the sectors in a cluster, 112 u8 per cent in use
package exfat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math/bits"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/dos"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/walk"
)

var le = binary.LittleEndian

// Match reports whether head starts a volume.
func Match(head []byte) bool {
	return byteio.HasAt(head, 0, "\xeb") && byteio.HasAt(head, 3, "EXFAT") && byteio.HasAt(head, 510, "\x55\xaa")
}

type reader struct {
	*inode.Volume
	store *inode.Store
	heap  *dos.Heap
}

// Read reads the volume in a part of the store's disk.
func Read(store *inode.Store, where byteio.Range) *inode.Volume {
	r := &reader{Volume: &inode.Volume{Format: "exFAT", Checks: []string{"checksums of the metadata"}}, store: store}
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
	r.Root = &inode.Node{Mode: inode.Directory | 0o755}
	r.Root.Data, err = r.heap.WholeChain(le.Uint32(boot[96:]))
	if err != nil {
		return err
	}
	return walk.Tree(r.store, r.Volume, r.list, walk.Exclusive)
}

// layOut finds the table and the clusters.
func (r *reader) layOut(boot []byte, start int64) error {
	const smallestSectorLog, largestSectorLog, largestClusterLog, mostSectors = 9, 12, 25, 1 << 50
	sectorLog := int(boot[108])
	clusterLog := sectorLog + int(boot[109])
	sectors := le.Uint64(boot[72:])
	if sectorLog < smallestSectorLog || sectorLog > largestSectorLog || clusterLog > largestClusterLog || sectors > mostSectors {
		return errors.New("its sizes are not valid")
	}
	if version := boot[105]; version != 1 {
		return format.Unsupported("version %d is not supported", version)
	}
	if err := r.checkBootSectors(start, 1<<sectorLog); err != nil {
		r.Damaged("boot sectors", err)
	}
	inBytes := func(at int) int64 { return int64(le.Uint32(boot[at:])) << sectorLog }
	table := byteio.Range{Offset: start + inBytes(80), Size: inBytes(84)}
	if usesSecondTable := boot[106]&1 != 0; usesSecondTable {
		table.Offset += table.Size
	}
	r.heap = &dos.Heap{
		Store: r.store, Offset: start + inBytes(88), ClusterSize: 1 << clusterLog, Clusters: int64(le.Uint32(boot[92:])),
		Table: table, Bits: 32,
	}
	r.End = start + int64(sectors)<<sectorLog
	r.Fields = append(r.Fields, slog.Int64("block_size", r.heap.ClusterSize))
	return nil
}

// checkBootSectors leaves out the flags and the share in use, which change as files do.
func (r *reader) checkBootSectors(start int64, sectorSize int) error {
	covered := 11 * sectorSize
	region := make([]byte, covered+4)
	if err := inode.ReadDisk(r.store.Disk, region, start); err != nil {
		return err
	}
	var sum uint32
	for i, b := range region[:covered] {
		if i != 106 && i != 107 && i != 112 {
			sum = bits.RotateLeft32(sum, -1) + uint32(b)
		}
	}
	if sum != le.Uint32(region[covered:]) {
		return convert.ErrChecksum
	}
	return nil
}
