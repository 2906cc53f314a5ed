// Package parallel spreads independent work over the cores and delivers the
// results in order, under one memory budget. Every decoder and writer in
// unapple that uses more than one core does so through a Queue.
//
// Callers of unapple do not need this package. It is exported only because the
// readers and the writers share it.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
)

const (
	// budget bounds the cost of the tasks in flight in all the queues of the
	// process. An idle queue may start one task whatever the others hold, so
	// that two queues in one pipeline cannot starve each other.
	budget = 192 << 20

	// lookahead, for each worker, is how far a queue of small tasks runs ahead
	// of a slow one at its head.
	lookahead = 8 << 20

	// minCost stands for a task's goroutine and bookkeeping.
	minCost = 32 << 10
)

var spent atomic.Int64

// A Task does its independent work, calls turn, and then does the part that
// must happen in order, such as writing. turn returns once all earlier tasks
// have finished; if one of them failed it returns that error, and the task
// should too. A task may call turn many times or never.
type Task func(turn func() error) error

// A Queue runs tasks. Its methods must be called from one goroutine.
type Queue struct {
	ctx     context.Context
	workers chan struct{}
	flight  []*ticket // oldest first
	cost    int64     // of flight
	err     error
}

type ticket struct {
	cost int64
	done chan struct{}
	err  error // of this task or the first to fail before it
}

// NewQueue returns a queue that keeps at most workers cores busy. A count that
// is not positive, or is more than the cores available, means all of them.
func NewQueue(ctx context.Context, workers int) *Queue {
	if cores := runtime.GOMAXPROCS(0); workers <= 0 || workers > cores {
		workers = cores
	}
	return &Queue{ctx: ctx, workers: make(chan struct{}, workers)}
}

// Go starts task, which holds cost bytes until it returns, once there is a free
// worker and room in the budget. If an earlier task is known to have failed, or
// the context is done, it returns that error and does not start task.
func (q *Queue) Go(cost int64, task Task) error {
	t := &ticket{cost: max(cost, minCost), done: make(chan struct{})}
	for len(q.flight) > 0 && (q.flight[0].finished() || !q.hasRoom(t.cost)) {
		q.retire()
	}
	if q.err == nil {
		q.err = context.Cause(q.ctx)
	}
	if q.err != nil {
		return q.err
	}
	var previous *ticket
	if len(q.flight) > 0 {
		previous = q.flight[len(q.flight)-1]
	}
	q.flight = append(q.flight, t)
	q.cost += t.cost
	spent.Add(t.cost)
	q.workers <- struct{}{}
	go q.run(t, previous, task)
	return nil
}

// hasRoom reports whether a task may start now. However large the tasks, one more may run
// than there are workers, since the oldest has usually finished and only waits to be read.
func (q *Queue) hasRoom(cost int64) bool {
	if spent.Load()+cost > budget {
		return false
	}
	workers := cap(q.workers)
	return len(q.flight) < workers+1 || q.cost+cost <= int64(workers)*lookahead
}

func (q *Queue) run(t, previous *ticket, task Task) {
	working := true
	turn := func() error {
		if working {
			working = false
			<-q.workers
		}
		if previous == nil {
			return nil
		}
		<-previous.done
		return previous.err
	}
	t.err = task(turn)
	if err := turn(); err != nil {
		t.err = err
	}
	spent.Add(-t.cost)
	close(t.done)
}

func (t *ticket) finished() bool {
	select {
	case <-t.done:
		return true
	default:
		return false
	}
}

// retire waits for the oldest task.
func (q *Queue) retire() {
	t := q.flight[0]
	<-t.done
	q.flight = q.flight[1:]
	q.cost -= t.cost
	if q.err == nil {
		q.err = t.err
	}
}

// Wait returns when every task has, with the error of the earliest that failed.
// The queue can be used again if there was none.
func (q *Queue) Wait() error {
	for len(q.flight) > 0 {
		q.retire()
	}
	return q.err
}
