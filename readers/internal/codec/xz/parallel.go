package xz

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	// maxParallel is the largest block that is decoded whole, beside others. It takes
	// those of xz -7. Larger ones would leave no room for a second in the budget.
	maxParallel = 64 << 20
	pieceSize   = 256 << 10
	// pieceCost overstates a piece's memory, so that only a few wait to be read.
	pieceCost = 4 * pieceSize
)

// NewParallelReader is [NewReader] on other goroutines. A block whose header gives
// both its sizes, as when xz packed it with threads, is decoded beside others on up
// to workers cores. Any other is decoded through a window, ahead of Read.
func NewParallelReader(ctx context.Context, workers int, r *bufio.Reader) io.ReadCloser {
	s := &splitter{serial: NewReader(r, unknown), alone: workers == 1}
	return parallelReader{parallel.NewReader(ctx, workers, s.next), s.serial}
}

type parallelReader struct {
	*parallel.Reader
	serial *Reader
}

func (r parallelReader) Close() error { return errors.Join(r.Reader.Close(), r.serial.Close()) }

// A splitter cuts the input into work. A block of known size is one task. Any other is
// decoded here, pieceSize bytes at a time.
type splitter struct {
	serial *Reader
	alone  bool  // there is one worker, so whole blocks would only cost memory
	err    error // to return after the last piece
}

func (s *splitter) next() (parallel.Block, error) {
	if s.err != nil {
		return parallel.Block{}, s.err
	}
	if s.serial.block != nil {
		return s.nextPiece(), nil
	}
	streams := &s.serial.streams
	b, err := streams.nextBlock()
	if err != nil {
		return parallel.Block{}, err
	}
	in := &streams.in
	if !s.alone && isSmall(b.packed) && isSmall(b.plain) {
		// Asking for much the same size each time lets a few buffers serve all the blocks.
		size := int(b.packed) + padding(b.packed) + b.check.size()
		data := parallel.Buffer(max(size, int(b.plain/3)))[:size]
		n, err := io.ReadFull(in, data)
		if err == nil {
			streams.record(&b)
			return wholeBlock(b, data), nil
		}
		// What there is of a block that is cut short still yields its start.
		in = &input{r: io.MultiReader(bytes.NewReader(data[:n]), failing{lz.NoEOF(err)})}
	}
	if err := s.serial.start(b, in); err != nil {
		return parallel.Block{}, err
	}
	return s.nextPiece(), nil
}

func isSmall(size int64) bool { return size != unknown && size <= maxParallel }

// nextPiece decodes some of the current block at once.
func (s *splitter) nextPiece() parallel.Block {
	piece := parallel.Buffer(pieceSize)
	size := 0
	for size < len(piece) && s.serial.block != nil && s.err == nil {
		var n int
		n, s.err = s.serial.readBlock(piece[size:])
		size += n
	}
	return parallel.Block{Cost: pieceCost, Decode: func() ([]byte, error) { return piece[:size], nil }}
}

func wholeBlock(b block, data []byte) parallel.Block {
	decode := func() ([]byte, error) {
		defer parallel.Recycle(data)
		plain := parallel.Buffer(int(b.plain))
		err := b.decode(plain, &input{r: bytes.NewReader(data)})
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = errBlockSize
		}
		if err != nil && !errors.Is(err, convert.ErrChecksum) {
			err = corrupt(err)
		}
		return plain, err
	}
	return parallel.Block{Cost: b.packed + b.plain, Decode: decode}
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }
