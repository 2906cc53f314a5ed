package writers

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert/parallel"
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

// A blockCodec is a compressed format whose stream can be made of pieces that
// are packed independently.
type blockCodec interface {
	// sizes returns those of a block, of the earlier bytes that packing one looks
	// at, and of the memory that packing takes.
	sizes() (block, history, memory int)
	header() []byte
	// pack appends a block, which follows its history in plain. It runs in parallel.
	pack(dst *bytes.Buffer, plain []byte, history int, last bool) error
	// record is called for each block in order, and returns what follows it.
	record(plain []byte, packed int) []byte
	trailer() []byte
}

// A blockWriter packs on all cores. Blocks are cut by size alone.
type blockWriter struct {
	w       io.Writer
	codec   blockCodec
	queue   *parallel.Queue
	buf     []byte
	history int
	started bool
}

// newBlockWriter takes no context: what is in flight is little, and an abort
// wants it written.
func newBlockWriter(w io.Writer, codec blockCodec, jobs int) *blockWriter {
	return &blockWriter{w: w, codec: codec, queue: parallel.NewQueue(context.Background(), jobs)}
}

func (b *blockWriter) Write(p []byte) (n int, err error) {
	block, history, _ := b.codec.sizes()
	for n < len(p) && err == nil {
		if b.buf == nil {
			b.buf = parallel.Buffer(history + block)[:0]
		}
		m := min(len(p)-n, b.history+block-len(b.buf))
		if b.buf, n = append(b.buf, p[n:n+m]...), n+m; m == 0 {
			err = b.send(false)
		}
	}
	return n, err
}

func (b *blockWriter) send(last bool) error {
	block, keep, memory := b.codec.sizes()
	plain, history, first := b.buf, b.history, !b.started
	if b.started = true; !last {
		b.buf, b.history = parallel.Buffer(keep + block)[:keep], keep
		copy(b.buf, plain[len(plain)-keep:])
	}
	return b.queue.Go(int64(memory), func(turn func() error) error {
		pooled := parallel.Buffer(keep + block)
		defer parallel.Recycle(pooled)
		defer parallel.Recycle(plain)
		packed := bytes.NewBuffer(pooled[:0])
		if first {
			packed.Write(b.codec.header())
		}
		start := packed.Len()
		err := b.codec.pack(packed, plain, history, last)
		if err = cmp.Or(turn(), err); err != nil {
			return err
		}
		if packed.Write(b.codec.record(plain[history:], packed.Len()-start)); last {
			packed.Write(b.codec.trailer())
		}
		_, err = b.w.Write(packed.Bytes())
		return err
	})
}

func (b *blockWriter) Close() error {
	sendErr := b.send(true)
	return cmp.Or(b.queue.Wait(), sendErr)
}

type gzipCodec struct {
	level     int
	crc, size uint32
}

func (*gzipCodec) sizes() (block, history, memory int) {
	return deflateBlock, deflateWindow, 2 * (deflateBlock + deflateWindow)
}

// header has no time and no name, and an unknown system.
func (*gzipCodec) header() []byte { return []byte{0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255} }

func (g *gzipCodec) pack(dst *bytes.Buffer, plain []byte, history int, last bool) error {
	return deflate(dst, plain, history, last, g.level)
}

func (g *gzipCodec) record(plain []byte, _ int) []byte {
	g.crc, g.size = crc32.Update(g.crc, crc32.IEEETable, plain), g.size+uint32(len(plain))
	return nil
}

func (g *gzipCodec) trailer() []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, g.crc), g.size)
}
