package compress

import (
	"bytes"
	"context"
	"io"

	"github.com/unapple/unapple/convert/parallel"
)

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
	buf     []byte // the history, and the block that is being filled
	history []byte // the end of the block before
	started bool
}

// newBlockWriter takes no context, since an abort on a stream wants what is in
// flight written.
func newBlockWriter(w io.Writer, codec blockCodec, jobs int) *blockWriter {
	return &blockWriter{w: w, codec: codec, queue: parallel.NewQueue(context.Background(), jobs)}
}

func (b *blockWriter) Write(p []byte) (n int, err error) {
	block, history, _ := b.codec.sizes()
	for n < len(p) && err == nil {
		if b.buf == nil {
			b.buf = parallel.Buffer(history + block)[:0]
			b.buf = append(b.buf, b.history...)
		}
		m := min(len(p)-n, len(b.history)+block-len(b.buf))
		b.buf = append(b.buf, p[n:n+m]...)
		n += m
		if m == 0 {
			err = b.send(false)
		}
	}
	return n, err
}

func (b *blockWriter) send(last bool) error {
	block, keep, memory := b.codec.sizes()
	plain, history, first := b.buf, len(b.history), !b.started
	b.buf, b.started = nil, true // the next buffer is taken only once the queue has had room
	if !last {
		b.history = append(b.history[:0], plain[len(plain)-keep:]...)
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
		if err := b.codec.pack(packed, plain, history, last); err != nil {
			return err
		}
		if err := turn(); err != nil {
			return err
		}
		packed.Write(b.codec.record(plain[history:], packed.Len()-start))
		if last {
			packed.Write(b.codec.trailer())
		}
		_, err := b.w.Write(packed.Bytes())
		return err
	})
}

func (b *blockWriter) Close() error {
	sendErr := b.send(true)
	if err := b.queue.Wait(); err != nil {
		return err
	}
	return sendErr
}
