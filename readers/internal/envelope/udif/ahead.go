package udif

import (
	"context"
	"runtime"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/format"
)

// A readAhead decodes chunks, on all cores, a little before their readers come.
type readAhead struct {
	order    []*chunk // by first use
	distance int64    // how many bytes to stay ahead
	visited  []bool   // by a reader
	sent     []bool
	todo     chan *chunk // has room for all of order

	cancel  context.CancelFunc
	stopped chan struct{}
}

func startReadAhead(env *format.Env, order []*chunk, decode func(*chunk)) *readAhead {
	const perWorker = 2 << 20
	workers := runtime.GOMAXPROCS(0)
	if env.Jobs > 0 {
		workers = min(workers, env.Jobs)
	}
	r := &readAhead{
		order: order, visited: make([]bool, len(order)), sent: make([]bool, len(order)),
		todo: make(chan *chunk, len(order)), stopped: make(chan struct{}),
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

// reached notes a read of order[i]. Calls must not overlap.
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
		if !r.sent[next] {
			r.sent[next] = true
			r.todo <- r.order[next]
		}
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
