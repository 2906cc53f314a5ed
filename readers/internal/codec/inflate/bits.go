package inflate

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// fullBits is how many bits a refill provides, unless the input has ended. One length
// and distance need at most 49, apart from the long length of Deflate64.
const fullBits = 56

// A bitReader reads its input lowest bit first.
type bitReader struct {
	// next holds the bits that come next. Those above count are either right or zero.
	next  uint64
	count int // negative once more were taken than the input has
	in    []byte
	pos   int // in in, of the first byte that count does not cover

	// src, if not nil, has in as its buffered bytes. None are consumed until release.
	src *bufio.Reader
	end error // why nothing comes after in, once that is known
}

// refill makes fullBits available. After the end of the input they are zeros, which
// count does not cover.
func (b *bitReader) refill() {
	if b.pos+8 > len(b.in) {
		b.refillAtEnd()
		return
	}
	b.next |= binary.LittleEndian.Uint64(b.in[b.pos:]) << (b.count & 63)
	b.pos += (63 - b.count) >> 3
	b.count |= fullBits
}

func (b *bitReader) refillAtEnd() {
	if b.end == nil {
		b.advance()
	}
	for b.count < fullBits && b.pos < len(b.in) {
		b.next |= uint64(b.in[b.pos]) << b.count
		b.pos++
		b.count += 8
	}
}

// advance moves in on to what src has now, waiting for a word of it.
func (b *bitReader) advance() {
	b.release()
	_, err := b.src.Peek(8)
	b.end = lz.NoEOF(err)
	b.in, _ = b.src.Peek(b.src.Buffered())
}

// unread gives back the whole bytes in next.
func (b *bitReader) unread() {
	b.pos -= b.count >> 3
	b.count &= 7
	b.next &= 1<<b.count - 1
}

// release consumes from src the bytes of which any bit has been taken.
func (b *bitReader) release() {
	b.unread()
	_, _ = b.src.Discard(b.pos) // they are buffered
	b.in = nil
	b.pos = 0
}

func (b *bitReader) skip(n uint) {
	b.next >>= n & 63
	b.count -= int(n)
}

// take returns n of the bits that refill has provided.
func (b *bitReader) take(n uint) int {
	v := b.next & (1<<(n&63) - 1)
	b.skip(n)
	return int(v)
}

// overrun returns an error if bits were taken that the input does not have.
func (b *bitReader) overrun() error {
	if b.count < 0 {
		return b.end
	}
	return nil
}

// align skips to the start of a byte.
func (b *bitReader) align() { b.skip(uint(b.count & 7)) }

// readBytes fills the start of p from a reader that is aligned.
func (b *bitReader) readBytes(p []byte) (int, error) {
	b.unread()
	if b.pos == len(b.in) && b.end == nil {
		b.advance()
	}
	if b.pos == len(b.in) {
		return 0, b.end
	}
	n := copy(p, b.in[b.pos:])
	b.pos += n
	return n, nil
}

// bufferBits returns a reader of src alone.
func bufferBits(src []byte) bitReader { return bitReader{in: src, end: io.ErrUnexpectedEOF} }
