package parallel

import (
	"context"
	"io"
)

// A Block is a piece of a stream that can be decoded by itself.
type Block struct {
	// Cost is the memory that the block takes, packed and plain.
	Cost int64
	// Decode returns the plain bytes in a Buffer, which the Reader recycles.
	Decode func() ([]byte, error)
}

// A Reader is the concatenation of blocks that are decoded ahead of it.
type Reader struct {
	ctx     context.Context
	cancel  context.CancelFunc
	blocks  chan []byte
	used    chan struct{} // the block last sent has been read
	stopped chan struct{}
	end     error // why there are no more blocks; valid once stopped

	rest []byte
	held bool
}

// NewReader calls next on a goroutine of its own until it returns an error,
// io.EOF at the end, and decodes the blocks on the given number of workers.
// Read returns every block before the first error, and then that error.
// The goroutines end with the stream, with ctx, or on Close.
func NewReader(ctx context.Context, workers int, next func() (Block, error)) *Reader {
	r := &Reader{blocks: make(chan []byte), used: make(chan struct{}, 1), stopped: make(chan struct{})}
	r.ctx, r.cancel = context.WithCancel(ctx)
	go r.produce(NewQueue(r.ctx, workers), next)
	return r
}

func (r *Reader) produce(q *Queue, next func() (Block, error)) {
	defer close(r.stopped)
	for r.end == nil {
		var b Block
		b, r.end = next()
		if r.end == nil {
			r.end = q.Go(b.Cost, func(turn func() error) error { return r.deliver(b, turn) })
		}
	}
	if err := q.Wait(); err != nil {
		r.end = err
	}
}

func (r *Reader) deliver(b Block, turn func() error) error {
	plain, err := b.Decode()
	if err != nil {
		return err
	}
	if err := turn(); err != nil {
		return err
	}
	select {
	case r.blocks <- plain:
	case <-r.ctx.Done():
		return context.Cause(r.ctx)
	}
	select {
	case <-r.used:
		Recycle(plain)
		return nil
	case <-r.ctx.Done():
		return context.Cause(r.ctx)
	}
}

// Read implements io.Reader.
func (r *Reader) Read(p []byte) (int, error) {
	if err := r.fill(); err != nil {
		return 0, err
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// A Passer is a reader that can go past its bytes without copying them.
type Passer interface {
	Pass(n int) (int, error)
}

var _ Passer = (*Reader)(nil)

// Pass is Read for at most n bytes that are not wanted, and so are not copied.
func (r *Reader) Pass(n int) (int, error) {
	if err := r.fill(); err != nil {
		return 0, err
	}
	n = min(n, len(r.rest))
	r.rest = r.rest[n:]
	return n, nil
}

// fill waits for a block, unless some of the last is left.
func (r *Reader) fill() error {
	for len(r.rest) == 0 {
		if r.ctx.Err() != nil {
			return context.Cause(r.ctx)
		}
		if r.held {
			r.held = false
			r.used <- struct{}{}
		}
		select {
		case r.rest = <-r.blocks:
			r.held = true
		case <-r.stopped:
			return r.end
		case <-r.ctx.Done():
		}
	}
	return nil
}

// Close stops the decoding and waits for a call of next that is under way.
func (r *Reader) Close() error {
	r.cancel()
	<-r.stopped
	return nil
}

// ReadAhead reads src on another goroutine, so that a decoder that cannot be
// split still overlaps with the work on what it yields. Each block is one
// src.Read. A Read of the result returns when ctx is done, even if src blocks.
func ReadAhead(ctx context.Context, src io.Reader) *Reader {
	const size, depth = 256 << 10, 8
	var failed error
	return NewReader(ctx, 1, func() (Block, error) {
		if failed != nil {
			return Block{}, failed
		}
		buf := Buffer(size)
		var n int
		n, failed = src.Read(buf)
		return Block{Cost: lookahead / depth, Decode: func() ([]byte, error) { return buf[:n], nil }}, nil
	})
}
