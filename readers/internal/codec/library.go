package codec

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// These decoders are other libraries'. Those with a window of any size are held to
// limit.BlockSize.

func newBzip2(r *bufio.Reader, _ int64) (io.Reader, error) {
	return borrowed{bzip2.NewReader(r)}, nil
}

func newZstd(r *bufio.Reader, _ int64) (io.Reader, error) {
	z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(limit.BlockSize.Max())))
	return borrowed{z}, err
}

func library(d archives.Decompressor) func(*bufio.Reader, int64) (io.Reader, error) {
	return func(r *bufio.Reader, _ int64) (_ io.Reader, err error) {
		defer Contain(&err)
		plain, err := d.OpenReader(r)
		return borrowed{plain}, err
	}
}

// Contain, when deferred, turns a library's panic on bad input into an error.
func Contain(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the data is malformed: %v", cause)
	}
}

// A borrowed reader makes a library's decoder keep the contract of Codec.NewReader.
type borrowed struct{ r io.Reader }

func (b borrowed) Read(p []byte) (n int, err error) {
	defer Contain(&err)
	n, err = b.r.Read(p)
	return n, translate(err)
}

func translate(err error) error {
	switch {
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		// Neither tells the size that it refused.
		return fmt.Errorf("the decoder's window is %w", limit.BlockSize.Check(limit.BlockSize.Max()+1))
	case errors.Is(err, zstd.ErrCRCMismatch):
		return convert.ErrChecksum
	case errors.Is(err, zstd.ErrMagicMismatch), errors.Is(err, bzip2.StructuralError("bad magic value in continuation file")):
		return io.EOF // it looked for a further stream and found something else
	}
	return err
}

func decodeBzip2(dst, src []byte) error { return decodeStream("bzip2", newBzip2, dst, src) }

func decodeDeflate(dst, src []byte) error { return decodeStream("deflate", newDeflate, dst, src) }

// decodeStream is Codec.Decode for a decoder that can only stream.
func decodeStream(name string, newReader func(*bufio.Reader, int64) (io.Reader, error), dst, src []byte) error {
	packed := bufio.NewReader(bytes.NewReader(src))
	plain, err := newReader(packed, int64(len(dst)))
	if err == nil {
		err = lz.ReadExactly(dst, plain, new([1]byte))
	}
	if c, ok := plain.(io.Closer); ok {
		err = errors.Join(err, c.Close())
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = lz.ErrTruncated
	}
	if err == nil {
		if _, end := packed.Peek(1); end == nil {
			err = lz.ErrTrailing
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
