package xz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/unapple/unapple/readers/internal/codec/filter"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
	"github.com/unapple/unapple/readers/internal/codec/lzma"
)

// The flags of a block header.
const (
	extraFilters  = 0x03 // the number of filters before the last
	reservedFlags = 0x3c
	hasPackedSize = 0x40
	hasPlainSize  = 0x80
)

const unknown = -1

var (
	errBlockHeader = errors.New("malformed block header")
	errBlockSize   = errors.New("a block does not have the size in its header")
	errPadding     = errors.New("a block's padding is not zero")
)

// A block is what its header says, and the check of its stream.
type block struct {
	headerSize     int
	packed, plain  int64           // if unknown, until the block has been decoded
	filters        []filter.Filter // in the order that they were applied, before LZMA2
	dictionaryCode byte
	check          checkType
}

// readBlockHeader reads the rest of
//
//	size/4 - 1, flags, packed size if flagged, plain size if flagged,
//	for each filter: ID, size of its properties, properties; zeros, CRC-32
func readBlockHeader(in *input, sizeCode byte, check checkType) (block, error) {
	b := block{headerSize: (int(sizeCode) + 1) * 4, packed: unknown, plain: unknown, check: check}
	header := in.space[:b.headerSize]
	header[0] = sizeCode
	if err := lz.ReadFull(in, header[1:]); err != nil {
		return b, err
	}
	end := len(header) - crc32.Size
	if err := checkCRC("block header", header[:end], header[end:]); err != nil {
		return b, err
	}
	flags, fields := header[1], header[2:end]
	if flags&reservedFlags != 0 {
		return b, fmt.Errorf("block flags %#02x: %w", flags, errors.ErrUnsupported)
	}
	if flags&hasPackedSize != 0 {
		b.packed, fields = cutNumber(fields)
	}
	if flags&hasPlainSize != 0 {
		b.plain, fields = cutNumber(fields)
	}
	err := b.parseFilters(fields, int(flags&extraFilters))
	return b, err
}

// cutNumber splits a number of up to nine 7-bit groups from the start of b. If
// that is malformed, nothing is left.
func cutNumber(b []byte) (n int64, rest []byte) {
	v, size := binary.Uvarint(b)
	if size <= 0 || size > 9 || size > 1 && b[size-1] == 0 {
		return 0, nil
	}
	return int64(v), b[size:]
}

// decode reads the block's data and decodes it to the start of dst.
func (b *block) decode(dst []byte, in *input) error {
	start := in.offset
	n, err := lzma.Decode2(dst, in, b.dictionaryCode)
	if err != nil {
		return err
	}
	for _, f := range slices.Backward(b.filters) {
		f.Decode(dst[:n])
	}
	stored, err := b.readEnd(in, in.offset-start, int64(n))
	if err != nil {
		return err
	}
	return b.check.verify(dst[:n], stored)
}

// readEnd takes the sizes that decoding has found, and returns the stored check.
func (b *block) readEnd(in *input, packed, plain int64) ([]byte, error) {
	if b.packed != unknown && b.packed != packed || b.plain != unknown && b.plain != plain {
		return nil, errBlockSize
	}
	b.packed = packed
	b.plain = plain
	zeros := padding(packed)
	end, err := in.take(zeros + b.check.size())
	if err != nil {
		return nil, err
	}
	if !allZero(end[:zeros]) {
		return nil, errPadding
	}
	return end[zeros:], nil
}
