package codec

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// An LZ4 frame is a header, blocks that each start with a u32 size, and a size of 0.
// The header is the magic, flags, a byte for the largest block, and a byte of checksum.
const (
	lz4Magic       = "\x04\x22\x4d\x18"
	lz4LegacyMagic = "\x02\x21\x4c\x18" // of a frame that has no end mark
	lz4HeaderSize  = 7
	lz4StoredBit   = 1 << 31 // in a block's size
)

// Each of these flags adds a field.
const (
	lz4HasDictionary    = 0x01 // 4 bytes in the header
	lz4HasChecksum      = 0x04 // 4 after the size of 0
	lz4HasSize          = 0x08 // 8 in the header
	lz4HasBlockChecksum = 0x10 // 4 after each block
)

func newLZ4(r *bufio.Reader, _ int64) (io.Reader, error) {
	return openFramed(r, new(lz4Framing), opener(archives.Lz4{}))
}

type lz4Framing struct {
	inFrame bool
	flags   byte
}

func (f *lz4Framing) next(r *bufio.Reader) (int64, error) {
	if f.inFrame {
		return f.block(r)
	}
	if size, err := skippableSize(r); err != io.EOF {
		return size, err
	}
	if lz.Another(r, lz4LegacyMagic) == nil {
		return toTheEnd, nil
	}
	if err := lz.Another(r, lz4Magic); err != nil {
		return 0, err
	}
	header, err := peek(r, lz4HeaderSize)
	if err != nil {
		return 0, err
	}
	f.inFrame = true
	f.flags = header[len(lz4Magic)]
	return lz4HeaderSize + f.field(lz4HasSize, 8) + f.field(lz4HasDictionary, 4), nil
}

func (f *lz4Framing) block(r *bufio.Reader) (int64, error) {
	const headerSize = 4
	header, err := peek(r, headerSize)
	if err != nil {
		return 0, err
	}
	size := binary.LittleEndian.Uint32(header)
	if size == 0 {
		f.inFrame = false
		return headerSize + f.field(lz4HasChecksum, 4), nil
	}
	return headerSize + int64(size&^lz4StoredBit) + f.field(lz4HasBlockChecksum, 4), nil
}

// field returns size if the frame has flag, and otherwise 0.
func (f *lz4Framing) field(flag byte, size int64) int64 {
	if f.flags&flag == 0 {
		return 0
	}
	return size
}
