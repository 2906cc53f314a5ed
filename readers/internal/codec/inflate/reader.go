package inflate

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// windowSize has room for the longest history, and for enough output that moving the
// history costs little.
const windowSize = 256 << 10

// A Reader decodes a stream. It takes no byte after the stream's last from its source,
// which nothing else may read until the stream has ended.
type Reader struct {
	*space
	drain lz.Drain
}

// A space is the memory of a Reader, which costs more to make than a small file does to read.
type space struct {
	decoder
	window [windowSize]byte
}

var spaces = sync.Pool{New: func() any { return new(space) }}

// Reset starts z, which may be the zero Reader, on the stream in src.
func (z *Reader) Reset(dialect *Dialect, src *bufio.Reader) {
	if z.space == nil {
		z.space = spaces.Get().(*space)
	}
	z.reset(dialect, bitReader{src: src}, z.window[:])
	z.drain = lz.Drain{}
}

func (z *Reader) Read(p []byte) (int, error) { return z.drain.Read(p, z.nextPiece) }

func (z *Reader) nextPiece() ([]byte, error) {
	if z.written == len(z.window) {
		z.written = copy(z.window[:], z.window[z.written-z.dialect.history:])
	}
	start := z.written
	err := z.run()
	piece := z.window[start:z.written]
	switch {
	case errors.Is(err, errFull):
		return piece, nil
	case err == io.EOF:
		z.release()
		return piece, io.EOF
	}
	return piece, fmt.Errorf("%s: %w", z.dialect.name, err)
}

// Close gives the reader's memory back.
func (z *Reader) Close() error {
	if z.space != nil {
		z.reset(nil, bitReader{}, nil)
		spaces.Put(z.space)
		z.space = nil
	}
	z.drain.Stop()
	return nil
}
