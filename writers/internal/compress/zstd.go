package compress

import (
	"io"
	"runtime"

	"github.com/klauspost/compress/zstd"
)

// maxZstdWorkers bounds memory. The library keeps about three sections for each
// worker, outside the budget of package parallel.
const maxZstdWorkers = 4

// newZstdWriter returns a writer of one zstd frame. The library cuts the input by
// size into sections of four windows, and packs those side by side.
func newZstdWriter(w io.Writer, level, jobs int) (io.WriteCloser, error) {
	speed := zstd.SpeedDefault
	if level != 0 {
		speed = zstd.EncoderLevelFromZstd(max(level, 1))
	}
	window := 2 << 20
	if speed > zstd.SpeedDefault {
		window = 4 << 20
	}
	workers := min(runtime.GOMAXPROCS(0), maxZstdWorkers)
	if speed == zstd.SpeedBestCompression {
		workers = min(workers, 2) // each has large tables as well
	}
	if jobs > 0 {
		workers = min(workers, jobs)
	}
	// With one worker the library would not cut the input, and so give other bytes.
	encoder, err := zstd.NewWriter(w,
		zstd.WithEncoderLevel(speed),
		zstd.WithWindowSize(window),
		zstd.WithConcurrentBlocks(true),
		zstd.WithEncoderConcurrency(max(workers, 2)))
	if err != nil {
		return nil, err
	}
	if workers == 1 {
		return &oneAtATime{Encoder: encoder, section: 4 * window}, nil
	}
	return encoder, nil
}

// oneAtATime keeps an encoder to one core, by waiting for each section to be packed
// before it takes the next. A Flush at the end of a section adds no bytes.
type oneAtATime struct {
	*zstd.Encoder
	section int
	filled  int
}

func (o *oneAtATime) Write(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var m int
		m, err = o.Encoder.Write(p[n:min(len(p), n+o.section-o.filled)])
		n += m
		o.filled += m
		if o.filled == o.section && err == nil {
			o.filled = 0
			err = o.Flush()
		}
	}
	return n, err
}
