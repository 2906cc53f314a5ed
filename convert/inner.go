package convert

// A source can make its entries from those of another, as a view of an iPhone backup
// makes pages from its databases. The other source then has a job of its own, with the
// run's limits but without its filters, which concern the paths that come out.

// inner returns a job for a source that the run's source reads.
func (j *Job) inner(opts Options) *Job {
	opts.KeepGoing, opts.Xattrs = j.opts.KeepGoing, XattrsAll
	opts.MaxSize, opts.MaxEntries = j.opts.MaxSize, j.opts.MaxEntries
	opts.Jobs, opts.Temp = j.opts.Jobs, j.opts.Temp
	return &Job{opts: opts, rescue: j.rescue, verifying: j.verifying, reader: j}
}

// Browse is [NewFS] for a source that makes its entries from the files of src. If there
// are globs, the tree has only what they match. The run's limits apply, and it gets the
// warnings. What is left out of the tree is returned, for the caller to report.
func (j *Job) Browse(src Source, globs ...string) (tree *FS, leftOut []error, err error) {
	inner := j.inner(Options{Include: globs})
	tree, err = inner.browse(j.Context(), src)
	return tree, inner.report.LeftOut, err
}
