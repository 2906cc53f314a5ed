package sevenzip

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/codec"
)

// Brotli that was packed on several threads is a run of streams, each after a header:
//
//	0   magic, u32 8, u32 size of the stream, "BR", u16 hint at the content's size
const (
	brotliMagic      = "\x50\x2a\x4d\x18\x08\x00\x00\x00"
	brotliHeaderSize = 16
)

func newBrotli(packed io.Reader, _ []byte, size int64) (io.Reader, error) {
	r := bufio.NewReader(packed)
	if start, _ := r.Peek(len(brotliMagic)); string(start) != brotliMagic { // the decoder meets the same error
		return codec.Brotli.NewReader(r, size)
	}
	return &brotliStreams{packed: r}, nil
}

type brotliStreams struct {
	packed io.Reader
	plain  io.Reader // nil between two streams
}

func (b *brotliStreams) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if b.plain == nil {
			if err := b.start(); err != nil {
				return 0, err
			}
		}
		if n, err = b.plain.Read(p); err == io.EOF {
			b.plain = nil
			err = nil
		}
	}
	return n, err
}

func (b *brotliStreams) start() (err error) {
	var header [brotliHeaderSize]byte
	if _, err := io.ReadFull(b.packed, header[:]); err != nil {
		return err
	}
	size := int64(binary.LittleEndian.Uint32(header[len(brotliMagic):]))
	b.plain, err = codec.Brotli.NewReader(bufio.NewReader(io.LimitReader(b.packed, size)), -1)
	return err
}
