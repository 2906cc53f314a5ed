package codec

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// A framing knows where the headers and blocks of a stream end, without decoding them.
type framing interface {
	// next looks at the header or block that r is at, and returns its size. It returns io.EOF if
	// the stream has ended.
	next(r *bufio.Reader) (int64, error)
}

// A framed reader gives a library its stream and no more. Left to themselves they
// read on, and report what follows as damage or swallow it.
type framed struct {
	r       *bufio.Reader
	framing framing
	left    int64 // of the current header or block
	err     error
}

func (f *framed) Read(p []byte) (int, error) {
	for f.left == 0 && f.err == nil {
		f.left, f.err = f.framing.next(f.r)
	}
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.r.Read(p[:min(int64(len(p)), f.left)])
	f.left -= int64(n)
	f.err = lz.NoEOF(err)
	return n, f.err
}

// openFramed opens a library's decoder on as much of r as f finds to be the stream.
func openFramed(r *bufio.Reader, f framing, open func(io.Reader) (io.Reader, error)) (io.Reader, error) {
	src := &framed{r: r, framing: f}
	decoder, err := Borrow(src, open)
	if err != nil {
		return nil, err
	}
	return framedDecoder{src: src, decoder: decoder}, nil
}

// A framedDecoder reports a failure to find the next block. The library, on meeting that
// failure, may report a proper end.
type framedDecoder struct {
	src     *framed
	decoder io.Reader
}

func (d framedDecoder) Read(p []byte) (int, error) {
	n, err := d.decoder.Read(p)
	if err != nil && d.src.err != nil && d.src.err != io.EOF {
		return n, d.src.err
	}
	return n, translate(err)
}

// peek returns n bytes that must be there.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	b, err := r.Peek(n)
	return b, lz.NoEOF(err)
}

// skippableSize measures a frame that zstd and LZ4 both ignore: 5x 2A 4D 18, a u32 size
// and that many bytes. It returns io.EOF if r is at no such frame.
func skippableSize(r *bufio.Reader) (int64, error) {
	const headerSize = 8
	start, _ := r.Peek(4) // the search for a proper frame meets the same error
	if !IsSkippableFrame(start) {
		return 0, io.EOF
	}
	header, err := peek(r, headerSize)
	if err != nil {
		return 0, err
	}
	return headerSize + int64(binary.LittleEndian.Uint32(header[4:])), nil
}

// IsSkippableFrame reports whether head starts a frame that zstd and LZ4 ignore.
func IsSkippableFrame(head []byte) bool {
	return len(head) >= 4 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18"
}

func uint24(b []byte) int64 { return int64(b[0]) | int64(b[1])<<8 | int64(b[2])<<16 }
