// Package bzip2 decodes bzip2. A stream is made of bits, each byte's highest first:
//
//	"BZh", and a digit that gives the largest block in units of 100,000 bytes
//	for each block: 48 bits of magic, the CRC of its content, and what block.go describes
//	48 bits of another magic, a CRC of those CRCs, and zeros up to the end of a byte
//
// The encoder took four steps, which are undone from last to first:
//
//	block.go   Huffman coding, of
//	front.go   each byte's place in a list of the most recent, after
//	unsort.go  the Burrows-Wheeler sort, of
//	runs.go    the content with its runs shortened
//
// Only the Huffman codes show where a block ends, so they are read on one core. The two
// middle steps are most of the work, and can be done for several blocks at once.
package bzip2

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// A Reader yields the content of one stream, or of several in a row.
type Reader struct {
	// next puts a block in buf, with only its runs still to expand.
	next func(buf []byte) (size int, crc uint32, err error)
	stop func() error

	buf  []byte
	runs runs
	want uint32 // the CRC of the current block
	err  error
}

// NewReader returns a reader of the streams in r, of which it takes no more than those.
func NewReader(r *bufio.Reader) *Reader {
	s := newStream(r)
	return &Reader{next: s.decodeBlock, stop: s.release}
}

func (r *Reader) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && r.err == nil {
		if n = r.runs.expand(p); n == 0 {
			r.err = r.nextBlock()
		}
	}
	return n, r.err
}

func (r *Reader) nextBlock() error {
	if r.runs.crc() != r.want {
		return errChecksum
	}
	if r.buf == nil {
		r.buf = parallel.Buffer(bufferSize)
	}
	size, crc, err := r.next(r.buf)
	r.runs = runs{rest: r.buf[:size]}
	r.want = crc
	return err
}

// Close gives the reader's memory back, and ends its goroutines.
func (r *Reader) Close() error {
	if r.err == io.ErrClosedPipe {
		return nil
	}
	stop := r.stop
	parallel.Recycle(r.buf)
	*r = Reader{err: io.ErrClosedPipe}
	return stop()
}

// NewParallelReader is [NewReader] on up to workers cores.
func NewParallelReader(ctx context.Context, workers int, r *bufio.Reader) io.ReadCloser {
	// A block's runs can expand to 45 MB, so that is left to Read. The workers pass it
	// each block after a header of its size and its CRC.
	const headerSize = 8
	s := newStream(r)
	decoded := parallel.NewReader(ctx, workers, func() (parallel.Block, error) {
		b, err := s.nextBlock()
		return parallel.Block{Cost: blockCost, Decode: func() ([]byte, error) {
			out := parallel.Buffer(headerSize + bufferSize)
			binary.LittleEndian.PutUint32(out[4:], b.crc)
			size, err := b.decode(out[headerSize:])
			binary.LittleEndian.PutUint32(out, uint32(size))
			return out[:headerSize+size], err
		}}, err
	})
	next := func(buf []byte) (int, uint32, error) {
		var header [headerSize]byte
		if _, err := io.ReadFull(decoded, header[:]); err != nil {
			return 0, 0, err
		}
		size, err := io.ReadFull(decoded, buf[:binary.LittleEndian.Uint32(header[:])])
		return size, binary.LittleEndian.Uint32(header[4:]), err
	}
	return &Reader{next: next, stop: func() error { return errors.Join(decoded.Close(), s.release()) }}
}

var inputs = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, windowSize) }}

// Decode fills dst exactly from the whole of src.
func Decode(dst, src []byte) error {
	packed := inputs.Get().(*bufio.Reader)
	packed.Reset(bytes.NewReader(src))
	defer inputs.Put(packed)
	defer packed.Reset(nil)

	plain := NewReader(packed)
	err := errors.Join(lz.ReadExactly(dst, plain), plain.Close())
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = lz.ErrTruncated
	}
	if _, end := packed.Peek(1); err == nil && end == nil {
		err = lz.ErrTrailing
	}
	if err != nil {
		return fmt.Errorf("bzip2: %w", err)
	}
	return nil
}
