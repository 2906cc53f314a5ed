package convert

import "io"

// A source can make its entries from those of another, as a view of an iPhone backup
// makes pages from its databases. The other source then has a job of its own, with the
// run's limits but without its filters, which concern the paths that come out.

// Browse is [NewFS] for a source that makes its entries from the files of src. If there
// are globs, the tree has only what they match. The run's limits apply, and it gets the
// warnings. What is left out of the tree is returned, for the caller to report.
func (j *Job) Browse(src Source, globs ...string) (tree *FS, leftOut []error, err error) {
	inner := &Job{rescue: j.rescue, verifying: j.verifying, reader: j, opts: Options{
		Include: globs, Xattrs: XattrsAll, KeepGoing: j.opts.KeepGoing,
		MaxSize: j.opts.MaxSize, MaxEntries: j.opts.MaxEntries, Jobs: j.opts.Jobs, Temp: j.opts.Temp,
	}}
	tree, err = inner.browse(j.Context(), src)
	return tree, inner.report.LeftOut, err
}

// An Arrangement takes the place of the globs in [Options], for [Job.Rearrange]. It is
// asked about clean paths, in the order of the entries.
type Arrangement interface {
	// Opens reports whether the file at path is to be opened in place, as by Options.Open.
	Opens(path string) bool
	// Place returns where the entry at path goes, or "" to drop it. It is asked again
	// about the target of a hard link, and must give the same answer.
	Place(path string, isDir bool) string
}

// Rearrange is for a source that yields some of the entries of src, under other paths.
// It streams them, and keeps their hard links right. The caller closes the closer when
// the content has been read.
func (j *Job) Rearrange(src Source, a Arrangement) (Source, io.Closer) {
	inner := j.inside("")
	inner.ctx, inner.form = j.Context(), FormTree
	inner.filter = &filter{arrangement: a}
	if inner.access == Lists {
		inner.access = Browses // to list an archive that is inside, some of its content is read
	}
	if joiner, ok := src.(Joiner); ok {
		joiner.Join(inner)
	}
	opening := newOpenStage(src, inner, 0, new(openTally))
	inner.held = append(inner.held, opening)
	return newFilterStage(opening, inner), closerFunc(inner.release)
}

type closerFunc func() error

func (f closerFunc) Close() error { return f() }
