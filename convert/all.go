package convert

import (
	"context"
	"errors"
	"fmt"
	"iter"
)

// ErrWarning marks an error of [All] that [Run] would list in Report.Warnings, such
// as that a tar has no trailer and so may be cut short.
var ErrWarning = errors.New("warning")

// All yields the entries of src as [Run] would give them to a [Sink]: with paths that
// are clean and safe, each after its directory. src is the caller's to close.
//
// Every problem is yielded too, with a nil entry: each entry that is left out, each
// warning, and last an error that ends the run. So a loop that meets no error has seen
// every entry. A file's checksum is verified by reading its body to the end, which can
// be done until the next turn of the loop.
func All(ctx context.Context, src Source, opts Options) iter.Seq2[*Entry, error] {
	return func(yield func(*Entry, error) bool) {
		y := &yielder{yield: yield, job: &Job{opts: opts, rescue: opts.KeepGoing}}
		_, err := run(ctx, y, src, y.job)
		if y.catchUp() && err != nil {
			yield(nil, err)
		}
	}
}

var errLoopEnded = errors.New("the loop has ended")

// A yielder is the sink behind All.
type yielder struct {
	yield func(*Entry, error) bool
	job   *Job
	ended bool

	leftOut, warnings int // that have been yielded
}

func (y *yielder) Write(e *Entry) error {
	y.ended = !y.catchUp() || !y.yield(e, nil)
	if y.ended {
		return errLoopEnded
	}
	return nil
}

// catchUp yields what the report has gained, and returns whether the loop goes on.
func (y *yielder) catchUp() bool {
	y.job.mu.Lock()
	report := y.job.report
	y.job.mu.Unlock()
	for ; !y.ended && y.leftOut < len(report.LeftOut); y.leftOut++ {
		y.ended = !y.yield(nil, report.LeftOut[y.leftOut])
	}
	for ; !y.ended && y.warnings < len(report.Warnings); y.warnings++ {
		y.ended = !y.yield(nil, fmt.Errorf("%w: %s", ErrWarning, report.Warnings[y.warnings]))
	}
	return !y.ended
}

func (*yielder) Close() error { return nil }
func (*yielder) Abort() error { return nil }
