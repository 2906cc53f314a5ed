package xz

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// maxHeaderSize is that of a block header, the largest part to be parsed at once.
const maxHeaderSize = 1024

// An input counts the bytes that are read through it.
type input struct {
	r      io.Reader
	offset int64
	failed bool // r has ended or returned an error
	space  [maxHeaderSize]byte
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.r.Read(p)
	in.offset += int64(n)
	if err != nil {
		in.failed = true
	}
	return n, err
}

// take returns the next n bytes, which are valid until the next call.
func (in *input) take(n int) ([]byte, error) {
	b := in.space[:n]
	return b, lz.ReadFull(in, b)
}

// padding returns the number of zeros that bring size to a multiple of 4.
func padding(size int64) int { return int(-size & 3) }

func allZero(b []byte) bool { return bytes.Count(b, []byte{0}) == len(b) }
