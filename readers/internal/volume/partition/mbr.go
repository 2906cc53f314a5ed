package partition

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// An MBR has four entries at 446, and 55 aa at 510. It is little-endian.
//
//	entry   0 u8 0 or 0x80, 4 u8 type, 8 u32 first sector, u32 sectors
//
// An extended partition holds a chain of further such sectors. Each lists a logical
// partition, counted from itself, and the next sector, counted from the chain's first.
const (
	mbrTable     = 446
	mbrMagicAt   = 510
	mbrEntrySize = 16

	protectiveType = 0xee
	// firstLogical is the number of the first logical partition.
	firstLogical = 5
	// largeSector is the other size that a disk's sectors can have.
	largeSector = 4096
)

var mbrKinds = map[byte]Kind{0xaf: Apple, 0xac: CoreStorage, 0xef: Firmware, 0xab: Auxiliary}

type mbrEntry struct {
	number         int
	partitionType  byte
	first, sectors int64
}

func (e mbrEntry) isExtended() bool {
	return e.partitionType == 0x05 || e.partitionType == 0x0f || e.partitionType == 0x85
}

// parseMBR returns the entries that are in use. It looks at them all, since any boot
// sector ends in the same two bytes.
func parseMBR(sector []byte) (entries []mbrEntry, ok bool) {
	if !byteio.HasAt(sector, mbrMagicAt, "\x55\xaa") {
		return nil, false
	}
	for i := range 4 {
		b := sector[mbrTable+i*mbrEntrySize:]
		if b[0]&0x7f != 0 {
			return nil, false
		}
		e := mbrEntry{number: i + 1, partitionType: b[4], first: int64(le.Uint32(b[8:])), sectors: int64(le.Uint32(b[12:]))}
		if e.partitionType != 0 && e.sectors > 0 {
			entries = append(entries, e)
		}
	}
	return entries, true
}

func isMBR(head []byte) bool {
	entries, _ := parseMBR(head)
	return len(entries) > 0
}

type mbrReader struct {
	Map
	disk       format.Disk
	sectorSize int64
	logicals   int // so far
}

func readMBR(disk format.Disk, head []byte) Map {
	entries, _ := parseMBR(head)
	r := mbrReader{Map: Map{Name: "MBR"}, disk: disk, sectorSize: mbrSectorSize(disk, entries)}
	for _, e := range entries {
		r.Protective = r.Protective || e.partitionType == protectiveType
		if !e.isExtended() {
			r.add(e, 0, e.number)
		} else if err := r.readChain(e); err != nil {
			r.Warning = fmt.Sprintf("the MBR's list of logical partitions is damaged (%v), so a partition may be missing", err)
		}
	}
	return r.Map
}

// add lists an entry whose first sector is counted from base.
func (r *mbrReader) add(e mbrEntry, base int64, number int) {
	where := byteio.Range{Offset: (base + e.first) * r.sectorSize, Size: e.sectors * r.sectorSize}
	r.Partitions = append(r.Partitions, Partition{where, number, mbrKinds[e.partitionType]})
}

func (r *mbrReader) readChain(extended mbrEntry) error {
	seen := map[int64]bool{}
	for at := extended.first; ; {
		if at == 0 || seen[at] || len(seen) == mostEntries {
			return errors.New("it does not end")
		}
		seen[at] = true
		sector, err := byteio.ReadRange(r.disk, byteio.Range{Offset: at * r.sectorSize, Size: format.SectorSize})
		if err != nil {
			return err
		}
		entries, ok := parseMBR(sector)
		if !ok {
			return fmt.Errorf("sector %d is no part of it", at)
		}
		for _, e := range entries {
			if !e.isExtended() {
				r.add(e, at, firstLogical+r.logicals)
				r.logicals++
			}
		}
		next := slices.IndexFunc(entries, mbrEntry.isExtended)
		if next < 0 {
			return nil
		}
		at = extended.first + entries[next].first
	}
}

// mbrSectorSize works out what an MBR does not say. With too small a size, the first
// partition would start in the empty space that comes before the true one.
func mbrSectorSize(disk format.Disk, entries []mbrEntry) int64 {
	// Every file system for a partition has some header in its first 2 KiB.
	const headerSize = 2 << 10
	isBlank := func(offset int64) bool {
		start, err := byteio.ReadRange(disk, byteio.Range{Offset: offset, Size: headerSize})
		return err == nil && byteio.IsZero(start)
	}
	isTooFar := func(e mbrEntry) bool { return (e.first+e.sectors)*largeSector > disk.Size() }
	first := slices.MinFunc(entries, func(a, b mbrEntry) int { return cmp.Compare(a.first, b.first) }).first
	if !slices.ContainsFunc(entries, isTooFar) && isBlank(first*format.SectorSize) && !isBlank(first*largeSector) {
		return largeSector
	}
	return format.SectorSize
}
