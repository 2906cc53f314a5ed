// Package applelz4 decodes LZ4 in the framing of Apple's Compression library,
// which is not the standard LZ4 frame and has no checksum.
//
//	"bv41"  u32 plain size, u32 packed size, one LZ4 block
//	"bv4-"  u32 size, that many plain bytes
//	"bv4$"  the end
//
// Numbers are little-endian. Matches reach into earlier blocks of either kind.
package applelz4

import (
	"errors"
	"fmt"
	"io"

	"github.com/pierrec/lz4/v4"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	name        = "lz4"
	maxDistance = 1<<16 - 1
	maxRatio    = 255 // what one byte can add to the length of a match
)

var errBlock = errors.New("a block is malformed or longer than its declared size")

// Decode fills dst from the framed stream src.
func Decode(dst, src []byte) error {
	s := lz.Buffers(dst, src)
	for {
		if err := nextBlock(&s); err != nil {
			return s.Finish(name, err)
		}
	}
}

// DecodeBlock fills dst from src, which is one LZ4 block with no framing.
func DecodeBlock(dst, src []byte) error {
	if err := decodeAt(dst, 0, src); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// NewReader returns a reader of the framed stream in r. It reads nothing past
// the end mark.
func NewReader(r io.Reader) io.Reader {
	return lz.NewReader(name, r, maxDistance, nextBlock)
}

func nextBlock(s *lz.Stream) error {
	magic, err := s.Take(4)
	if err != nil {
		return err
	}
	switch string(magic) {
	case "bv41":
		return s.Sized(maxRatio, decodeAt)
	case "bv4-":
		return s.StoreSized()
	case "bv4$":
		return io.EOF
	}
	return fmt.Errorf("unknown block type %q", magic)
}

// decodeAt fills buf[pos:] from one block, with buf[:pos] as its history.
func decodeAt(buf []byte, pos int, block []byte) error {
	dst := buf[pos:]
	if len(dst) == 0 {
		// The library's assembly takes its margin from the end of dst, which
		// wraps around if dst is nil. An empty block is at most a zero token.
		if len(block) > 1 || len(block) == 1 && block[0] != 0 {
			return errBlock
		}
		return nil
	}
	n, err := lz4.UncompressBlockWithDict(block, dst, buf[:pos])
	if err != nil {
		return errBlock
	}
	if n < len(dst) {
		return lz.ErrTooShort
	}
	return nil
}
