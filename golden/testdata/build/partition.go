package build

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// The types of a Partition.
const (
	HFSPartition = iota
	APFSPartition
	EFIPartition
	CoreStoragePartition
	DOSPartition
)

// A Partition is a volume's bytes, and what a map calls them.
type Partition struct {
	Type int
	Data []byte
}

var partitionTypes = []struct {
	guid, apm string
	mbr       byte
}{
	HFSPartition:         {"\x00\x53\x46\x48\x00\x00\xaa\x11\xaa\x11\x00\x30\x65\x43\xec\xac", "Apple_HFS", 0xaf},
	APFSPartition:        {"\xef\x57\x34\x7c\x00\x00\xaa\x11\xaa\x11\x00\x30\x65\x43\xec\xac", "Apple_APFS", 0xaf},
	EFIPartition:         {"\x28\x73\x2a\xc1\x1f\xf8\xd2\x11\xba\x4b\x00\xa0\xc9\x3e\xc9\x3b", "", 0xef},
	CoreStoragePartition: {"\x72\x6f\x74\x53\x67\x61\xaa\x11\xaa\x11\x00\x30\x65\x43\xec\xac", "", 0xac},
	DOSPartition:         {"\xa2\xa0\xd0\xeb\xe5\xb9\x33\x44\x87\xc0\x68\xb6\xb7\x26\x99\xc7", "DOS_FAT_32", 0x0b},
}

// MBR returns a disk with up to four partitions.
func MBR(partitions ...Partition) []byte { return ExtendedMBR(SectorSize, partitions, nil) }

// ExtendedMBR returns a disk whose sectors have that size. The logical partitions, if
// there are any, are in an extended one that follows the others.
func ExtendedMBR(sectorSize int, primary, logical []Partition) []byte {
	const extendedType = 5
	var d blockDevice
	d.blockSize = sectorSize
	newTable := func() int { return d.add(append(make([]byte, 510), 0x55, 0xaa)) }
	// An entry reaches to the end of what has been added.
	entry := func(table, slot int, partitionType byte, first, base int) {
		putLittle(d.data, table*sectorSize+446+16*slot+4, uint32(partitionType), uint32(first-base), uint32(len(d.data)/sectorSize-first))
	}
	newTable()
	for i, p := range primary {
		entry(0, i, partitionTypes[p.Type].mbr, d.add(p.Data), 0)
	}
	var tables []int
	for i, p := range logical {
		tables = append(tables, newTable())
		entry(tables[i], 0, partitionTypes[p.Type].mbr, d.add(p.Data), tables[i])
		entry(0, len(primary), extendedType, tables[0], 0)
		if i > 0 {
			entry(tables[i-1], 1, extendedType, tables[i], tables[0])
		}
	}
	return d.data
}

// APM returns a disk whose map counts in blocks of that size.
func APM(blockSize int, partitions ...Partition) []byte {
	entries := 1 + len(partitions)
	d := blockDevice{make([]byte, (1+entries)*blockSize), blockSize}
	entry := func(block, first, count int, name string) {
		putBig(d.data, block*blockSize, []byte("PM\x00\x00"), uint32(entries), uint32(first), uint32(count))
		copy(d.data[block*blockSize+48:], name)
	}
	entry(1, 1, entries, "Apple_partition_map")
	for i, p := range partitions {
		first := d.add(p.Data)
		entry(2+i, first, len(d.data)/blockSize-first, partitionTypes[p.Type].apm)
	}
	putBig(d.data, 0, []byte("ER"), uint16(blockSize), uint32(len(d.data)/blockSize))
	return d.data
}

// GPT returns a disk whose sectors have that size. Its table takes one sector.
func GPT(sectorSize int, partitions ...Partition) []byte {
	const entrySize = 128
	d := blockDevice{make([]byte, 3*sectorSize), sectorSize}
	table := make([]byte, sectorSize)
	for i, p := range partitions {
		first := d.add(p.Data)
		putLittle(table, i*entrySize, []byte(partitionTypes[p.Type].guid), []byte(Noise(byte(i), 16)), uint64(first), uint64(len(d.data)/sectorSize-1))
	}
	last := len(d.data)/sectorSize + 1
	header := func(at, other, tableAt int) []byte {
		h := littleEndian([]byte("EFI PART"), uint32(0x10000), uint32(92), uint64(0), uint64(at), uint64(other), uint64(3), uint64(last-2),
			[]byte(Noise(9, 16)), uint64(tableAt), uint32(sectorSize/entrySize), uint32(entrySize), crc32.ChecksumIEEE(table))
		putLittle(h, 16, crc32.ChecksumIEEE(h))
		return padTo(h, sectorSize)
	}
	putLittle(d.data, 446+4, uint32(0xee), uint32(1), uint32(last))
	copy(d.data[510:], "\x55\xaa")
	copy(d.data[sectorSize:], slices.Concat(header(1, last, 2), table))
	return slices.Concat(d.data, table, header(last, 1, last-1))
}

// BootSector returns the start of a FAT, exFAT or NTFS volume: the text at its offset.
func BootSector(offset int, text string) []byte {
	sector := make([]byte, SectorSize)
	copy(sector, "\xeb\x3c\x90")
	copy(sector[offset:], text)
	copy(sector[510:], "\x55\xaa")
	return sector
}

// OpticalDisc returns a disc that has only the named descriptors, such as "CD001".
func OpticalDisc(descriptors ...string) []byte {
	disc := make([]byte, 32<<10)
	for _, name := range descriptors {
		disc = append(disc, padTo([]byte("\x01"+name), 2048)...)
	}
	return disc
}

// AppleVolume returns the HFS+ partition of a disk with an APM of 512-byte blocks, such
// as xorriso -hfsplus writes. Given all of that disk, 7-Zip does not read it as HFS+.
func AppleVolume(disk []byte) []byte {
	for entry := disk[SectorSize:]; bytes.HasPrefix(entry, []byte("PM")); entry = entry[SectorSize:] {
		if bytes.HasPrefix(entry[48:], []byte("Apple_HFS\x00")) {
			first := int(binary.BigEndian.Uint32(entry[8:]))
			count := int(binary.BigEndian.Uint32(entry[12:]))
			return disk[first*SectorSize:][:count*SectorSize]
		}
	}
	panic("the disk has no HFS+ partition")
}
