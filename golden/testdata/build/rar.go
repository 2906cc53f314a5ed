package build

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// RAR encodes a tree in the format of RAR 5, made on Unix and without compression.
func RAR(t Tree) []byte {
	numbers := func(values ...int) (b []byte) {
		for _, v := range values {
			b = binary.AppendUvarint(b, uint64(v))
		}
		return b
	}
	sized := func(parts ...[]byte) []byte {
		return append(numbers(len(slices.Concat(parts...))), slices.Concat(parts...)...)
	}
	block := func(parts ...[]byte) []byte {
		return append(Words(int(crc32.ChecksumIEEE(sized(parts...)))), sized(parts...)...)
	}

	const mainBlock, fileBlock, endBlock, hasExtra, hasData, isDir, hasTime, hasCRC, unix, linkRecord = 1, 2, 5, 1, 2, 1, 2, 4, 1, 5
	archive := append([]byte("Rar!\x1a\x07\x01\x00"), block(numbers(mainBlock, 0, 0))...)
	for _, f := range t {
		kind := f.Kind
		flags := hasTime | hasCRC
		var extra []byte
		switch f.Kind {
		case Dir:
			flags |= isDir
		case Symlink:
			extra = sized(numbers(linkRecord, 1, 0), sized([]byte(f.Link)))
		case HardLink:
			kind = Regular
			extra = sized(numbers(linkRecord, 4, 0), sized([]byte(f.Link)))
		}
		archive = slices.Concat(archive, block(
			numbers(fileBlock, hasExtra|hasData, len(extra), len(f.Data), flags, len(f.Data), int(unixTypes[kind]|f.Mode)),
			Words(int(f.Time.Unix()), int(crc32.ChecksumIEEE(f.Data))), numbers(0, unix), sized([]byte(f.Path)), extra,
		), f.Data)
	}
	return append(archive, block(numbers(endBlock, 0, 0))...)
}
