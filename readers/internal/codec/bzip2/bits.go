package bzip2

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	windowSize = 16 << 10
	// margin is more than a group of symbols can take, and the 8 bytes of a load.
	margin = 256
)

// A bitReader works on a copy of what src has buffered, and consumes only what it has
// used. Past the end of the input it gives zeros, and overrun then says so.
type bitReader struct {
	src    *bufio.Reader
	window [windowSize + 2*margin]byte
	size   uint  // bytes in the window
	pos    uint  // in bits
	end    error // why no more can follow the window
}

// ensure has margin bytes follow pos, unless the input ends before.
func (r *bitReader) ensure() {
	if r.pos/8+margin > r.size {
		r.slide()
	}
}

func (r *bitReader) slide() {
	if r.end != nil {
		r.pos = min(r.pos, 8*r.size+1) // it stays within the zeros
		return
	}
	r.consume()
	data, err := r.src.Peek(min(max(r.src.Buffered(), margin), windowSize))
	r.size = uint(copy(r.window[:], data))
	if r.end = err; err != nil {
		clear(r.window[r.size:][:2*margin])
	}
}

// consume takes the whole bytes that have been used from src, and empties the window.
func (r *bitReader) consume() {
	_, _ = r.src.Discard(int(r.pos / 8)) // they are buffered
	r.pos %= 8
	r.size = 0
}

// peekAt returns the bits from pos on, at the top of a word. At least 57 are valid.
func (r *bitReader) peekAt(pos uint) uint64 {
	return binary.BigEndian.Uint64(r.window[pos/8:]) << (pos % 8)
}

// read takes up to 57 bits.
func (r *bitReader) read(n uint) uint64 {
	r.ensure()
	v := r.peekAt(r.pos) >> (64 - n)
	r.pos += n
	return v
}

// overrun returns an error if more was read than the input has.
func (r *bitReader) overrun() error {
	if r.pos > 8*r.size {
		return lz.NoEOF(r.end)
	}
	return nil
}

// finish leaves src at the byte after the last that was used. It returns any failure of
// src that looking ahead has met, as src may not report it again.
func (r *bitReader) finish() error {
	r.pos += -r.pos % 8
	r.consume()
	err := r.end
	r.end = nil
	if err == io.EOF {
		return nil
	}
	return err
}
