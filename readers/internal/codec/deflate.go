package codec

import (
	"bufio"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/inflate"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

func inflater(dialect *inflate.Dialect) func(*bufio.Reader, int64) (io.Reader, error) {
	return func(r *bufio.Reader, _ int64) (io.Reader, error) {
		z := new(inflate.Reader)
		z.Reset(dialect, r)
		return z, nil
	}
}

func decodeDeflate(dst, src []byte) error {
	rest, err := inflate.Deflate.Decode(dst, src)
	if len(rest) > 0 {
		err = lz.ErrTrailing
	}
	if err != nil {
		return fmt.Errorf("deflate: %w", err)
	}
	return nil
}
