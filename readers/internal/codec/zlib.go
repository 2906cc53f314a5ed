package codec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/klauspost/compress/zlib"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// A zlibBlock is a zlib reader and its source, kept for reuse.
type zlibBlock struct {
	src   bytes.Reader
	r     io.Reader
	spare [1]byte
}

var zlibBlocks = sync.Pool{New: func() any { return new(zlibBlock) }}

func decodeZlib(dst, src []byte) error {
	z := zlibBlocks.Get().(*zlibBlock)
	defer zlibBlocks.Put(z)
	defer z.src.Reset(nil)
	err := z.decode(dst, src)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = lz.ErrTruncated
	case strings.HasPrefix(err.Error(), "zlib: "):
		return err
	}
	return fmt.Errorf("zlib: %w", err)
}

func (z *zlibBlock) decode(dst, src []byte) (err error) {
	z.src.Reset(src)
	if r, ok := z.r.(zlib.Resetter); ok {
		err = r.Reset(&z.src, nil)
	} else {
		z.r, err = zlib.NewReader(&z.src)
	}
	if err != nil {
		return err
	}
	// The library checks the Adler-32 on reaching the end.
	if err := lz.ReadExactly(dst, z.r, &z.spare); err != nil {
		return err
	}
	if z.src.Len() > 0 {
		return lz.ErrTrailing
	}
	return nil
}
