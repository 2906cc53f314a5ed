package typedstream

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/unapple/unapple/convert"
)

// The tags. Any byte outside their range is an integer by itself, as an int8.
const (
	firstTag = 0x80
	tagInt16 = 0x81
	tagInt32 = 0x82
	tagReal  = 0x83
	tagNew   = 0x84
	tagNil   = 0x85
	tagEnd   = 0x86
	tagInt64 = 0x87
	lastTag  = 0x91
)

// firstReference is the integer that stands for entry 0 of a table.
const firstReference = -110

// A scanner reads the stream's numbers and bytes.
type scanner struct {
	data   []byte
	order  binary.ByteOrder
	offset int
	mark   int // where the last thing read began
}

func (s *scanner) locate(err error) error {
	return fmt.Errorf("typedstream: offset %d: %w", s.mark, err)
}

func (s *scanner) left() int { return len(s.data) - s.offset }

// accept consumes a tag if it is next.
func (s *scanner) accept(tag byte) bool {
	if s.left() == 0 || s.data[s.offset] != tag {
		return false
	}
	s.mark = s.offset
	s.offset++
	return true
}

func (s *scanner) bytes(n int64) ([]byte, error) {
	s.mark = s.offset
	if n > int64(s.left()) {
		return nil, convert.ErrTruncated
	}
	s.offset += int(n)
	return s.data[s.mark:s.offset:s.offset], nil
}

// bits returns an integer as it is stored, and its width in bytes.
func (s *scanner) bits() (bits uint64, width int, err error) {
	head, err := s.bytes(1)
	if err != nil {
		return 0, 0, err
	}
	switch tag := head[0]; {
	case tag == tagInt16:
		width = 2
	case tag == tagInt32:
		width = 4
	case tag == tagInt64:
		width = 8
	case firstTag <= tag && tag <= lastTag:
		return 0, 0, fmt.Errorf("the tag %#02x is out of place", tag)
	default:
		return uint64(tag), 1, nil
	}
	bits, err = s.fixed(width)
	s.mark-- // back to the tag
	return bits, width, err
}

// fixed reads 2, 4 or 8 bytes in the stream's order.
func (s *scanner) fixed(width int) (uint64, error) {
	p, err := s.bytes(int64(width))
	if err != nil {
		return 0, err
	}
	switch width {
	case 2:
		return uint64(s.order.Uint16(p)), nil
	case 4:
		return uint64(s.order.Uint32(p)), nil
	}
	return s.order.Uint64(p), nil
}

// integer reads an integer. All are written as signed, whatever their type.
func (s *scanner) integer() (int64, error) {
	bits, width, err := s.bits()
	return signExtend(bits, width), err
}

func signExtend(bits uint64, width int) int64 {
	unused := 64 - 8*width
	return int64(bits<<unused) >> unused
}

// real reads a float of 4 or 8 bytes. One that is whole is written as an integer.
func (s *scanner) real(width int) (float64, error) {
	if !s.accept(tagReal) {
		n, err := s.integer()
		return float64(n), err
	}
	bits, err := s.fixed(width)
	if width == 4 {
		return float64(math.Float32frombits(uint32(bits))), err
	}
	return math.Float64frombits(bits), err
}

// counted reads a length and that many bytes.
func (s *scanner) counted() ([]byte, error) {
	length, _, err := s.bits()
	if err != nil {
		return nil, err
	}
	return s.bytes(int64(min(length, math.MaxInt64)))
}

// reference reads an index into a table of the given size.
func (s *scanner) reference(table string, size int) (int, error) {
	n, err := s.integer()
	if err != nil {
		return 0, err
	}
	if n < firstReference || n >= int64(size)+firstReference {
		return 0, fmt.Errorf("a reference to %s %d, and there are only %d", table, n-firstReference, size)
	}
	return int(n - firstReference), nil
}
