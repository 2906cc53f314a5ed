// Package lzw decodes the .Z files of Unix compress.
//
//	1F 9D, flags: 0x80 if code 256 clears the table, and the widest code in 0x1f
//	codes, lowest bit first, to the end of the input
//
// The first 256 codes are the bytes. Each code after the first defines the next free
// one, as the string before it and its own first byte. Codes start 9 bits wide, and
// widen when the next free one does not fit. They are written in groups of eight, and
// a change of width or a clearing leaves the rest of a group unused, which is why
// compress/lzw cannot read them. There is no end mark and no checksum.
package lzw

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// Magic starts a stream.
const Magic = "\x1f\x9d"

const (
	clearsFlag = 0x80
	widthMask  = 0x1f

	minWidth  = 9
	maxWidth  = 16
	numBytes  = 256
	clearCode = 256
	none      = -1

	pieceSize = 64 << 10
)

var errCode = errors.New("a code is used before it is defined")

// IsHeader reports whether head starts with the header of a stream.
func IsHeader(head []byte) bool {
	if len(head) <= len(Magic) || string(head[:len(Magic)]) != Magic {
		return false
	}
	width := head[len(Magic)] &^ clearsFlag
	return minWidth <= width && width <= maxWidth
}

// An entry is the string of a code: that of another code, and one more byte.
type entry struct {
	prefix uint16
	length uint16
	last   byte
}

type reader struct {
	src    io.Reader
	clears bool
	widest int

	width    int
	free     int // the next code to be defined
	previous int // the latest code, or none
	table    [1 << maxWidth]entry

	group [maxWidth + 4]byte // with room to load four bytes at any code
	out   []byte
	drain lz.Drain
}

// NewReader reads the header of the stream in r, which takes the rest of r.
func NewReader(r io.Reader) (io.Reader, error) {
	var header [len(Magic) + 1]byte
	if err := lz.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	if !IsHeader(header[:]) {
		return nil, fmt.Errorf("invalid header %x", header)
	}
	flags := header[len(Magic)]
	z := &reader{src: r, clears: flags&clearsFlag != 0, widest: int(flags & widthMask)}
	for b := range numBytes {
		z.table[b] = entry{length: 1, last: byte(b)}
	}
	z.clear()
	return z, nil
}

func (z *reader) clear() {
	z.width = minWidth
	z.previous = none
	z.free = numBytes
	if z.clears {
		z.free++
	}
}

func (z *reader) Read(p []byte) (int, error) { return z.drain.Read(p, z.next) }

func (z *reader) next() ([]byte, error) {
	z.out = z.out[:0]
	for len(z.out) < pieceSize {
		if err := z.readGroup(); err != nil {
			return z.out, err
		}
	}
	return z.out, nil
}

// readGroup decodes up to eight codes, which take as many bytes as one has bits.
func (z *reader) readGroup() error {
	clear(z.group[:])
	size := 0
	var end error
	for size < z.width && end == nil {
		var n int
		n, end = z.src.Read(z.group[size:z.width])
		size += n
	}

	bit := 0
	for ; bit+z.width <= 8*size; bit += z.width {
		code := z.codeAt(bit)
		if z.clears && code == clearCode {
			z.clear()
			return end
		}
		if err := z.expand(code); err != nil {
			return err
		}
		// A stream whose widest is minWidth widens once all the same.
		if z.free == 1<<z.width && (z.width < z.widest || z.width == minWidth) {
			z.width++
			return end
		}
	}
	// An encoder leaves less than a byte over, but zeros may be a tape's padding.
	if end == io.EOF && 8*size-bit >= 8 && z.codeAt(bit) != 0 {
		return io.ErrUnexpectedEOF
	}
	return end
}

func (z *reader) codeAt(bit int) int {
	return int(binary.LittleEndian.Uint32(z.group[bit/8:]) >> (bit % 8) & (1<<z.width - 1))
}

// expand appends the string of code to the output, and defines the next free code.
func (z *reader) expand(code int) error {
	defines := z.previous != none && z.free < 1<<z.widest
	start := len(z.out)
	switch {
	case code < z.free:
		z.appendString(code)
	case code == z.free && defines: // its own first byte is then that of the string before
		z.appendString(z.previous)
		z.out = append(z.out, z.out[start])
	default:
		return errCode
	}
	if defines {
		z.table[z.free] = entry{prefix: uint16(z.previous), length: z.table[z.previous].length + 1, last: z.out[start]}
		z.free++
	}
	z.previous = code
	return nil
}

func (z *reader) appendString(code int) {
	e := z.table[code]
	start := len(z.out)
	z.out = append(z.out, make([]byte, e.length)...)
	for i := len(z.out) - 1; i >= start; i-- {
		z.out[i] = e.last
		e = z.table[e.prefix]
	}
}
