package udif

import (
	"context"
	"runtime"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/format"
)

// A readAhead decodes chunks, on all cores, a little before their readers come. Its
// methods are called under the lock of the cache.
type readAhead struct {
	order    []*chunk // by first use
	distance int64    // how many bytes to stay ahead
	visited  []bool   // by a reader
	todo     chan *chunk

	cancel  context.CancelFunc
	stopped chan struct{}
}

func startReadAhead(env *format.Env, order []*chunk, decode func(*chunk)) *readAhead {
	const perWorker, mostGuessed = 2 << 20, 256
	workers := runtime.GOMAXPROCS(0)
	if env.Jobs > 0 {
		workers = min(workers, env.Jobs)
	}
	r := &readAhead{
		order: order, visited: make([]bool, len(order)),
		todo: make(chan *chunk, len(order)+mostGuessed), stopped: make(chan struct{}),
	}
	// With one core to use, the readers' own decoding takes it.
	if workers > 1 {
		r.distance = min(int64(workers)*perWorker, wantedRoom/2)
	}
	ctx, cancel := context.WithCancel(env.Ctx)
	r.cancel = cancel
	go r.run(ctx, parallel.NewQueue(ctx, workers), decode)
	return r
}

// reached notes a read of order[i].
func (r *readAhead) reached(i int) {
	if r.visited[i] {
		return
	}
	r.visited[i] = true
	room := r.distance
	for next := i + 1; next < len(r.order); next++ {
		room -= r.order[next].Size
		if room < 0 {
			return
		}
		r.send(r.order[next])
	}
}

// finished notes that the last byte of c is being read, by a reader that announces nothing.
// Such a reader is expected to go on for as far as it has come.
func (r *readAhead) finished(c *chunk) {
	if c.next == nil {
		return
	}
	c.next.run = c.run + c.Size
	room := min(c.run, r.distance)
	for next := c.next; next != nil && next.Size <= room; next = next.next {
		room -= next.Size
		r.send(next)
	}
}

func (r *readAhead) send(c *chunk) {
	if c.queued || c.isAtHand() {
		return
	}
	select {
	case r.todo <- c:
		c.queued = true
	default: // its reader will decode it
	}
}

func (r *readAhead) run(ctx context.Context, queue *parallel.Queue, decode func(*chunk)) {
	defer close(r.stopped)
	for ctx.Err() == nil {
		select {
		case c := <-r.todo:
			// The queue's only error is the context's, which ends the loop.
			_ = queue.Go(c.cost(), func(func() error) error {
				decode(c)
				return nil
			})
		case <-ctx.Done():
		}
	}
	_ = queue.Wait() // likewise
}

func (r *readAhead) stop() {
	r.cancel()
	<-r.stopped
}
