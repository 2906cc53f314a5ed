package filter

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// BCJ2 is the filter for x86 code that only 7z has. It moves the addresses of calls
// and jumps out of the code, into streams of their own.
type BCJ2 struct {
	// Code is everything but the addresses that were moved.
	Code io.Reader
	// Calls and Jumps hold those addresses, made absolute, each in a big-endian u32.
	Calls, Jumps io.Reader
	// Choices has a bit for each opcode of a call or jump in Code, which says whether
	// its address was moved. The bits are range-coded as in LZMA.
	Choices io.Reader
}

// NewReader returns a reader of the size bytes that the four streams were made from.
func (b BCJ2) NewReader(size int64) io.Reader {
	r := &bcj2Reader{
		code:    bufio.NewReaderSize(b.Code, bufferSize),
		calls:   bufio.NewReader(b.Calls),
		jumps:   bufio.NewReader(b.Jumps),
		choices: rangeDecoder{src: bufio.NewReader(b.Choices)},
		size:    size,
	}
	for i := range r.odds {
		r.odds[i] = evenOdds
	}
	return r
}

const (
	opCall = 0xe8
	opJump = 0xe9
)

type bcj2Reader struct {
	code, calls, jumps *bufio.Reader
	choices            rangeDecoder
	// odds has one for a call after each byte value, one for a jump, and one for a
	// conditional jump.
	odds [256 + 2]uint16

	size, done int64
	previous   byte // of the output
	out        []byte
	drain      lz.Drain
}

func (r *bcj2Reader) Read(p []byte) (int, error) { return r.drain.Read(p, r.next) }

// next returns the next piece of output.
func (r *bcj2Reader) next() ([]byte, error) {
	r.out = r.out[:0]
	for len(r.out) < bufferSize {
		if r.done == r.size {
			return r.out, io.EOF
		}
		if err := r.step(); err != nil {
			return r.out, lz.NoEOF(err)
		}
	}
	return r.out, nil
}

// step copies the code that is buffered, or as far as the next call or jump.
func (r *bcj2Reader) step() error {
	if _, err := r.code.Peek(1); err != nil {
		return err
	}
	code, _ := r.code.Peek(int(min(int64(r.code.Buffered()), r.size-r.done))) // they are buffered
	previous := r.previous
	for i, op := range code {
		if op == opCall || op == opJump || previous == 0x0f && op&0xf0 == 0x80 {
			r.copyCode(code[:i+1])
			return r.restoreAddress(previous, op)
		}
		previous = op
	}
	r.copyCode(code)
	return nil
}

func (r *bcj2Reader) copyCode(code []byte) {
	r.emit(code)
	_, _ = r.code.Discard(len(code)) // they are buffered
}

func (r *bcj2Reader) emit(b []byte) {
	r.out = append(r.out, b...)
	r.done += int64(len(b))
	r.previous = b[len(b)-1]
}

// restoreAddress adds the address that follows op, if that was moved.
func (r *bcj2Reader) restoreAddress(beforeOp, op byte) error {
	if r.done == r.size {
		return nil
	}
	odds, addresses := &r.odds[257], r.jumps
	switch op {
	case opCall:
		odds, addresses = &r.odds[beforeOp], r.calls
	case opJump:
		odds = &r.odds[256]
	}
	moved, err := r.choices.bit(odds)
	if err != nil || !moved {
		return err
	}
	var address [4]byte
	stored, err := addresses.Peek(len(address))
	if err != nil {
		return err
	}
	nextInstruction := uint32(r.done) + uint32(len(address))
	binary.LittleEndian.PutUint32(address[:], binary.BigEndian.Uint32(stored)-nextInstruction)
	r.emit(address[:min(int64(len(address)), r.size-r.done)])
	_, err = addresses.Discard(len(address))
	return err
}

// Odds are the chance of a zero bit, out of 1<<oddsBits.
const (
	oddsBits  = 11
	evenOdds  = 1 << oddsBits / 2
	oddsShift = 5 // how slowly they follow the bits
)

type rangeDecoder struct {
	src         *bufio.Reader
	width, code uint32 // the width is zero before the first bit
}

func (d *rangeDecoder) bit(odds *uint16) (bool, error) {
	if d.width == 0 {
		var start [5]byte
		if err := lz.ReadFull(d.src, start[:]); err != nil {
			return false, err
		}
		d.width = 1<<32 - 1
		d.code = binary.BigEndian.Uint32(start[1:])
	}
	if d.width < 1<<24 {
		b, err := d.src.ReadByte()
		if err != nil {
			return false, err
		}
		d.width <<= 8
		d.code = d.code<<8 | uint32(b)
	}
	bound := (d.width >> oddsBits) * uint32(*odds)
	if d.code < bound {
		d.width = bound
		*odds += (1<<oddsBits - *odds) >> oddsShift
		return false, nil
	}
	d.width -= bound
	d.code -= bound
	*odds -= *odds >> oddsShift
	return true, nil
}
