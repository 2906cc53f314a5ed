package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/adler32"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/unapple/unapple/convert"
)

// A zlib stream is a header, deflate data, and an Adler-32 of the content.
const (
	ZlibHeaderSize  = 2
	ZlibTrailerSize = 4
)

// IsZlib reports whether head starts with the header of a zlib stream that needs
// no preset dictionary.
func IsZlib(head []byte) bool {
	return len(head) >= 2 && head[0]&0x0f == 8 && head[0]>>4 <= 7 && head[1]&0x20 == 0 &&
		binary.BigEndian.Uint16(head)%31 == 0
}

// inflaters are kept, as one costs more to make than a small file does to read.
var inflaters = sync.Pool{New: func() any { return flate.NewReader(nil) }}

// An inflater reads deflate data, and checks a zlib trailer if adler is not nil.
type inflater struct {
	packed *bufio.Reader
	plain  io.ReadCloser
	adler  hash.Hash32
}

func newInflater(r *bufio.Reader, adler hash.Hash32) (io.Reader, error) {
	plain := inflaters.Get().(io.ReadCloser)
	return &inflater{packed: r, plain: plain, adler: adler}, plain.(flate.Resetter).Reset(r, nil)
}

func newDeflate(r *bufio.Reader, _ int64) (io.Reader, error) { return newInflater(r, nil) }

func newZlib(r *bufio.Reader, _ int64) (io.Reader, error) {
	var header [ZlibHeaderSize]byte
	if err := readFull(r, header[:]); err != nil {
		return nil, err
	}
	if !IsZlib(header[:]) {
		return nil, errors.New("not a zlib stream")
	}
	return newInflater(r, adler32.New())
}

func (z *inflater) Read(p []byte) (int, error) {
	n, err := z.plain.Read(p)
	if z.adler == nil {
		return n, err
	}
	z.adler.Write(p[:n])
	if err != io.EOF {
		return n, err
	}
	var sum [ZlibTrailerSize]byte
	if err := readFull(z.packed, sum[:]); err != nil {
		return n, err
	}
	if binary.BigEndian.Uint32(sum[:]) != z.adler.Sum32() {
		return n, fmt.Errorf("zlib's Adler-32: %w", convert.ErrChecksum)
	}
	z.adler = nil
	return n, io.EOF
}

func (z *inflater) Close() error {
	if z.plain != nil {
		inflaters.Put(z.plain)
		z.plain = nil
	}
	return nil
}
