package build

import "slices"

const (
	decmpfsName = "com.apple.decmpfs"
	forkName    = "com.apple.ResourceFork"
)

// DecmpfsHeader returns the start of the attribute.
func DecmpfsHeader(kind, size int) []byte {
	return littleEndian([]byte("fpmc"), uint32(kind), uint64(size))
}

// Decmpfs returns f as HFS+ and APFS store it when it is compressed with that type.
func Decmpfs(f File, kind int) File {
	attribute := DecmpfsHeader(kind, len(f.Data))
	var attrs []Xattr
	if kind%2 == 1 {
		attribute = append(attribute, decmpfsBlock(kind, f.Data)...)
	} else {
		var blocks [][]byte
		for plain := range slices.Chunk(f.Data, 64<<10) {
			blocks = append(blocks, decmpfsBlock(kind-1, plain))
		}
		attrs = append(attrs, Xattr{forkName, decmpfsFork(kind, blocks)})
	}
	f.Xattrs = slices.Concat(f.Xattrs, attrs, []Xattr{{decmpfsName, attribute}})
	f.Data = nil
	return f
}

// decmpfsBlock stores a block that zlib cannot shrink, whatever the codec.
func decmpfsBlock(kind int, plain []byte) []byte {
	markers := map[int]string{3: "\xff", 7: "\x06", 9: "\xcc", 11: "\xff", 13: "\xff"}
	if kind == 1 || kind == 9 || len(Zlib(plain)) > len(plain) {
		return append([]byte(markers[kind]), plain...)
	}
	switch kind {
	case 3:
		return Zlib(plain)
	case 7:
		return append(literalLZVN(plain), "bytes after the end"...)
	case 11:
		return LZFSE(plain)
	}
	return literalLZBitmap(plain)
}

func decmpfsFork(kind int, blocks [][]byte) []byte {
	data := slices.Concat(blocks...)
	if kind != 4 {
		at := 4 * (len(blocks) + 1)
		table := littleEndian(uint32(at))
		for _, block := range blocks {
			at += len(block)
			table = littleEndian(table, uint32(at))
		}
		return append(table, data...)
	}
	const dataAt, mapSize = 256, 50
	at := 4 + 8*len(blocks)
	table := littleEndian(uint32(len(blocks)))
	for _, block := range blocks {
		table = littleEndian(table, uint32(at), uint32(len(block)))
		at += len(block)
	}
	header := bigEndian(uint32(dataAt), uint32(dataAt+4+at), uint32(4+at), uint32(mapSize))
	resourceMap := bigEndian(make([]byte, 24), []uint16{28, mapSize, 0}, []byte("cmpf"), []uint16{0, 10, 1, 0xffff}, uint64(0))
	return bigEndian(padTo(header, dataAt), uint32(at), table, data, resourceMap)
}

func literalLZVN(plain []byte) (packed []byte) {
	for run := range slices.Chunk(plain, 15) {
		packed = append(packed, 0xe0|byte(len(run)))
		packed = append(packed, run...)
	}
	return append(packed, 6, 0, 0, 0, 0, 0, 0, 0)
}

func literalLZBitmap(plain []byte) []byte {
	const headerSize = 6
	packed := []byte("ZBM\x09")
	for _, chunk := range append(slices.Collect(slices.Chunk(plain, 32<<10)), nil) {
		packed = slices.Concat(packed, littleEndian(uint32(headerSize + len(chunk)))[:3], littleEndian(uint32(len(chunk)))[:3], chunk)
	}
	return packed
}
