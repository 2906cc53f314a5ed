// Package codec has every decompressor, in one table. It knows no format: each
// format maps its own numbers or names to a Codec. The subpackages are the
// decoders that are ours.
package codec

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/adc"
	"github.com/unapple/unapple/readers/internal/codec/applelz4"
	"github.com/unapple/unapple/readers/internal/codec/bzip2"
	"github.com/unapple/unapple/readers/internal/codec/inflate"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
	"github.com/unapple/unapple/readers/internal/codec/lzbitmap"
	"github.com/unapple/unapple/readers/internal/codec/lzfse"
	"github.com/unapple/unapple/readers/internal/codec/lzma"
	"github.com/unapple/unapple/readers/internal/codec/lzvn"
	"github.com/unapple/unapple/readers/internal/codec/lzw"
	"github.com/unapple/unapple/readers/internal/codec/xz"
)

// A Codec is one way to compress, in the forms that some format needs. The other
// form is nil.
type Codec struct {
	Name string

	// Decode fills dst exactly from the whole of src, or fails and leaves dst
	// undefined. It touches nothing outside dst[:len(dst)], does not depend on what
	// dst held, does not change src, and is safe for concurrent use. Since src is all
	// there is, its errors never wrap io.EOF or io.ErrUnexpectedEOF.
	Decode func(dst, src []byte) error

	// NewReader streams through a sliding window, and takes no more from r than its
	// own bytes. size is that of the content, or negative if it is not known. The
	// reader reports input that ends early as io.ErrUnexpectedEOF and a failed check
	// as convert.ErrChecksum, and wraps the errors of r. If it is an io.Closer,
	// closing it gives its memory back.
	NewReader func(r *bufio.Reader, size int64) (io.Reader, error)

	// NewParallelReader is NewReader on other goroutines, for a codec whose streams can
	// have blocks that decode side by side. Closing the reader ends them.
	NewParallelReader func(ctx context.Context, workers int, r *bufio.Reader) io.ReadCloser
}

// The table.
var (
	Stored    = &Codec{Name: "stored", Decode: decodeStored}
	Deflate   = &Codec{Name: "deflate", Decode: decodeDeflate, NewReader: inflater(inflate.Deflate)}
	Deflate64 = &Codec{Name: "Deflate64", NewReader: inflater(inflate.Deflate64)}
	Zlib      = &Codec{Name: "zlib", Decode: decodeZlib, NewReader: newZlib}
	Gzip      = &Codec{Name: "gzip", NewReader: newGzip}
	Bzip2     = &Codec{Name: "bzip2", Decode: bzip2.Decode, NewReader: newBzip2, NewParallelReader: bzip2.NewParallelReader}
	Zstd      = &Codec{Name: "zstd", NewReader: newZstd}
	Compress  = &Codec{Name: "compress", NewReader: newCompress}

	XZ      = &Codec{Name: "xz", Decode: xz.Decode, NewReader: newXZ, NewParallelReader: xz.NewParallelReader}
	LZMA    = &Codec{Name: "lzma", NewReader: sized(lzma.NewFileReader)}
	ZipLZMA = &Codec{Name: "lzma", NewReader: sized(lzma.NewZipReader)}
	Lzip    = &Codec{Name: "lzip", NewReader: unsized(lzma.NewLzipReader)}

	ADC      = &Codec{Name: "adc", Decode: adc.Decode}
	LZFSE    = &Codec{Name: "lzfse", Decode: lzfse.Decode, NewReader: bare(lzfse.NewReader)}
	LZVN     = &Codec{Name: "lzvn", Decode: lzvn.Decode}
	LZBitmap = &Codec{Name: "lzbitmap", Decode: lzbitmap.Decode, NewReader: bare(lzbitmap.NewReader)}
	AppleLZ4 = &Codec{Name: "lz4", Decode: decodeLZ4, NewReader: bare(applelz4.NewReader)}

	// PaddedLZVN ignores what follows the end instruction.
	PaddedLZVN = &Codec{Name: "lzvn", Decode: lzvn.DecodePadded}

	LZ4    = &Codec{Name: "lz4", NewReader: newLZ4}
	Snappy = &Codec{Name: "snappy", NewReader: newSnappy}
	MinLZ  = &Codec{Name: "minlz", NewReader: newMinLZ}
	Brotli = &Codec{Name: "brotli", NewReader: newBrotli}
)

// The signatures by which formats tell these streams.
const (
	XZMagic   = xz.Magic
	LzipMagic = lzma.LzipMagic
)

// IsCompress reports whether head starts a stream of Unix compress.
func IsCompress(head []byte) bool { return lzw.IsHeader(head) }

// ErrTrailing ends the content of a stream, in place of io.EOF, if other bytes follow
// and the decoder has had to take some of them. Only Brotli's and Snappy's do.
var ErrTrailing = lz.ErrTrailing

var letters = map[byte]*Codec{'e': LZFSE, 'x': XZ, 'z': Zlib, '4': AppleLZ4, 'b': LZBitmap, 'f': LZVN, '-': Stored}

// Lookup returns the codec that Apple's headers name by letter. The error for
// any other letter is errors.ErrUnsupported.
func Lookup(letter byte) (*Codec, error) {
	if c := letters[letter]; c != nil {
		return c, nil
	}
	if letter == 'm' {
		return nil, fmt.Errorf("codec LZRAVEN: %w", errors.ErrUnsupported)
	}
	return nil, fmt.Errorf("unknown codec %+q: %w", letter, errors.ErrUnsupported)
}

// Close gives back the memory of a result of NewReader.
func Close(plain io.Reader) error {
	if c, ok := plain.(io.Closer); ok {
		return c.Close()
	}
	return nil
}

// bare makes a Codec.NewReader of a constructor that takes no size and cannot fail.
func bare(newReader func(io.Reader) io.Reader) func(*bufio.Reader, int64) (io.Reader, error) {
	return func(r *bufio.Reader, _ int64) (io.Reader, error) { return newReader(r), nil }
}

// sized makes a Codec.NewReader of a constructor that returns a concrete type.
func sized[R io.Reader](newReader func(*bufio.Reader, int64) (R, error)) func(*bufio.Reader, int64) (io.Reader, error) {
	return func(r *bufio.Reader, size int64) (io.Reader, error) {
		plain, err := newReader(r, size)
		if err != nil {
			return nil, err
		}
		return plain, nil
	}
}

// unsized does the same for a constructor that takes no size.
func unsized[R io.Reader](newReader func(*bufio.Reader) (R, error)) func(*bufio.Reader, int64) (io.Reader, error) {
	return sized(func(r *bufio.Reader, _ int64) (R, error) { return newReader(r) })
}

func newXZ(r *bufio.Reader, size int64) (io.Reader, error) { return xz.NewReader(r, size), nil }

func newBzip2(r *bufio.Reader, _ int64) (io.Reader, error) { return bzip2.NewReader(r), nil }

func newCompress(r *bufio.Reader, _ int64) (io.Reader, error) { return lzw.NewReader(r) }

// take consumes n bytes that must be there. They are valid until r is next used.
func take(r *bufio.Reader, n int) ([]byte, error) {
	b, err := peek(r, n)
	if err != nil {
		return nil, err
	}
	_, err = r.Discard(n)
	return b, err
}

// decodeLZ4 accepts both forms, because pbz frames its blocks and readers of
// encrypted archives disagree on whether those do.
func decodeLZ4(dst, src []byte) error {
	if bytes.HasPrefix(src, []byte("bv4")) {
		return applelz4.Decode(dst, src)
	}
	return applelz4.DecodeBlock(dst, src)
}

func decodeStored(dst, src []byte) error {
	if len(src) != len(dst) {
		return fmt.Errorf("stored: a block has %d bytes, not the %d declared", len(src), len(dst))
	}
	copy(dst, src)
	return nil
}
