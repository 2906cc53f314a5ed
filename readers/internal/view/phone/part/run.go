package part

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"iter"
	"path"
	"slices"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
)

// A Run is one reading of a backup.
//
// Its methods return no errors. Damage is reported and passed over. Once the run has stopped,
// they do nothing and tables yield no more rows, so a part simply comes to its end.
type Run struct {
	Input
	Names Names

	// Gaps and Damage are what the view lacks, so far, and Written counts what it has.
	Gaps    []Gap
	Damage  []error
	Written int

	ctx       context.Context
	stop      context.CancelCauseFunc
	yield     func(*convert.Entry) bool
	taken     Set // paths in the backup
	damaged   Set // the same
	databases []database
}

// Input is what a Run starts from.
type Input struct {
	// Tree has the backup's files, each below its domain.
	Tree *convert.FS
	// Lost has an error for each file that the backup's index names and that is not in Tree.
	Lost []error
	Job  *convert.Job
	// Jobs is how many things may be done at once.
	Jobs int
	// Date is that of the backup, or zero.
	Date time.Time
	// Zone is the one that times are shown in.
	Zone *time.Location
}

// NewRun returns a run that gives its entries to yield, until that returns false.
func NewRun(in Input, yield func(*convert.Entry) bool) *Run {
	r := &Run{Input: in, yield: yield}
	r.ctx, r.stop = context.WithCancelCause(in.Job.Context())
	for _, err := range in.Lost {
		if lost, ok := errors.AsType[*convert.EntryError](err); ok {
			r.report(lost.Path, lost.Err)
		} else {
			r.report(".", err)
		}
	}
	return r
}

// Err returns why the run has stopped, or nil.
func (r *Run) Err() error { return context.Cause(r.ctx) }

// Stop ends the run. A nil error stands for context.Canceled.
func (r *Run) Stop(err error) { r.stop(err) }

// Fail reports that some or all of a file of the backup cannot be read. It does so once for each file.
func (r *Run) Fail(source string, err error) {
	if convert.IsFatal(err) {
		r.Stop(err)
	} else if !r.damaged.Has(source) {
		r.report(source, err)
	}
}

func (r *Run) report(source string, err error) {
	r.damaged.Add(source)
	r.Damage = append(r.Damage, &convert.EntryError{Path: source, Err: err})
	r.Job.LeaveOut(source, err)
}

// Lack records something that the backup does not give.
func (r *Run) Lack(kind Noun, item Item) {
	i := slices.IndexFunc(r.Gaps, func(g Gap) bool { return g.Kind == kind })
	if i < 0 {
		i = len(r.Gaps)
		r.Gaps = append(r.Gaps, Gap{Kind: kind})
	}
	r.Gaps[i].Items = append(r.Gaps[i].Items, item)
}

// LackFile is Lack for a file that is at none of the paths, unless it has been reported as lost.
func (r *Run) LackFile(kind Noun, item Item, paths ...string) {
	if !slices.ContainsFunc(paths, r.damaged.Has) {
		r.Lack(kind, item)
	}
}

// A File is a regular file of the backup.
type File struct {
	Path string
	fs.FileInfo
}

// Find returns the first of the paths that is a file.
func (r *Run) Find(paths ...string) (File, bool) {
	for _, name := range paths {
		if info, err := r.Tree.Lstat(name); err == nil && info.Mode().IsRegular() {
			return File{name, info}, true
		}
	}
	return File{}, false
}

// List returns what is in a folder of the backup, by name, or nothing if there is no such folder.
func (r *Run) List(dir string) []fs.DirEntry {
	if info, err := r.Tree.Lstat(dir); err != nil || !info.IsDir() || r.Err() != nil {
		return nil
	}
	entries, err := fs.ReadDir(r.Tree, dir)
	if err != nil {
		r.Fail(dir, err)
	}
	return entries
}

// Rest yields the files at any depth below dir that have not been taken.
func (r *Run) Rest(dir string) iter.Seq[File] {
	return func(yield func(File) bool) { r.walk(dir, yield) }
}

func (r *Run) walk(dir string, yield func(File) bool) bool {
	for _, entry := range r.List(dir) {
		name := path.Join(dir, entry.Name())
		if entry.IsDir() && !r.walk(name, yield) {
			return false
		}
		if r.Taken(name) {
			continue
		}
		if file, ok := r.Find(name); ok && !yield(file) {
			return false
		}
	}
	return true
}

// Take marks a file of the backup as dealt with. Copy does so too.
func (r *Run) Take(source string) { r.taken.Add(source) }

// Taken reports whether a file of the backup has been dealt with.
func (r *Run) Taken(source string) bool { return r.taken.Has(source) }

// Copy passes a file of the backup on, with the time when or, if that is zero, its own.
func (r *Run) Copy(to string, file File, when time.Time) {
	r.Take(file.Path)
	if when.IsZero() {
		when = file.ModTime()
	}
	stored, err := r.Tree.Entry(file.Path)
	if err != nil {
		r.Fail(file.Path, err)
		return
	}
	r.Stream(to, when, stored.Size, stored.Body)
}

// CopyInto is Copy to a free name like the given one in a folder. It returns that name.
func (r *Run) CopyInto(dir, name string, file File, when time.Time) string {
	name = r.Names.File(dir, name)
	r.Copy(path.Join(dir, name), file, when)
	return name
}

// Write yields a file that the view has made. A time of zero stands for the backup's. The
// caller may use data again afterwards.
func (r *Run) Write(to string, when time.Time, data []byte) {
	r.Stream(to, when, int64(len(data)), bytes.NewReader(data))
}

// Stream is Write for a file that is too large to hold. Unless body is a *convert.Stored, it is
// not read after Stream returns.
func (r *Run) Stream(to string, when time.Time, size int64, body io.Reader) {
	r.add(&convert.Entry{Path: to, Type: convert.TypeFile, ModTime: when, Size: size, Body: body})
}

// Folder yields a folder, which is needed only for one that may be empty.
func (r *Run) Folder(to string, when time.Time) {
	r.add(&convert.Entry{Path: to, Type: convert.TypeDir, ModTime: when})
}

func (r *Run) add(e *convert.Entry) {
	e.Mode = meta.DefaultMode(e.Type)
	if e.ModTime.IsZero() {
		e.ModTime = r.Date
	}
	r.Written++
	if r.Err() == nil && !r.yield(e) {
		r.Stop(nil)
	}
}
