// Package lzbitmap decodes Apple's LZBITMAP.
//
//	"ZBM", the flag byte 09
//	chunks: u24 chunk size (these 6 bytes included), u24 plain size, body
//
// Numbers are little-endian. A plain size of 0 ends the stream. A body as long
// as the plain size is stored; any other is packed. Matches reach into earlier
// chunks of either kind.
package lzbitmap

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	name        = "lzbitmap"
	knownFlags  = 0x09
	headerSize  = 6
	maxPlain    = 32 << 10
	maxDistance = 1<<16 - 1
)

// Decode fills dst from the stream src.
func Decode(dst, src []byte) error {
	s := lz.Buffers(dst, src)
	err := readMagic(&s)
	for err == nil {
		err = nextChunk(&s)
	}
	return s.Finish(name, err)
}

// NewReader returns a reader of the stream in r. It reads nothing past the end
// mark.
func NewReader(r io.Reader) io.Reader {
	started := false
	return lz.NewReader(name, r, maxDistance, func(s *lz.Stream) error {
		if started {
			return nextChunk(s)
		}
		started = true
		return readMagic(s)
	})
}

func readMagic(s *lz.Stream) error {
	magic, err := s.Take(4)
	switch {
	case err != nil:
		return err
	case string(magic[:3]) != "ZBM":
		return fmt.Errorf(`the stream starts with %q, not "ZBM"`, magic[:3])
	case magic[3] != knownFlags:
		return fmt.Errorf("flag byte %#02x: %w", magic[3], errors.ErrUnsupported)
	}
	return nil
}

func nextChunk(s *lz.Stream) error {
	header, err := s.Take(headerSize)
	if err != nil {
		return err
	}
	// Neither size can reach limit.BlockSize, having only 24 bits.
	size := uint24(header) - headerSize
	plain := uint24(header[3:])
	switch {
	case plain > maxPlain:
		return fmt.Errorf("a chunk declares %d plain bytes, more than the format's %d", plain, maxPlain)
	case plain == 0 && size == 0:
		return io.EOF
	case plain == size:
		return s.Store(plain)
	case plain == 0 || size < offsetsSize+tableSize:
		return fmt.Errorf("a chunk of %d bytes cannot hold the %d declared", size+headerSize, plain)
	}
	body, err := s.Take(size)
	if err != nil {
		return err
	}
	var c chunk
	if err := c.parse(body); err != nil {
		return err
	}
	buf, pos, err := s.Extend(plain)
	if err != nil {
		return err
	}
	return c.decode(buf, pos)
}

func uint24(b []byte) int { return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 }
