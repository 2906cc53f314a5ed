package codec

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"github.com/pierrec/lz4/v4"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// An LZ4 frame is a header, blocks that each start with a u32 size, and a size of 0.
// The header is the magic, flags, a byte for the largest block, and a byte of checksum.
// A legacy frame, from lz4 -l and in Linux's boot files, is only its magic and blocks.
const (
	LZ4Magic       = "\x04\x22\x4d\x18"
	LZ4LegacyMagic = "\x02\x21\x4c\x18"
)

const (
	lz4HeaderSize = 7
	lz4SizeSize   = 4       // before each block
	lz4StoredBit  = 1 << 31 // in that size
)

// Each of these flags adds a field.
const (
	lz4HasDictionary    = 0x01 // 4 bytes in the header
	lz4HasChecksum      = 0x04 // 4 after the size of 0
	lz4HasSize          = 0x08 // 8 in the header
	lz4HasBlockChecksum = 0x10 // 4 after each block
)

func newLZ4(r *bufio.Reader, _ int64) (io.Reader, error) {
	return openFramed(r, new(lz4Framing), func(src io.Reader) (io.Reader, error) { return lz4.NewReader(src), nil })
}

type lz4Framing struct {
	inFrame bool
	legacy  bool
	flags   byte
}

func (f *lz4Framing) next(r *bufio.Reader) (int64, error) {
	if f.legacy {
		return legacyLZ4Block(r)
	}
	if f.inFrame {
		return f.block(r)
	}
	if size, err := skippableSize(r); err != io.EOF {
		return size, err
	}
	if lz.Another(r, LZ4LegacyMagic) == nil {
		f.legacy = true
		return int64(len(LZ4LegacyMagic)), nil
	}
	if err := lz.Another(r, LZ4Magic); err != nil {
		return 0, err
	}
	header, err := peek(r, lz4HeaderSize)
	if err != nil {
		return 0, err
	}
	f.inFrame = true
	f.flags = header[len(LZ4Magic)]
	return lz4HeaderSize + f.field(lz4HasSize, 8) + f.field(lz4HasDictionary, 4), nil
}

func (f *lz4Framing) block(r *bufio.Reader) (int64, error) {
	header, err := peek(r, lz4SizeSize)
	if err != nil {
		return 0, err
	}
	size := binary.LittleEndian.Uint32(header)
	if size == 0 {
		f.inFrame = false
		return lz4SizeSize + f.field(lz4HasChecksum, 4), nil
	}
	return lz4SizeSize + int64(size&^lz4StoredBit) + f.field(lz4HasBlockChecksum, 4), nil
}

// legacyLZ4Block measures a block of a frame that has no end mark. Only zeros end it
// before the input does, since anything else could be a block whose size is damaged.
func legacyLZ4Block(r *bufio.Reader) (int64, error) {
	next, err := r.Peek(lz4SizeSize + 1)
	size := next[:min(len(next), lz4SizeSize)]
	switch {
	case err != nil && err != io.EOF:
		return 0, err
	case len(bytes.Trim(size, "\x00")) == 0:
		return 0, io.EOF
	case len(size) < lz4SizeSize:
		return 0, io.ErrUnexpectedEOF
	case string(size) == LZ4LegacyMagic:
		return lz4SizeSize, nil // of another frame
	case err == io.EOF:
		return lz4SizeSize, nil // Linux appends the content's size, which the library checks
	}
	return lz4SizeSize + int64(binary.LittleEndian.Uint32(size)), nil
}

// field returns size if the frame has flag, and otherwise 0.
func (f *lz4Framing) field(flag byte, size int64) int64 {
	if f.flags&flag == 0 {
		return 0
	}
	return size
}
