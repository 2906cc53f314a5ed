package xz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// The flags of a block header.
const (
	extraFilters  = 0x03 // the number of filters before the last
	reservedFlags = 0x3c
	hasPackedSize = 0x40
	hasPlainSize  = 0x80
)

const filterLZMA2 = 0x21

var (
	errBlockHeader = errors.New("malformed block header")
	errBlockSize   = errors.New("a block does not have the size in its header")
	errPadding     = errors.New("a block's padding is not zero")
	// errFiltered hands the input over to decodeFiltered.
	errFiltered = errors.New("a block has filters other than LZMA2")
)

type blockHeader struct {
	packed, plain int64 // -1 if not given
	dictSize      int
}

func (d *decoder) block(check checkType) error {
	src, dst := d.src, d.dst
	b, err := d.take((int(src[0]) + 1) * 4)
	if err != nil {
		return err
	}
	h, err := parseBlockHeader(b)
	if err != nil {
		return err
	}
	plain, err := d.chunks(h.dictSize)
	if err != nil {
		return err
	}
	d.dst = dst[plain:]
	size := len(src) - len(d.src)
	if h.packed >= 0 && h.packed != int64(size-len(b)) || h.plain >= 0 && h.plain != int64(plain) {
		return errBlockSize
	}

	padding := -size & 3
	if b, err = d.take(padding + check.size()); err != nil {
		return err
	}
	if !allZero(b[:padding]) {
		return errPadding
	}
	d.blocks++
	d.records = binary.AppendUvarint(d.records, uint64(size+check.size()))
	d.records = binary.AppendUvarint(d.records, uint64(plain))
	return check.verify(dst[:plain], b[padding:])
}

// parseBlockHeader parses
//
//	size/4 - 1, flags, packed size if flagged, plain size if flagged,
//	for each filter: ID, size of its properties, properties; zeros, CRC-32
func parseBlockHeader(b []byte) (blockHeader, error) {
	h := blockHeader{packed: -1, plain: -1}
	b, crc := b[:len(b)-4], b[len(b)-4:]
	if err := checkCRC("block header", b, crc); err != nil {
		return h, err
	}
	flags, b := b[1], b[2:]
	if flags&reservedFlags != 0 {
		return h, fmt.Errorf("block flags %#02x: %w", flags, errors.ErrUnsupported)
	}
	if flags&hasPackedSize != 0 {
		h.packed, b = cutNumber(b)
	}
	if flags&hasPlainSize != 0 {
		h.plain, b = cutNumber(b)
	}
	switch {
	case len(b) < 3:
		return h, errBlockHeader
	case flags&extraFilters != 0:
		return h, errFiltered
	case b[0] != filterLZMA2:
		id, _ := cutNumber(b)
		return h, fmt.Errorf("filter %#02x: %w", id, errors.ErrUnsupported)
	case b[1] != 1 || b[2] > 40 || !allZero(b[3:]):
		return h, errBlockHeader
	}
	h.dictSize = int(min(int64(2+b[2]&1)<<(b[2]/2+11), math.MaxInt32))
	return h, nil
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
