package build

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"encoding/binary"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"
)

// SectorSize is the unit of disk images and partition maps.
const SectorSize = 512

// UDIFOptions choose the form of a disk image. The zero value is like hdiutil's UDZO.
type UDIFOptions struct {
	Codec   string // "zlib", "bzip2", "lzfse", "xz", "adc" or "stored"
	Sectors int    // in a chunk; 2,048 if zero
	// Checksum is "crc32", "md5" or "none".
	Checksum string

	// FreeSectors are added to the end of the disk, in a table of their own.
	FreeSectors int64
	// Backwards stores the last chunk first.
	Backwards bool
	// ResourceFork stores the tables in the old form, and no XML.
	ResourceFork       bool
	Licence, Signature bool
}

var udifCodecs = map[string]struct {
	rowType uint32
	pack    func([]byte) []byte
}{
	"stored": {1, bytes.Clone},
	"adc":    {0x80000004, runsADC},
	"zlib":   {0x80000005, Zlib},
	"bzip2":  {0x80000006, Bzip2},
	"lzfse":  {0x80000007, LZFSE},
	"xz":     {0x80000008, XZ},
}

type udifRow struct {
	Type, Comment                   uint32
	Sector, Sectors, Offset, Length uint64
}

// UDIF wraps the bytes of a disk as a dmg. As with hdiutil, a chunk of zeros has no
// bytes, and one that does not shrink is stored.
func UDIF(disk []byte, o UDIFOptions) []byte {
	disk = padTo(disk, SectorSize)
	codec := udifCodecs[cmp.Or(o.Codec, "zlib")]
	perChunk := cmp.Or(o.Sectors, 2048)
	chunks := slices.Collect(slices.Chunk(disk, perChunk*SectorSize))
	rows := make([]udifRow, len(chunks))
	var data []byte
	for turn := range chunks {
		i := turn
		if o.Backwards {
			i = len(chunks) - 1 - turn
		}
		plain := chunks[i]
		rows[i] = udifRow{Sector: uint64(i * perChunk), Sectors: uint64(len(plain) / SectorSize), Offset: uint64(len(data))}
		if allZero(plain) {
			continue
		}
		rowType, packed := codec.rowType, codec.pack(plain)
		if len(packed) >= len(plain) {
			rowType, packed = 1, plain
		}
		rows[i].Type, rows[i].Length = rowType, uint64(len(packed))
		data = append(data, packed...)
	}

	sectors := int64(len(disk) / SectorSize)
	tables := [][]byte{udifTable(0, sectors, o.record(disk), rows)}
	sums := o.sum(disk)
	if o.FreeSectors > 0 {
		tables = append(tables, udifTable(sectors, o.FreeSectors, o.record(nil), []udifRow{{Type: 2, Sectors: uint64(o.FreeSectors)}}))
		sums = append(sums, o.sum(nil)...)
	}

	trailer := make([]byte, SectorSize)
	putBig(trailer, 0, []byte("koly"), uint32(4), uint32(SectorSize), uint32(1))
	putBig(trailer, 32, uint64(len(data)))
	putBig(trailer, 80, o.record(data))
	putBig(trailer, 352, o.record(sums))
	putBig(trailer, 488, uint32(1), uint64(sectors+o.FreeSectors))
	add := func(field int, part []byte) {
		putBig(trailer, field, uint64(len(data)), uint64(len(part)))
		data = append(data, part...)
	}
	resources := map[string][][]byte{"blkx": tables}
	if o.Licence {
		resources["LPic"] = [][]byte{make([]byte, 10)}
	}
	if o.ResourceFork {
		add(40, classicFork(resources))
	} else {
		add(216, resourcesXML(resources))
	}
	if o.Signature {
		add(296, []byte("\xfa\xde\x0c\xc0\x00\x00\x00\x0c\x00\x00\x00\x00"))
	}
	return append(data, trailer...)
}

// SplitUDIF returns the parts of an image that UDIF made with XML and CRCs. Each has
// size bytes of the chunks.
func SplitUDIF(image []byte, size int) (parts [][]byte) {
	trailer := bytes.Clone(image[len(image)-SectorSize:])
	end := binary.BigEndian.Uint64(trailer[32:])
	xml := image[end : len(image)-SectorSize]
	pieces := slices.Collect(slices.Chunk(image[:end], size))
	for i, piece := range pieces {
		putBig(trailer, 16, uint64(i*size), uint64(0), uint64(len(piece)))
		putBig(trailer, 56, uint32(i+1), uint32(len(pieces)), md5.Sum(image), UDIFOptions{}.record(piece))
		putBig(trailer, 216, uint64(min(len(xml), 1)*len(piece)), uint64(len(xml)))
		parts = append(parts, slices.Concat(piece, xml, trailer))
		xml = nil
	}
	return parts
}

func (o UDIFOptions) sum(data []byte) []byte {
	switch o.Checksum {
	case "none":
		return nil
	case "md5":
		digest := md5.Sum(data)
		return digest[:]
	}
	return bigEndian(crc32.ChecksumIEEE(data))
}

// record returns the stored form of the checksum.
func (o UDIFOptions) record(data []byte) []byte {
	sum := o.sum(data)
	kinds := map[int]uint32{crc32.Size: 2, md5.Size: 4}
	return padTo(bigEndian(kinds[len(sum)], uint32(8*len(sum)), sum), 136)
}

func udifTable(first, sectors int64, checksum []byte, rows []udifRow) []byte {
	rows = append(rows, udifRow{Type: 0xffffffff, Sector: uint64(sectors)})
	header := padTo(bigEndian([]byte("mish"), uint32(1), uint64(first), uint64(sectors)), 64)
	return bigEndian(header, checksum, uint32(len(rows)), rows)
}

func resourcesXML(resources map[string][][]byte) []byte {
	byType := map[string][]map[string]any{}
	for name, list := range resources {
		for i, data := range list {
			byType[name] = append(byType[name], map[string]any{"ID": strconv.Itoa(i), "Name": "disk image", "Attributes": "0x0050", "Data": data})
		}
	}
	return XMLList(map[string]any{"resource-fork": byType})
}

func classicFork(resources map[string][][]byte) []byte {
	const dataAt, listAt = 256, 28
	var data, references []byte
	list := bigEndian(uint16(len(resources) - 1))
	for _, name := range slices.Sorted(maps.Keys(resources)) {
		list = bigEndian(list, []byte(name), uint16(len(resources[name])-1), uint16(2+8*len(resources)+len(references)))
		for i, resource := range resources[name] {
			references = bigEndian(references, uint16(i), uint16(0xffff), uint32(len(data)), uint32(0))
			data = bigEndian(data, uint32(len(resource)), resource)
		}
	}
	resourceMap := bigEndian(make([]byte, 24), uint16(listAt), uint16(0), list, references)
	header := bigEndian(uint32(dataAt), uint32(dataAt+len(data)), uint32(len(data)), uint32(len(resourceMap)))
	return slices.Concat(padTo(header, dataAt), data, resourceMap)
}

// runsADC compresses only the runs of one byte.
func runsADC(data []byte) (packed []byte) {
	literalAt := -1 // the instruction that the last byte went into
	for at := 0; at < len(data); {
		run := 0
		for at > 0 && at+run < len(data) && run < 67 && data[at+run] == data[at-1] {
			run++
		}
		if run >= 4 {
			packed = append(packed, 0x40|byte(run-4), 0, 0)
			literalAt = -1
			at += run
			continue
		}
		if literalAt < 0 || packed[literalAt] == 0xff {
			literalAt = len(packed)
			packed = append(packed, 0x7f)
		}
		packed[literalAt]++
		packed = append(packed, data[at])
		at++
	}
	return packed
}
