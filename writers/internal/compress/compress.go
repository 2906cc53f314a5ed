// Package compress has the compressors that go around a tar.
package compress

import (
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/dsnet/compress/bzip2"

	"github.com/unapple/unapple/writers/internal/deflate"
)

// A Stream is the layer around a tar. Each writes one stream, since several
// tar readers stop after the first of many.
type Stream interface {
	io.WriteCloser
	// Abort ends the stream so that it does not pass its checks.
	Abort()
	// Stop makes the work that is under way, and every later Write, fail soon. It
	// may be called from any goroutine.
	Stop()
}

// The constructors take a level that is zero for the default and negative for the
// fastest, and a number of cores that is zero for all.

// None passes the bytes on as they are.
func None(out io.Writer) Stream { return uncompressed{out} }

// Gzip packs on all cores.
func Gzip(out io.Writer, level, jobs int) Stream {
	c := &compressed{gate: gate{w: out}}
	c.WriteCloser = newBlockWriter(&c.gate, &gzipCodec{level: deflate.Level(level, usualGzipLevel)}, jobs)
	return c
}

// XZ packs on all cores.
func XZ(out io.Writer, level, jobs int) Stream {
	c := &compressed{gate: gate{w: out}}
	c.WriteCloser = newBlockWriter(&c.gate, newXZCodec(level, c.gate.err), jobs)
	return c
}

// Zstd packs on several cores.
func Zstd(out io.Writer, level, jobs int) (_ Stream, err error) {
	c := &compressed{gate: gate{w: out}}
	c.WriteCloser, err = newZstdWriter(&c.gate, level, jobs)
	return c, err
}

// Bzip2 packs on one core.
func Bzip2(out io.Writer, level int) (_ Stream, err error) {
	if level == 0 {
		level = bzip2.BestCompression
	}
	c := &compressed{gate: gate{w: out}}
	c.WriteCloser, err = bzip2.NewWriter(&c.gate, &bzip2.WriterConfig{Level: max(level, bzip2.BestSpeed)})
	return c, err
}

type uncompressed struct{ io.Writer }

func (uncompressed) Close() error { return nil }
func (uncompressed) Abort()       {}
func (uncompressed) Stop()        {}

type compressed struct {
	io.WriteCloser
	gate gate
}

var errStopped = errors.New("the output was given up")

// A gate holds back the last byte written to it, so that a stream can be left
// without its end.
type gate struct {
	w       io.Writer
	last    []byte
	stopped atomic.Bool
}

// err returns an error once the stream has been stopped.
func (g *gate) err() error {
	if g.stopped.Load() {
		return errStopped
	}
	return nil
}

func (g *gate) Write(p []byte) (int, error) {
	if err := g.err(); err != nil {
		return 0, err
	}
	if len(p) == 0 {
		return 0, nil
	}
	if _, err := g.w.Write(g.last); err != nil {
		return 0, err
	}
	if _, err := g.w.Write(p[:len(p)-1]); err != nil {
		return 0, err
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

func (c *compressed) Abort() { _ = c.WriteCloser.Close() }
func (c *compressed) Stop()  { c.gate.stopped.Store(true) }

// Write goes in steps, since a slow compressor can take seconds over a large p
// before it writes anything.
func (c *compressed) Write(p []byte) (n int, err error) {
	for step := range slices.Chunk(p, 32<<10) {
		if err := c.gate.err(); err != nil {
			return n, err
		}
		m, err := c.WriteCloser.Write(step)
		n += m
		if err != nil {
			return n, err
		}
	}
	return n, nil
}
