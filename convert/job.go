package convert

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// A Report says what a run did and what is missing from its output.
type Report struct {
	Entries int64 // given to the sink, not counting updates
	Bytes   int64 // of content

	// LeftOut has an error for each entry that is not in the output, normally an
	// [*EntryError], and one if the rest of the input could not be read.
	LeftOut []error
	// Losses counts the details that the output cannot hold, by kind.
	Losses []Loss
	// Warnings are the other things that a user should hear of.
	Warnings []string

	// Remarks are the warnings that cast no doubt on the input, such as that a disk has
	// snapshots too. Only [Verify] keeps them apart; any other run has them in Warnings.
	Remarks []string

	// PassedOver has the globs without a slash that matched at the top, and would
	// have matched in subfolders too with "**/" in front. That is no warning, since
	// it may be what was meant.
	PassedOver []string
}

// A Loss is a kind of detail that some entries lost.
type Loss struct {
	Kind  string // what happened, such as "ACLs are not kept"
	Count int64
	Path  string // one of the entries
}

// A Joiner is a Source or Sink that takes part in the run: to stop when it is
// cancelled, or to report what it cannot carry over. [Run] calls Join before the
// first entry.
type Joiner interface {
	Join(*Job)
}

// A Job is one run, as its source and sink see it. Its methods may be called
// from any goroutine. The zero Job has the default options and is never
// cancelled; it serves a source or sink that is used without [Run].
type Job struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	opts   Options
	filter *filter
	rescue bool

	// These are what the sink has said of itself.
	form     Form
	access   Access
	onDisk   bool
	naming   NamingSink   // or nil
	ordering OrderingSink // or nil

	// verifying means that all damage is to be reported, wanted or not.
	verifying bool
	// lostXattr means that an attribute that was wanted could not be read, and has been named.
	lostXattr bool

	// outer is the job of the input around this one's, and dir the entry that was
	// opened there, or "" under Rearrange. Only the outermost job keeps the counts and the report.
	outer *Job
	dir   string

	// reader, if not nil, is the job whose source reads this job's entries. It gets the warnings.
	reader *Job

	bytes atomic.Int64
	held  []io.Closer // what the stages need until the run ends

	mu      sync.Mutex
	report  Report
	outputs []fs.FileInfo
}

// inside returns the job for the source of an archive that was opened in place, as the
// directory dir. That source reports paths of its own, and the job puts dir in front.
func (j *Job) inside(dir string) *Job {
	return &Job{
		ctx: j.ctx, cancel: j.cancel, opts: j.opts, filter: j.filter,
		rescue: j.rescue, access: j.access, onDisk: j.onDisk, verifying: j.verifying,
		outer: j, dir: dir,
	}
}

func (j *Job) outermost() *Job {
	for j.outer != nil {
		j = j.outer
	}
	return j
}

// whole turns a path within an opened archive into one from the top of the input.
func (j *Job) whole(path string) string {
	switch {
	case j.dir == "":
		return path
	case path == ".":
		return j.dir
	}
	return join(j.dir, path)
}

// Context is done when the run is cancelled or has failed. A sink checks it last
// thing before it commits its output.
func (j *Job) Context() context.Context {
	if j.ctx == nil {
		return context.Background()
	}
	return j.ctx
}

// Rescuing reports whether the run saves what it can from damaged input, as under
// Options.KeepGoing. The output then survives an error, so a source must not yield a file
// before the checksums that cover it are known to be good.
func (j *Job) Rescuing() bool { return j.rescue }

// Reproducible returns Options.Reproducible. What a source itself writes, such as a page,
// must then not depend on the machine's time zone.
func (j *Job) Reproducible() bool { return j.opts.Reproducible }

// Verifying reports whether the run is [Verify]'s. A source then fails a file that it
// would otherwise only warn of as perhaps damaged.
func (j *Job) Verifying() bool { return j.verifying }

// Access says what will be done with the content of the source's files.
func (j *Job) Access() Access { return j.access }

// Listing reports whether Access is [Lists].
func (j *Job) Listing() bool { return j.access == Lists }

// Wants reports whether the filters could select dir or anything below it.
func (j *Job) Wants(dir string) bool { return j.filter == nil || j.filter.reaches(j.whole(dir)) }

// Selects reports whether the filters keep the entry at path, or open it. A source may use it
// to put off costly work, and must yield the entry all the same.
func (j *Job) Selects(path string) bool { return j.filter == nil || j.filter.keeps(j.whole(path)) }

// Check is like l.Check, with the bounds that the run's options set.
func (j *Job) Check(l limit.Limit, n int64) error {
	bound := l.Max()
	switch l {
	case limit.TotalSize:
		bound = cmp.Or(j.opts.MaxSize, bound)
	case limit.Entries:
		bound = cmp.Or(j.opts.MaxEntries, bound)
	}
	if n < 0 || n > bound {
		return &limit.Error{Limit: l, Value: uint64(n), Max: bound}
	}
	return nil
}

// Produce counts n bytes against Options.MaxSize. [Run] counts the bodies; a sink
// counts what it adds, such as the copy that stands for a hard link.
func (j *Job) Produce(n int64) error {
	return j.Check(limit.TotalSize, j.outermost().bytes.Add(n))
}

// Storage returns Options.Temp. With CheckSetAside, it makes a Job a [spool.Host].
func (j *Job) Storage() spool.Storage { return j.opts.Temp }

// CheckSetAside keeps a small input from filling the temporary storage: it fails if size
// is far past Options.MaxSize, or the run has stopped. There is an allowance because what is
// set aside is often an archive, whose headers that limit does not count.
func (j *Job) CheckSetAside(size int64) error {
	const allowance = 64 << 20
	if err := context.Cause(j.Context()); err != nil {
		return err
	}
	return j.Check(limit.TotalSize, max(size-allowance, 0))
}

// Lose records that the entry at path lost a detail.
func (j *Job) Lose(path, kind string) {
	path = j.whole(path)
	j.record(&EntryError{Path: path, Err: fmt.Errorf("%s (%w)", kind, ErrStrict)}, func(r *Report) {
		i := slices.IndexFunc(r.Losses, func(l Loss) bool { return l.Kind == kind })
		if i < 0 {
			i = len(r.Losses)
			r.Losses = append(r.Losses, Loss{Kind: kind, Path: path})
		}
		r.Losses[i].Count++
	})
}

// LeaveOut records that the entry at path is not in the output, and why.
func (j *Job) LeaveOut(path string, cause error) { j.leaveOut(inEntry(j.whole(path), cause)) }

func (j *Job) leaveOut(err error) {
	j.record(fmt.Errorf("%w (%w)", err, ErrStrict), func(r *Report) { r.LeftOut = append(r.LeftOut, err) })
}

// Warn records a message, once.
func (j *Job) Warn(message string) { j.warn(message, false) }

// Remark is Warn for something that is no sign of damage, and so does not fail [Verify].
func (j *Job) Remark(message string) { j.warn(message, j.verifying) }

func (j *Job) warn(message string, isRemark bool) {
	if j.dir != "" {
		message = fmt.Sprintf("in %q: %s", j.dir, message)
	}
	if reader := j.outermost().reader; reader != nil {
		reader.warn(message, isRemark)
		return
	}
	j.record(fmt.Errorf("%s (%w)", message, ErrStrict), func(r *Report) {
		list := &r.Warnings
		if isRemark {
			list = &r.Remarks
		}
		if !slices.Contains(*list, message) {
			*list = append(*list, message)
		}
	})
}

// record updates the report or, in strict mode, fails the run.
func (j *Job) record(failure error, update func(*Report)) {
	if j.opts.Strict {
		j.cancel(failure)
		return
	}
	j = j.outermost()
	j.mu.Lock()
	defer j.mu.Unlock()
	update(&j.report)
}

// MarkOutput tells the source that a file or directory belongs to the sink, so
// that converting a directory into itself does not read its own output.
func (j *Job) MarkOutput(info fs.FileInfo) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.outputs = append(j.outputs, info)
}

// IsOutput reports whether info describes a file given to MarkOutput.
func (j *Job) IsOutput(info fs.FileInfo) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.ContainsFunc(j.outputs, func(o fs.FileInfo) bool { return os.SameFile(o, info) })
}
