package member

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

// XZMagic starts an xz stream.
const XZMagic = "\xfd7zXZ\x00"

// The functions here fit Member.Decode. Each holds the decoder's window to
// limit.BlockSize. A negative size is unknown.

// Bzip2 decodes bzip2.
func Bzip2(r *bufio.Reader, _ int64) (io.Reader, error) { return bzip2.NewReader(r), nil }

// XZ decodes xz.
func XZ(r *bufio.Reader, _ int64) (io.Reader, error) {
	z, err := xz.NewReader(r, uint32(limit.BlockSize.Max()))
	return window{z}, nameLimit(err)
}

// Zstd decodes Zstandard.
func Zstd(r *bufio.Reader, _ int64) (io.Reader, error) {
	z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(limit.BlockSize.Max())))
	return window{z}, err
}

// LZMA decodes the old "LZMA alone" format: a byte of properties, the
// dictionary's size in 4 bytes and the content's in 8, little-endian.
func LZMA(r *bufio.Reader, size int64) (io.Reader, error) {
	var header [13]byte
	if err := format.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	return LZMAWithHeader(header, r, size)
}

// LZMAWithHeader is LZMA for a header that was stored in another form.
func LZMAWithHeader(header [13]byte, r *bufio.Reader, size int64) (io.Reader, error) {
	// The decoder allocates the whole dictionary, however small the file.
	dict := int64(binary.LittleEndian.Uint32(header[1:]))
	if size >= 0 {
		dict = max(min(dict, size), lzma.MinDictCap)
	}
	if err := limit.BlockSize.Check(dict); err != nil {
		return nil, err
	}
	binary.LittleEndian.PutUint32(header[1:], uint32(dict))
	return lzma.NewReader(struct {
		io.Reader
		io.ByteReader // after the header, which is taken through Read
	}{io.MultiReader(bytes.NewReader(header[:]), r), r})
}

type window struct{ io.Reader }

func (w window) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	return n, nameLimit(err)
}

// nameLimit rewords a decoder's refusal of its window, whose size it does not tell.
func nameLimit(err error) error {
	switch {
	case errors.Is(err, xz.ErrMemlimit), errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the decoder's window is %w", limit.BlockSize.Check(limit.BlockSize.Max()+1))
	case errors.Is(err, xz.ErrBuf):
		return io.ErrUnexpectedEOF
	}
	return err
}
