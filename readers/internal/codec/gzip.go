package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec/inflate"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// GzipMagic starts each member of a gzip stream (RFC 1952). Numbers are little-endian:
//
//	magic, flags, u32 time, two bytes of hints, the fields that the flags name,
//	deflate data, u32 CRC, u32 size modulo 2^32
const GzipMagic = "\x1f\x8b\x08"

const (
	gzipHeaderSize  = 10
	gzipTrailerSize = 8
)

// The flags, in the order of their fields.
const (
	gzipHasExtra   = 0x04 // a u16 size and that many bytes
	gzipHasName    = 0x08 // Latin-1, up to a zero
	gzipHasComment = 0x10 // the same
	gzipHasCRC     = 0x02 // the low 16 bits of the header's CRC-32
)

// A GzipHeader is what a member says of its content.
type GzipHeader struct {
	Name, Comment string
	ModTime       time.Time
}

// A GzipReader reads one gzip member after another, as long as one follows.
type GzipReader struct {
	GzipHeader // of the first member

	packed    *bufio.Reader
	plain     inflate.Reader
	crc, size uint32
	err       error
}

func newGzip(r *bufio.Reader, _ int64) (io.Reader, error) {
	header, err := readGzipHeader(r)
	if err != nil {
		return nil, err
	}
	z := &GzipReader{GzipHeader: header, packed: r}
	z.plain.Reset(inflate.Deflate, r)
	return z, nil
}

func (z *GzipReader) Read(p []byte) (int, error) {
	for z.err == nil {
		n, err := z.plain.Read(p)
		z.crc = crc32.Update(z.crc, crc32.IEEETable, p[:n])
		z.size += uint32(n)
		if err != io.EOF {
			return n, err
		}
		z.err = z.nextMember()
	}
	return 0, z.err
}

// nextMember checks the member that has ended, and starts the next if there is one.
func (z *GzipReader) nextMember() error {
	trailer, err := take(z.packed, gzipTrailerSize)
	if err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(trailer) != z.crc || binary.LittleEndian.Uint32(trailer[4:]) != z.size {
		return convert.ErrChecksum
	}
	if err := lz.Another(z.packed, GzipMagic); err != nil {
		return err
	}
	if _, err := readGzipHeader(z.packed); err != nil {
		return err
	}
	z.crc = 0
	z.size = 0
	z.plain.Reset(inflate.Deflate, z.packed)
	return nil
}

// Close gives the reader's memory back.
func (z *GzipReader) Close() error { return z.plain.Close() }

// gzipFields reads the fields of a header, until one fails.
type gzipFields struct {
	r   *bufio.Reader
	crc uint32
	err error
}

func readGzipHeader(r *bufio.Reader) (GzipHeader, error) {
	var h GzipHeader
	fixed, err := take(r, gzipHeaderSize)
	if err != nil {
		return h, err
	}
	if string(fixed[:len(GzipMagic)]) != GzipMagic {
		return h, errors.New("not a gzip stream")
	}
	flags := fixed[len(GzipMagic)]
	h.ModTime = time.Unix(int64(binary.LittleEndian.Uint32(fixed[4:])), 0)

	fields := gzipFields{r: r, crc: crc32.ChecksumIEEE(fixed)}
	if flags&gzipHasExtra != 0 {
		for range fields.uint16() {
			fields.byte()
		}
	}
	if flags&gzipHasName != 0 {
		h.Name = fields.text()
	}
	if flags&gzipHasComment != 0 {
		h.Comment = fields.text()
	}
	if flags&gzipHasCRC != 0 {
		want := uint16(fields.crc)
		if fields.uint16() != want && fields.err == nil {
			return h, fmt.Errorf("header: %w", convert.ErrChecksum)
		}
	}
	return h, fields.err
}

func (f *gzipFields) byte() byte {
	if f.err != nil {
		return 0
	}
	b, err := take(f.r, 1)
	if err != nil {
		f.err = err
		return 0
	}
	f.crc = crc32.Update(f.crc, crc32.IEEETable, b)
	return b[0]
}

func (f *gzipFields) uint16() uint16 {
	low := f.byte()
	high := f.byte()
	return uint16(high)<<8 | uint16(low)
}

func (f *gzipFields) text() string {
	var text strings.Builder
	for b := f.byte(); b != 0; b = f.byte() {
		text.WriteRune(rune(b))
		f.err = limit.FieldSize.Check(int64(text.Len()))
	}
	return text.String()
}
