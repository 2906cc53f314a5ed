package writers

import (
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mholt/archives"
)

// A compressor is the layer around a tar. Each writes one stream, since several
// tar readers stop after the first of many.
type compressor interface {
	io.WriteCloser
	// abort ends the stream so that it does not pass its checks.
	abort()
}

func newCompressor(out io.Writer, opts Options) (compressor, error) {
	level := max(opts.Level, 1)
	c := &compressed{gate: gate{w: out}}
	var err error
	switch opts.Format {
	case TarGzip:
		c.WriteCloser = newBlockWriter(&c.gate, &gzipCodec{level: deflateLevel(opts.Level)}, opts.Jobs)
	case TarXZ:
		c.WriteCloser = newBlockWriter(&c.gate, newXZCodec(opts.Level), opts.Jobs)
	case TarZstd:
		speed := zstd.SpeedDefault
		if opts.Level != 0 {
			speed = zstd.EncoderLevelFromZstd(level)
		}
		c.WriteCloser, err = archives.Zstd{EncoderOptions: []zstd.EOption{
			zstd.WithEncoderLevel(speed), zstd.WithEncoderConcurrency(1),
		}}.OpenWriter(&c.gate)
	case TarBzip2:
		if opts.Level == 0 {
			level = 9
		}
		c.WriteCloser, err = archives.Bz2{CompressionLevel: level}.OpenWriter(&c.gate)
	default:
		return uncompressed{out}, nil
	}
	return c, err
}

type uncompressed struct{ io.Writer }

func (uncompressed) Close() error { return nil }
func (uncompressed) abort()       {}

type compressed struct {
	io.WriteCloser
	gate gate
}

// A gate holds back the last byte written to it, so that a stream can be left
// without its end.
type gate struct {
	w    io.Writer
	last []byte
}

func (g *gate) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	for _, part := range [][]byte{g.last, p[:len(p)-1]} {
		if _, err := g.w.Write(part); err != nil {
			return 0, err
		}
	}
	g.last = append(g.last[:0], p[len(p)-1])
	return len(p), nil
}

func (c *compressed) Close() error {
	if err := c.WriteCloser.Close(); err != nil {
		return err
	}
	_, err := c.gate.w.Write(c.gate.last)
	return err
}

func (c *compressed) abort() { _ = c.WriteCloser.Close() }
