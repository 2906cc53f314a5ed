package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec/inflate"
	"github.com/unapple/unapple/readers/internal/codec/internal/checksum"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// A zlib stream is a header, deflate data, and an Adler-32 of the content.
const (
	ZlibHeaderSize  = 2
	ZlibTrailerSize = 4
)

var (
	errNotZlib = errors.New("not a zlib stream")
	errAdler   = fmt.Errorf("Adler-32: %w", convert.ErrChecksum)
)

// IsZlib reports whether head starts with the header of a zlib stream that needs
// no preset dictionary.
func IsZlib(head []byte) bool {
	return len(head) >= 2 && head[0]&0x0f == 8 && head[0]>>4 <= 7 && head[1]&0x20 == 0 &&
		binary.BigEndian.Uint16(head)%31 == 0
}

func decodeZlib(dst, src []byte) error {
	if err := unzlib(dst, src); err != nil {
		return fmt.Errorf("zlib: %w", err)
	}
	return nil
}

func unzlib(dst, src []byte) error {
	if len(src) < ZlibHeaderSize {
		return lz.ErrTruncated
	}
	if !IsZlib(src) {
		return errNotZlib
	}
	trailer, err := inflate.Deflate.Decode(dst, src[ZlibHeaderSize:])
	switch {
	case err != nil:
		return err
	case len(trailer) < ZlibTrailerSize:
		return lz.ErrTruncated
	case binary.BigEndian.Uint32(trailer) != checksum.Adler32(checksum.EmptyAdler32, dst):
		return errAdler
	case len(trailer) > ZlibTrailerSize:
		return lz.ErrTrailing
	}
	return nil
}

type zlibReader struct {
	packed *bufio.Reader
	plain  inflate.Reader
	adler  uint32
	err    error
}

func newZlib(r *bufio.Reader, _ int64) (io.Reader, error) {
	header, err := take(r, ZlibHeaderSize)
	if err != nil {
		return nil, err
	}
	if !IsZlib(header) {
		return nil, errNotZlib
	}
	z := &zlibReader{packed: r, adler: checksum.EmptyAdler32}
	z.plain.Reset(inflate.Deflate, r)
	return z, nil
}

func (z *zlibReader) Read(p []byte) (int, error) {
	if z.err != nil {
		return 0, z.err
	}
	n, err := z.plain.Read(p)
	z.adler = checksum.Adler32(z.adler, p[:n])
	if err == io.EOF {
		err = z.finish()
	}
	z.err = err
	return n, err
}

func (z *zlibReader) finish() error {
	trailer, err := take(z.packed, ZlibTrailerSize)
	if err != nil {
		return err
	}
	if binary.BigEndian.Uint32(trailer) != z.adler {
		return fmt.Errorf("zlib's %w", errAdler)
	}
	return io.EOF
}

func (z *zlibReader) Close() error { return z.plain.Close() }
