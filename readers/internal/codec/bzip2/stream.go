package bzip2

import (
	"bufio"
	"errors"
	"fmt"
	"math/bits"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	streamMagic = "BZh"
	blockMagic  = 0x3141_5926_5359
	endMagic    = 0x1772_4538_5090
)

var (
	errHeader   = errors.New("the data does not start like bzip2")
	errMagic    = errors.New("a block does not start where the last ends")
	errChecksum = fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
)

// A stream reads the blocks of its input, as far as their symbols.
type stream struct {
	in        bitReader
	blockSize int    // the most that the header allows, or 0 before a header
	crc       uint32 // of the blocks' CRCs so far

	codes     [maxCodes]code
	selectors [maxSelectors]byte
}

var streams = sync.Pool{New: func() any { return new(stream) }}

func newStream(src *bufio.Reader) *stream {
	s := streams.Get().(*stream)
	s.in.src = src
	return s
}

func (s *stream) release() error {
	s.in.src, s.in.size, s.in.pos, s.in.end = nil, 0, 0, nil
	s.blockSize = 0
	streams.Put(s)
	return nil
}

// decodeBlock is Reader.next on one core.
func (s *stream) decodeBlock(buf []byte) (size int, crc uint32, err error) {
	b, err := s.nextBlock()
	if err != nil {
		return 0, 0, err
	}
	size, err = b.decode(buf)
	return size, b.crc, err
}

// nextBlock returns io.EOF after the last block of the last stream.
func (s *stream) nextBlock() (*block, error) {
	b := new(block)
	err := s.findBlock()
	if err == nil {
		err = s.readBlock(b)
	}
	if cut := s.in.overrun(); cut != nil {
		err = cut // whatever the zeros after the input led to
	}
	if err != nil {
		parallel.Recycle(b.symbols)
		return nil, err
	}
	s.crc = bits.RotateLeft32(s.crc, 1) ^ b.crc
	return b, nil
}

// findBlock reads up to and including the next block's magic.
func (s *stream) findBlock() error {
	for {
		if s.blockSize == 0 {
			if err := s.readHeader(); err != nil {
				return err
			}
		}
		switch s.in.read(48) {
		case blockMagic:
			return nil
		case endMagic:
			if err := s.readEnd(); err != nil {
				return err
			}
		default:
			return errMagic
		}
	}
}

func (s *stream) readHeader() error {
	for _, want := range []byte(streamMagic) {
		if byte(s.in.read(8)) != want {
			return errHeader
		}
	}
	digit := s.in.read(8)
	if digit < '1' || digit > '9' {
		return errHeader
	}
	s.blockSize = int(digit-'0') * 100_000
	s.crc = 0
	return nil
}

// readEnd returns nil if another stream follows.
func (s *stream) readEnd() error {
	if uint32(s.in.read(32)) != s.crc {
		return errChecksum
	}
	if err := s.in.overrun(); err != nil {
		return err
	}
	if err := s.in.finish(); err != nil {
		return err
	}
	s.blockSize = 0
	return lz.Another(s.in.src, streamMagic)
}
