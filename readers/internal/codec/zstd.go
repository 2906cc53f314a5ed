package codec

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// ZstdMagic starts a zstd frame.
const ZstdMagic = "\x28\xb5\x2f\xfd"

// A frame is a header, blocks, and a checksum if the header says so. A block has 24
// bits of header: whether it is the last in bit 0, its type in two, and its size.
const (
	zstdWindowOffset    = 5 // in a frame header that has a window
	zstdBlockHeaderSize = 3
	zstdRunBlock        = 1 // the type of one byte, to be repeated
	zstdMaxBlockSize    = 128 << 10
	zstdChecksumSize    = 4
)

func newZstd(r *bufio.Reader, size int64) (io.Reader, error) {
	return openFramed(r, &zstdFraming{size: size}, func(src io.Reader) (io.Reader, error) {
		window := uint64(limit.WindowSize.Max())
		return zstd.NewReader(src, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window))
	})
}

type zstdFraming struct {
	size     int64 // of all the content, or negative
	started  bool  // a frame that is not skippable has been seen
	inFrame  bool
	checksum bool
}

func (z *zstdFraming) next(r *bufio.Reader) (int64, error) {
	if z.inFrame {
		return z.block(r)
	}
	if size, err := skippableSize(r); err != io.EOF {
		return size, err
	}
	err := lz.Another(r, ZstdMagic)
	if err == io.EOF && !z.started && r.Buffered() > 0 {
		return 0, errors.New("not a zstd stream")
	}
	if err != nil {
		return 0, err
	}
	return z.frameHeader(r)
}

func (z *zstdFraming) frameHeader(r *bufio.Reader) (int64, error) {
	head, cut := r.Peek(zstd.HeaderMaxSize + len(ZstdMagic))
	var h zstd.Header
	if err := h.Decode(head); err != nil {
		if errors.Is(err, io.ErrUnexpectedEOF) && cut != nil {
			return 0, lz.NoEOF(cut)
		}
		return 0, err
	}
	window := h.FrameContentSize
	if !h.SingleSegment {
		window = narrowWindow(&head[zstdWindowOffset], z.contentBound(&h, r))
	}
	if err := limit.WindowSize.Check(int64(window)); err != nil {
		return 0, fmt.Errorf("its window is %w", err)
	}
	z.started = true
	z.inFrame = true
	z.checksum = h.HasCheckSum
	return int64(h.HeaderSize), nil
}

// contentBound returns a size that the frame's content cannot pass.
func (z *zstdFraming) contentBound(h *zstd.Header, r *bufio.Reader) uint64 {
	switch {
	case h.HasFCS:
		return h.FrameContentSize
	case z.size >= 0:
		return uint64(z.size)
	}
	// A short frame's blocks can be counted.
	buffered, _ := r.Peek(r.Buffered())
	bound := uint64(0)
	for at := int64(h.HeaderSize); at+zstdBlockHeaderSize <= int64(len(buffered)); {
		size, isLast := zstdBlockSize(buffered[at:])
		bound += zstdMaxBlockSize
		if isLast {
			return bound
		}
		at += size
	}
	return math.MaxUint64
}

// narrowWindow lowers the byte that gives a frame's window, in the buffer from which
// the library will read it, as far as the content allows, and returns the window.
// The library allocates a whole window for each stream, however short.
func narrowWindow(code *byte, content uint64) uint64 {
	enough := max(content, zstdMaxBlockSize) // a window also bounds its blocks
	for *code > 0 && zstdWindow(*code-1) >= enough {
		*code--
	}
	return zstdWindow(*code)
}

// zstdWindow decodes five bits of exponent and three of eighths.
func zstdWindow(code byte) uint64 { return uint64(8+code&7) << (7 + code>>3) }

func (z *zstdFraming) block(r *bufio.Reader) (int64, error) {
	header, err := peek(r, zstdBlockHeaderSize)
	if err != nil {
		return 0, err
	}
	size, isLast := zstdBlockSize(header)
	z.inFrame = !isLast
	if isLast && z.checksum {
		size += zstdChecksumSize
	}
	return size, nil
}

// zstdBlockSize returns the size of a block with its header.
func zstdBlockSize(header []byte) (size int64, isLast bool) {
	fields := uint24(header)
	size = fields >> 3
	if fields>>1&3 == zstdRunBlock {
		size = 1
	}
	return zstdBlockHeaderSize + size, fields&1 != 0
}
