package partition

import (
	"slices"

	"github.com/unapple/unapple/readers/internal/format"
)

// An MBR has four entries at 446, and 55 aa at 510. It is little-endian.
//
//	entry   0 u8 0 or 0x80, 4 u8 type, 8 u32 first sector, u32 sectors
const (
	mbrTable     = 446
	mbrMagicAt   = 510
	mbrEntrySize = 16

	protectiveType = 0xee
)

var mbrKinds = map[byte]Kind{0xaf: Apple, 0xac: CoreStorage, 0xef: Firmware, 0xab: Auxiliary}

// isMBR looks at the entries, since any boot sector ends in the same two bytes.
func isMBR(head []byte) bool {
	if !format.HasAt(head, mbrMagicAt, "\x55\xaa") {
		return false
	}
	for entry := range slices.Chunk(head[mbrTable:mbrMagicAt], mbrEntrySize) {
		if entry[0]&0x7f != 0 {
			return false
		}
	}
	return len(parseMBR(head).Partitions) > 0
}

func parseMBR(head []byte) Map {
	m := Map{Name: "MBR"}
	for i := range 4 {
		entry := head[mbrTable+i*mbrEntrySize:]
		where := format.Range{Offset: int64(le.Uint32(entry[8:])) * format.SectorSize, Size: int64(le.Uint32(entry[12:])) * format.SectorSize}
		m.Protective = m.Protective || entry[4] == protectiveType
		if entry[4] != 0 && where.Size > 0 {
			m.Partitions = append(m.Partitions, Partition{where, i + 1, mbrKinds[entry[4]]})
		}
	}
	return m
}
