package lzfse

import (
	"encoding/binary"
	"errors"
)

const (
	// bitsSize is a power of two above the longest payload that can be used:
	// maxTriples of at most 54 bits each.
	bitsSize = 128 << 10
	// bitsStart is the position of a payload's first bit.
	bitsStart = 64
	// wordBits is enough for a triple, or for four literals.
	wordBits = 56
)

var (
	errPadding  = errors.New("invalid padding at the end of a payload")
	errUnderrun = errors.New("a payload has too few bits for its block")
)

// A bitBuffer holds a payload, which is one little-endian number that is read
// from its high end down. Working on a copy with a margin, in an array of fixed
// size, spares the inner loops every test: a position that has run below
// bitsStart yields harmless bits, and is caught after the loop.
type bitBuffer [bitsSize + 8]byte

// load copies in the payload b and returns the position just above its top bit.
func (buf *bitBuffer) load(b []byte, unused uint32) (pos int, err error) {
	if unused > 7 || unused > 0 && (len(b) == 0 || b[len(b)-1]>>(8-unused) != 0) {
		return 0, errPadding
	}
	room := buf[bitsStart/8 : bitsSize]
	n := copy(room, b[max(0, len(b)-len(room)):])
	return bitsStart + 8*n - int(unused), nil
}

// below returns a word whose low n bits, at least wordBits, are those just below pos.
func (buf *bitBuffer) below(pos int) (word uint64, n uint) {
	i := (pos>>3 - wordBits/8) & (bitsSize - 1)
	return binary.LittleEndian.Uint64(buf[i : i+8]), wordBits + uint(pos&7)
}

// bitsAt returns the size bits of word that start at bit n.
func bitsAt(word uint64, n uint, size uint8) uint32 {
	return uint32(word>>(n&63)) & (1<<(size&31) - 1)
}
