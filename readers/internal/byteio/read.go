// Package byteio has the small steps of reading untrusted bytes: exact reads for which an
// early end is convert.ErrTruncated, ranges that are checked, and signatures.
package byteio

import (
	"bytes"
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
)

// ReadFull fills p from r, for which an early end is convert.ErrTruncated.
func ReadFull(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	return Cut(err)
}

// OnlyZeros reads the padding after an archive, and reports whether all of it is
// zeros. It reads to the end in any case, which is where checksums are.
func OnlyZeros(r io.Reader) (bool, error) {
	buf := parallel.Buffer(32 << 10)
	defer parallel.Recycle(buf)
	zeros := true
	for total := int64(0); ; {
		n, err := r.Read(buf)
		zeros = zeros && IsZero(buf[:n])
		if err == io.EOF {
			return zeros, nil
		}
		total += int64(n)
		if err == nil {
			err = limit.PaddingSize.Check(total)
		}
		if err != nil {
			return false, err
		}
	}
}

// IsZero reports whether every byte of p is zero.
func IsZero(p []byte) bool { return bytes.Count(p, []byte{0}) == len(p) }

// ReadN returns the next n bytes of r. Memory grows with the bytes that really
// come, so a false n costs nothing.
func ReadN(r io.Reader, n int64) ([]byte, error) {
	var buf bytes.Buffer
	buf.Grow(int(min(n, 64<<10)) + bytes.MinRead)
	_, err := io.CopyN(&buf, r, n)
	return buf.Bytes(), Cut(err)
}

// Failing is a reader that returns only an error.
type Failing struct{ Err error }

func (f Failing) Read([]byte) (int, error) { return 0, f.Err }

// Filling reads from R until the buffer is full, so that a decoder's small
// steps do not each become a block of a parallel.ReadAhead.
type Filling struct{ R io.Reader }

func (f Filling) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var m int
		m, err = f.R.Read(p[n:])
		n += m
	}
	return n, err
}

// Cut turns an end of input, met where more was due, into convert.ErrTruncated.
func Cut(err error) error {
	if err == io.EOF || errors.Is(err, io.ErrUnexpectedEOF) {
		return convert.ErrTruncated
	}
	return err
}
