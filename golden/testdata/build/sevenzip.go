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
	number := func(n int) []byte { return append([]byte{0xff}, Longs(int64(n))...) }
	coder := append([]byte{byte(len(id))}, id...)
	if properties != "" {
		coder[0] |= 0x20
		coder = slices.Concat(coder, number(len(properties)), []byte(properties))
	}
	names := append([]byte{0}, utf16LE("d\x00e\x00d/a\x00")...)
	return RawSevenZip(packed, slices.Concat(
		[]byte{1, 4},                                       // the header, and its streams
		[]byte{6, 0, 1, 9}, number(len(packed)), []byte{0}, // one is packed
		[]byte{7, 11, 1, 0, 1}, coder, // and has one coder
		[]byte{12}, number(len(plain)), []byte{0},
		[]byte{8, 10, 1}, Words(int(crc32.ChecksumIEEE(plain))), []byte{0, 0},
		[]byte{5, 3, 14, 1, 0xc0, 15, 1, 0x40}, // three files: two without a stream, of which the second is empty
		[]byte{17}, number(len(names)), names, []byte{0, 0},
	))
}
