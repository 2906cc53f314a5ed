package xz

import (
	"bytes"
	"errors"
	"fmt"
	"sync"

	"github.com/mikelolasagasti/xz"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// maxDictSize is the dictionary of xz -9. The library allocates whatever size a
// block declares, up to this.
const maxDictSize = 64 << 20

var errFilteredData = errors.New("filtered data is damaged or cut short")

// A general is the library's reader and its source, kept for their dictionary.
type general struct {
	src   bytes.Reader
	r     *xz.Reader
	spare [1]byte
}

var generals = sync.Pool{New: func() any { return new(general) }}

// decodeFiltered is Decode for input with a branch or delta filter before LZMA2.
func decodeFiltered(dst, src []byte) (err error) {
	g := generals.Get().(*general)
	g.src.Reset(src)
	if g.r == nil {
		g.r, err = xz.NewReader(&g.src, maxDictSize)
	} else {
		err = g.r.Reset(&g.src)
	}
	if err == nil {
		err = lz.ReadExactly(dst, g.r, &g.spare)
	}
	switch {
	case err == nil:
		g.src.Reset(nil)
		generals.Put(g)
		return nil
	case errors.Is(err, lz.ErrTooLong), errors.Is(err, lz.ErrTooShort):
		return err
	case errors.Is(err, xz.ErrMemlimit):
		return fmt.Errorf("filters with a dictionary over %d MiB: %w", maxDictSize>>20, errors.ErrUnsupported)
	case errors.Is(err, xz.ErrOptions), errors.Is(err, xz.ErrUnsupportedCheck):
		return fmt.Errorf("unknown filter or check: %w", errors.ErrUnsupported)
	}
	return errFilteredData
}
