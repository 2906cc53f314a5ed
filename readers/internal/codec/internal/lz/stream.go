package lz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/unapple/unapple/convert/limit"
)

// piece is how much is read on the word of a declared size alone.
const piece = 64 << 10

// A Stream is a decoder's input and output. They are either two whole buffers
// (see [Buffers]) or a reader and a sliding window (see [NewReader]).
type Stream struct {
	r   io.Reader // nil if in and out are whole buffers
	in  []byte    // the rest of the input, or the space to read r into
	out []byte    // the output, or as much of its end as is still needed

	history int // how far back a match can reach
	unread  int // bytes at the end of out that Read has yet to deliver
	stored  int // bytes that Store has yet to copy
}

// Buffers returns a Stream that takes its input from src and fills dst.
func Buffers(dst, src []byte) Stream {
	return Stream{in: src, out: dst[:0:len(dst)]}
}

// Finish turns the error that ended the decoding of [Buffers], io.EOF at an end
// mark, into the result of the named codec's Decode.
func (s *Stream) Finish(name string, err error) error {
	switch {
	case !errors.Is(err, io.EOF):
	case len(s.out) < cap(s.out):
		err = ErrTooShort
	case len(s.in) > 0:
		err = ErrTrailing
	default:
		return nil
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Take returns the next n bytes of input. They are valid until the next call
// that takes input.
func (s *Stream) Take(n int) ([]byte, error) {
	if s.r == nil {
		if n > len(s.in) {
			return nil, ErrTruncated
		}
		b := s.in[:n:n]
		s.in = s.in[n:]
		return b, nil
	}
	// The buffer grows as bytes arrive, so a false size costs no memory.
	s.in = s.in[:0]
	for len(s.in) < n {
		have := len(s.in)
		more := min(n-have, max(have, piece))
		s.in = slices.Grow(s.in, more)[:have+more]
		if err := ReadFull(s.r, s.in[have:]); err != nil {
			return nil, err
		}
	}
	return s.in[:n:n], nil
}

// Size takes a little-endian 32-bit size and checks it against limit.BlockSize.
func (s *Stream) Size() (int, error) {
	b, err := s.Take(4)
	if err != nil {
		return 0, err
	}
	n := int64(binary.LittleEndian.Uint32(b))
	return int(n), limit.BlockSize.Check(n)
}

// Extend adds n bytes to the output, for the caller to fill at buf[pos:].
// Before them, in buf[:pos], is the output that matches can refer to.
func (s *Stream) Extend(n int) (buf []byte, pos int, err error) {
	if n > cap(s.out)-len(s.out) {
		if s.r == nil {
			return nil, 0, ErrTooLong
		}
		s.slide(n)
	}
	pos = len(s.out)
	s.out = s.out[:pos+n]
	s.unread += n
	return s.out, pos, nil
}

// slide drops the output that is no longer needed and makes room for n bytes.
// It leaves more room than it moves bytes, so that the total cost is linear.
func (s *Stream) slide(n int) {
	keep := s.out[max(0, len(s.out)-max(s.history, s.unread)):]
	if cap(s.out) < 2*len(keep)+n {
		s.out = make([]byte, 0, 4*len(keep)+n)
	}
	s.out = append(s.out[:0], keep...)
}

// Store copies n bytes from the input to the output. It must be the last thing
// that a step does, because a reader completes a long copy before the next step.
func (s *Stream) Store(n int) error {
	if s.r != nil {
		s.stored = max(0, n-piece)
		n -= s.stored
	}
	b, err := s.Take(n)
	if err != nil {
		return err
	}
	buf, pos, err := s.Extend(n)
	if err != nil {
		return err
	}
	copy(buf[pos:], b)
	return nil
}

// StoreSized is Store for a block that is a u32 size and that many plain bytes.
func (s *Stream) StoreSized() error {
	n, err := s.Size()
	if err != nil {
		return err
	}
	return s.Store(n)
}

// Sized reads the rest of a block that is laid out as
//
//	u32 plain size, u32 payload size, payload
//
// and has decode fill buf[pos:] from the payload, one byte of which yields at
// most ratio bytes.
func (s *Stream) Sized(ratio int64, decode func(buf []byte, pos int, payload []byte) error) error {
	plain, err := s.Size()
	if err != nil {
		return err
	}
	packed, err := s.Size()
	if err != nil {
		return err
	}
	if int64(plain) > ratio*int64(packed) {
		return fmt.Errorf("a payload of %d bytes cannot hold the %d declared", packed, plain)
	}
	payload, err := s.Take(packed)
	if err != nil {
		return err
	}
	buf, pos, err := s.Extend(plain)
	if err != nil {
		return err
	}
	return decode(buf, pos, payload)
}

// NoEOF returns io.ErrUnexpectedEOF in place of io.EOF, and any other error as is.
func NoEOF(err error) error {
	if err == io.EOF { // readers return io.EOF itself; anything else is a failure
		return io.ErrUnexpectedEOF
	}
	return err
}
