package partition

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// An APM has "ER" in block 0, and then one entry in each block. It is big-endian.
//
//	entry   0 "PM", 4 u32 entries, u32 first block, u32 blocks, 48 the type, as text in 32 bytes
const apmMagic = "PM\x00\x00\x00\x00"

var be = binary.BigEndian

// apmBlockSize returns 0 if there is no APM. Block 0 gives a size too, but on a CD it
// need not be the map's.
func apmBlockSize(head []byte) int64 {
	if !byteio.Magic("ER", "\x00\x00")(head) {
		return 0
	}
	for _, size := range []int{512, 1024, 2048, 4096} {
		if byteio.HasAt(head, size, apmMagic) {
			return int64(size)
		}
	}
	return 0
}

func readAPM(disk format.Disk, blockSize int64) (Map, error) {
	const entrySize = 80
	m := Map{Name: "APM"}
	for number, entries := 1, 1; number <= entries; number++ {
		entry, err := byteio.ReadRange(disk, byteio.Range{Offset: int64(number) * blockSize, Size: entrySize})
		if err != nil {
			return m, err
		}
		if !byteio.HasAt(entry, 0, "PM") {
			m.Warning = fmt.Sprintf("the APM ends after %d of its %d entries, so a partition may be missing", number-1, entries)
			break
		}
		if number == 1 {
			entries = int(min(be.Uint32(entry[4:]), mostEntries))
		}
		where := byteio.Range{Offset: int64(be.Uint32(entry[8:])) * blockSize, Size: int64(be.Uint32(entry[12:])) * blockSize}
		typeName, _, _ := bytes.Cut(entry[48:], []byte{0})
		kind := Auxiliary
		switch string(typeName) {
		case "Apple_partition_map", "Apple_Free", "Apple_Void":
			continue
		case "Apple_HFS", "Apple_HFSX", "Apple_APFS":
			kind = Apple
		case "Apple_UFS", "Apple_UNIX_SVR2", "Apple_MFS", "Apple_PRODOS":
			kind = Other
		}
		m.Partitions = append(m.Partitions, Partition{where, number, kind})
	}
	return m, nil
}
