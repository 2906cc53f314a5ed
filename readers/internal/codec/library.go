package codec

import (
	"bufio"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/unapple/unapple/convert"
)

func newBrotli(r *bufio.Reader, _ int64) (io.Reader, error) {
	plain, err := Borrow(r, func(src io.Reader) (io.Reader, error) { return brotli.NewReader(src), nil })
	if err != nil {
		return nil, err
	}
	return translated{plain}, nil
}

type translated struct{ r io.Reader }

func (t translated) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	return n, translate(err)
}

// translate turns the libraries' errors into those that Codec.NewReader promises.
func translate(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, zstd.ErrCRCMismatch), errors.Is(err, lz4.ErrInvalidFrameChecksum), errors.Is(err, lz4.ErrInvalidBlockChecksum):
		return convert.ErrChecksum
	case err.Error() == "brotli: excessive input": // which is not exported
		return ErrTrailing
	}
	return err
}
