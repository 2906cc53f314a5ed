package codec

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	bzip2Magic = "BZh"
	// bzip2EndMark is 48 bits at any bit position. A CRC-32 follows, and then bits up to
	// the end of a byte.
	bzip2EndMark = 0x1772_4538_5090
)

func newBzip2(r *bufio.Reader, _ int64) (io.Reader, error) {
	return Borrow(&bzip2Input{r: r}, func(src io.Reader) (io.Reader, error) { return bzip2.NewReader(src), nil })
}

func decodeBzip2(dst, src []byte) error {
	err := bunzip2(dst, bufio.NewReader(bytes.NewReader(src)))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = lz.ErrTruncated
	}
	if err != nil {
		return fmt.Errorf("bzip2: %w", err)
	}
	return nil
}

func bunzip2(dst []byte, packed *bufio.Reader) error {
	plain, err := newBzip2(packed, int64(len(dst)))
	if err != nil {
		return err
	}
	if err := lz.ReadExactly(dst, plain); err != nil {
		return err
	}
	if _, err := packed.Peek(1); err == nil {
		return lz.ErrTrailing
	}
	return nil
}

// A bzip2Input ends after an end mark, unless another stream follows. The library
// takes a byte only when it needs one, but would read on to look for that stream.
type bzip2Input struct {
	r      *bufio.Reader
	latest uint32 // the last four bytes
	before uint64 // the eight before those
}

func (in *bzip2Input) ReadByte() (byte, error) {
	if in.atEnd() {
		if err := lz.Another(in.r, bzip2Magic); err != nil {
			return 0, err
		}
	}
	b, err := in.r.ReadByte()
	if err != nil {
		return 0, err
	}
	in.before = in.before<<8 | uint64(in.latest>>24)
	in.latest = in.latest<<8 | uint32(b)
	return b, nil
}

func (in *bzip2Input) atEnd() bool {
	for padding := range 8 {
		if in.before>>padding&(1<<48-1) == bzip2EndMark {
			return true
		}
	}
	return false
}

func (in *bzip2Input) Read(p []byte) (int, error) {
	for i := range p {
		b, err := in.ReadByte()
		if err != nil {
			return i, err
		}
		p[i] = b
	}
	return len(p), nil
}
