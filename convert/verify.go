package convert

import (
	"context"
	"errors"
	"slices"

	"github.com/unapple/unapple/convert/parallel"
)

// Verify reads all the content of src and checks every checksum. It goes on
// past damage where it can: Report.LeftOut lists all that it found, and the
// error is for what kept it from looking. The input is sound if both are empty.
func Verify(ctx context.Context, src Source, opts Options) (Report, error) {
	opts.KeepGoing, opts.Strict, opts.Reproducible = true, false, false
	report, err := run(ctx, new(verifier), src, &Job{opts: opts, verifying: true})
	report.LeftOut = slices.DeleteFunc(report.LeftOut, func(err error) bool { return errors.Is(err, errOther) })
	report.Losses = nil
	return report, err
}

type verifier struct {
	job   *Job
	queue *parallel.Queue
}

func (v *verifier) Join(j *Job) { v.job, v.queue = j, parallel.NewQueue(j.ctx, j.opts.Jobs) }

func (v *verifier) Write(e *Entry) error {
	if e.Type != TypeFile {
		return nil
	}
	if e.Independent() == nil {
		return v.note(e, drain(e.Body))
	}
	return v.queue.Go(0, func(turn func() error) error {
		damage := drain(e.Body)
		if err := turn(); err != nil {
			return err
		}
		return v.note(e, damage)
	})
}

func (v *verifier) note(e *Entry, damage error) error {
	if damage == nil || IsFatal(damage) {
		return damage
	}
	v.job.LeaveOut(e.Path, damage)
	return nil
}

func (v *verifier) Close() error { return v.queue.Wait() }

func (v *verifier) Abort() error {
	if v.queue != nil {
		_ = v.queue.Wait() // the run has its error already
	}
	return nil
}
