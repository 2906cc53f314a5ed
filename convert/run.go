package convert

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/unapple/unapple/convert/spool"
)

// Run copies every entry of src to dst. It closes dst on success and aborts it
// on failure; src is the caller's to close. The report is valid either way.
//
// A nil error with a Report.LeftOut that is not empty means that the output is
// sound but incomplete.
func Run(ctx context.Context, dst Sink, src Source, opts Options) (Report, error) {
	return run(ctx, dst, src, &Job{opts: opts, rescue: opts.KeepGoing})
}

func run(ctx context.Context, dst Sink, src Source, j *Job) (Report, error) {
	err := j.run(ctx, dst, src)
	return j.report, errors.Join(err, j.end())
}

// begin readies the job, which must later be ended.
func (j *Job) begin(ctx context.Context) (err error) {
	j.ctx, j.cancel = context.WithCancelCause(ctx)
	j.filter, err = j.opts.compile()
	return err
}

func (j *Job) run(ctx context.Context, dst Sink, src Source) (err error) {
	if err := j.begin(ctx); err != nil {
		return errors.Join(err, dst.Abort())
	}
	j.learnSink(dst)
	if joiner, ok := dst.(Joiner); ok {
		joiner.Join(j)
	}
	if err = j.copy(dst, j.pipeline(src)); err != nil {
		err = j.cause(err)
		if j.report.Entries == 0 {
			j.cancel(err) // the sink has nothing to finish, and may want to know why
		}
		err = errors.Join(err, dst.Abort())
	} else if err = dst.Close(); err != nil {
		err = j.cause(err)
	}
	j.report.Bytes = j.bytes.Load()
	return err
}

// cause returns why the run was cancelled, if it was, in place of err. A decoder whose
// input stops may well report damage, which would mislead.
func (j *Job) cause(err error) error {
	if cancelled := context.Cause(j.ctx); cancelled != nil {
		return cancelled
	}
	return err
}

// end stops the source's work, and releases what the stages hold.
func (j *Job) end() error {
	j.cancel(nil)
	return j.release()
}

func (j *Job) release() (err error) {
	for _, c := range j.held {
		err = errors.Join(err, c.Close())
	}
	j.held = nil
	return err
}

// newSpool returns a spool that lasts until the run ends.
func (j *Job) newSpool() *spool.Spool {
	s := &spool.Spool{Host: j}
	j.held = append(j.held, s)
	return s
}

// pipeline joins src to the run, and chains the stages after it.
func (j *Job) pipeline(src Source) Source {
	if joiner, ok := src.(Joiner); ok {
		joiner.Join(j)
	}
	if j.form != FormTree {
		return j.wholePipeline(src)
	}
	opts := j.opts
	if len(opts.Open) > 0 {
		opening := newOpenStage(src, j, 0, new(openTally))
		j.held = append(j.held, opening)
		src = opening
	} else {
		src = j.intake(src)
	}
	if opts.KeepGoing {
		src = j.tolerate(src)
	}
	if j.filter.active() {
		src = newFilterStage(src, j)
	}
	if j.rescue {
		src = &rescueStage{src: src, job: j, spool: j.newSpool()}
	}
	for _, stage := range opts.Stages {
		src = stage(src)
	}
	src = j.metadata(src)

	sort := func() { src = &sortStage{src: newTreeStage(src, j), job: j} }
	if opts.Names != NamesKeep && (opts.Names != NamesFit || j.naming != nil) {
		if opts.Reproducible {
			sort() // which of two colliding names gets a number must not depend on their order
		}
		src = newNamesStage(src, j)
	}
	if opts.Reproducible {
		sort()
	}
	return newTreeStage(src, j)
}

func (j *Job) copy(dst Sink, src Source) error {
	for {
		e, err := src.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if e.Type == TypeFile {
			e.Body = j.check(e)
		}
		if err := dst.Write(e); err != nil {
			return err
		}
	}
	return j.outcome()
}

// outcome is the error of a run whose source has ended: why it was cancelled, or the
// first damage if a rescue came to nothing.
func (j *Job) outcome() error {
	if err := context.Cause(j.ctx); err != nil {
		return err
	}
	if !j.rescue || j.report.Entries > 0 {
		return nil
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if i := slices.IndexFunc(j.report.LeftOut, func(err error) bool { return !errors.Is(err, errOther) }); i >= 0 {
		return j.report.LeftOut[i]
	}
	return nil
}
