package deflate64

import (
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const maxCodeLength = 15

// A bitReader reads bits, lowest first, and never holds a whole unread byte.
// After an error it yields zeros.
type bitReader struct {
	r    io.ByteReader
	bits int
	n    int
	err  error
}

func (b *bitReader) fill() {
	if b.err == nil {
		c, err := b.r.ReadByte()
		b.bits |= int(c) << b.n
		b.err = lz.NoEOF(err)
	}
	b.n += 8
}

// take returns the next n bits, up to 16.
func (b *bitReader) take(n int) int {
	for b.n < n {
		b.fill()
	}
	v := b.bits & (1<<n - 1)
	b.bits >>= n
	b.n -= n
	return v
}

// align skips to the next byte.
func (b *bitReader) align() { b.bits, b.n = 0, 0 }

// A huffman is a canonical code: the codes of one length are consecutive
// numbers, given to their symbols in rising order.
type huffman struct {
	counts  [maxCodeLength + 1]int // of the codes of each length
	symbols [numLiterals]uint16    // in the order of their codes
}

// init sets the code from each symbol's length, 0 for a symbol that is unused.
// Codes may be left over; it is an error only to meet one.
func (h *huffman) init(lengths []uint8) error {
	clear(h.counts[:])
	for _, n := range lengths {
		h.counts[n]++
	}
	var next [maxCodeLength + 2]int
	for n, free := 1, 1; n <= maxCodeLength; n++ {
		if free = 2*free - h.counts[n]; free < 0 {
			return errLengths
		}
		next[n+1] = next[n] + h.counts[n]
	}
	for s, n := range lengths {
		if n > 0 {
			h.symbols[next[n]] = uint16(s)
			next[n]++
		}
	}
	return nil
}

// decode returns the next symbol, or -1 for a code that has none.
func (h *huffman) decode(in *bitReader) int {
	// rank is the bits so far, less the first code of their length.
	rank, shorter := 0, 0
	for _, count := range h.counts[1:] {
		if in.n == 0 {
			in.fill()
		}
		rank = rank<<1 | in.bits&1
		in.bits >>= 1
		in.n--
		if rank < count {
			return int(h.symbols[shorter+rank])
		}
		rank -= count
		shorter += count
	}
	return -1
}
