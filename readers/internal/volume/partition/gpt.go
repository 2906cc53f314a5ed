package partition

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A GPT has a header in sector 1 and a copy in the last. It is little-endian.
//
//	header   0 "EFI PART", 72 u64 sector of the table, u32 entries, u32 entry size, u32 CRC-32 of the table
//	entry    0 GUID of the type, or zeros; 32 u64 first sector, u64 last sector
const gptMagic = "EFI PART"

var le = binary.LittleEndian

// gptKinds is by the GUID of the type.
var gptKinds = map[string]Kind{
	"48465300-0000-11aa-aa11-00306543ecac": Apple, // HFS+
	"7c3457ef-0000-11aa-aa11-00306543ecac": Apple, // APFS
	"53746f72-6167-11aa-aa11-00306543ecac": CoreStorage,
	"426f6f74-0000-11aa-aa11-00306543ecac": Auxiliary, // a booter
	"c12a7328-f81f-11d2-ba4b-00a0c93ec93b": Firmware,
}

func formatGUID(b []byte) string {
	return fmt.Sprintf("%08x-%04x-%04x-%x-%x", le.Uint32(b), le.Uint16(b[4:]), le.Uint16(b[6:]), b[8:10], b[10:16])
}

// gptSectorSize returns 0 if there is no GPT.
func gptSectorSize(head []byte) int64 {
	for _, size := range []int{format.SectorSize, largeSector} {
		if byteio.HasAt(head, size, gptMagic) {
			return int64(size)
		}
	}
	return 0
}

// readGPT turns to the copy if the first table is damaged and that one is not.
func readGPT(disk format.Disk, sectorSize int64) (Map, error) {
	m, err := readGPTAt(disk, sectorSize, sectorSize)
	if err == nil && m.Warning == "" {
		return m, nil
	}
	if backup, ok := readBackup(disk, sectorSize); ok {
		return backup, nil
	}
	return m, err
}

// ReadBackup returns the copy of a GPT that ends a disk, for one whose start is lost.
func ReadBackup(disk format.Disk) (Map, bool) {
	if m, ok := readBackup(disk, format.SectorSize); ok {
		return m, true
	}
	return readBackup(disk, largeSector)
}

func readBackup(disk format.Disk, sectorSize int64) (Map, bool) {
	m, err := readGPTAt(disk, disk.Size()-sectorSize, sectorSize)
	if err != nil || m.Warning != "" {
		return Map{}, false
	}
	m.Warning = "the GPT is damaged, so its copy at the end of the disk was used"
	return m, true
}

func readGPTAt(disk format.Disk, offset, sectorSize int64) (Map, error) {
	const headerSize, leastEntrySize, mostSectors = 92, 128, 1 << 48
	m := Map{Name: "GPT"}
	header, err := byteio.ReadRange(disk, byteio.Range{Offset: offset, Size: headerSize})
	if err != nil {
		return m, err
	}
	tableSector := le.Uint64(header[72:])
	entries := le.Uint32(header[80:])
	entrySize := le.Uint32(header[84:])
	if !byteio.HasAt(header, 0, gptMagic) || tableSector > mostSectors || entries == 0 || entries > mostEntries || entrySize < leastEntrySize {
		return m, errors.New("its header is malformed")
	}
	where := byteio.Range{Offset: int64(tableSector) * sectorSize, Size: int64(entries) * int64(entrySize)}
	if err := limit.FieldSize.Check(where.Size); err != nil {
		return m, err
	}
	table, err := byteio.ReadRange(disk, where)
	if err != nil {
		return m, err
	}
	if crc32.ChecksumIEEE(table) != le.Uint32(header[88:]) {
		m.Warning = "the GPT does not match its checksum, so a partition may be missing"
	}
	number := 0
	for entry := range slices.Chunk(table, int(entrySize)) {
		number++
		guid := entry[:16]
		first := le.Uint64(entry[32:])
		last := le.Uint64(entry[40:])
		if byteio.IsZero(guid) {
			continue
		}
		if last < first || last > mostSectors {
			return m, fmt.Errorf("the sectors of partition %d are out of range", number)
		}
		where := byteio.Range{Offset: int64(first) * sectorSize, Size: int64(last-first+1) * sectorSize}
		m.Partitions = append(m.Partitions, Partition{where, number, gptKinds[formatGUID(guid)]})
	}
	return m, nil
}
