package build

import (
	"hash/crc32"
	"slices"
)

// RawSevenZip frames packed streams and a header as they are.
func RawSevenZip(packed, header []byte) []byte {
	start := append(Longs(int64(len(packed)), int64(len(header))), Words(int(crc32.ChecksumIEEE(header)))...)
	return slices.Concat([]byte("7z\xbc\xaf\x27\x1c\x00\x04"), Words(int(crc32.ChecksumIEEE(start))), start, packed, header)
}

// SevenZip encodes a folder "d", an empty file "e" and a file "d/a" whose bytes are
// packed by the method with that id. It stores no attributes or times.
func SevenZip(id, properties string, packed, plain []byte) []byte {
	coder := append([]byte{byte(len(id))}, id...)
	if properties != "" {
		coder[0] |= 0x20
		coder = slices.Concat(coder, sevenZipNumber(len(properties)), []byte(properties))
	}
	names := append([]byte{0}, utf16LE("d\x00e\x00d/a\x00")...)
	return RawSevenZip(packed, slices.Concat(
		[]byte{1, 4},                                               // the header, and its streams
		[]byte{6, 0, 1, 9}, sevenZipNumber(len(packed)), []byte{0}, // one is packed
		[]byte{7, 11, 1, 0, 1}, coder, // and has one coder
		[]byte{12}, sevenZipNumber(len(plain)), []byte{0},
		[]byte{8, 10, 1}, Words(int(crc32.ChecksumIEEE(plain))), []byte{0, 0},
		[]byte{5, 3, 14, 1, 0xc0, 15, 1, 0x40}, // three files: two without a stream, of which the second is empty
		[]byte{17}, sevenZipNumber(len(names)), names, []byte{0, 0},
	))
}

func sevenZipNumber(n int) []byte { return append([]byte{0xff}, Longs(int64(n))...) }

// A SevenZipItem is one entry of a 7z. Without Data, it is a folder if its attributes say so.
type SevenZipItem struct {
	Name       string
	Attributes uint32
	Data       string
	Anti       bool
}

// SolidSevenZip encodes the items in one block, without compression. One must have Data.
func SolidSevenZip(items ...SevenZipItem) []byte {
	var packed, sizes, sums []byte
	var noContent, anti []bool
	names := []byte{0}
	attributes := []byte{1, 0}
	count := 0
	for _, item := range items {
		names = append(names, utf16LE(item.Name+"\x00")...)
		attributes = append(attributes, Words(int(item.Attributes))...)
		noContent = append(noContent, item.Data == "")
		if item.Data == "" {
			anti = append(anti, item.Anti)
			continue
		}
		count++
		packed = append(packed, item.Data...)
		sizes = append(sizes, sevenZipNumber(len(item.Data))...)
		sums = append(sums, Words(int(crc32.ChecksumIEEE([]byte(item.Data))))...)
	}
	sizes = sizes[:len(sizes)-len(sevenZipNumber(0))] // the last is implied
	list := func(tag byte, values []byte) []byte {
		return slices.Concat([]byte{tag}, sevenZipNumber(len(values)), values)
	}
	return RawSevenZip(packed, slices.Concat(
		[]byte{1, 4, 6, 0, 1, 9}, sevenZipNumber(len(packed)), []byte{0},
		[]byte{7, 11, 1, 0, 1, 1, 0, 12}, sevenZipNumber(len(packed)), []byte{0},
		[]byte{8, 13}, sevenZipNumber(count), []byte{9}, sizes, []byte{10, 1}, sums, []byte{0, 0},
		[]byte{5}, sevenZipNumber(len(items)),
		list(14, packBits(noContent)), list(16, packBits(anti)), list(17, names), list(21, attributes), []byte{0, 0},
	))
}

func packBits(flags []bool) []byte {
	b := make([]byte, (len(flags)+7)/8)
	for i, set := range flags {
		b[i/8] |= byte(flagIf(set, 0x80>>(i%8)))
	}
	return b
}
