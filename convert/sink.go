package convert

// A Source yields entries. It can also be a [Joiner] and an [Opener].
type Source interface {
	// Next returns the next entry, or io.EOF after the last. Any other error
	// ends the stream.
	Next() (*Entry, error)
}

// SourceFunc makes a Source of a function.
type SourceFunc func() (*Entry, error)

// Next calls f.
func (f SourceFunc) Next() (*Entry, error) { return f() }

// A Stage changes, drops or adds entries on their way to the sink.
type Stage func(Source) Source

// A Sink stores entries.
//
// [Run] gives it safe paths, each after its parent directory, and each hard
// link after its file. A path can come again: a repeated directory updates the
// first and adds to its attributes, and anything else replaces it.
//
// A sink can also be a [Joiner], an [AccessSink], a [FormSink], a [DiskSink], a
// [NamingSink] or an [OrderingSink].
type Sink interface {
	// Write takes an entry. It must be done with the body when it returns,
	// unless [Entry.Independent] returns that. An error may concern an
	// earlier entry.
	Write(*Entry) error
	// Close finishes the output. If it fails, it has cleaned up as Abort does.
	Close() error
	// Abort is called in place of Close after a failure. It removes the output
	// or, where it cannot, leaves it visibly incomplete.
	Abort() error
}

// An Access is what will be done with the content of a source's files. A source
// learns it from [Job.Access], and does the least work that serves.
type Access uint8

const (
	// Streams reads every file, in order. Every checksum is verified.
	Streams Access = iota
	// Lists reads no content, and so needs no password for it.
	Lists
	// Browses reads some files, later and in any order. A checksum that covers more
	// than one file, such as that of a whole disk, is passed over.
	Browses
)

// An AccessSink declares what it does with content. Any other sink streams.
type AccessSink interface {
	Access() Access
}

// A ListingSink is a shorter way to declare [Lists].
type ListingSink interface {
	Listing() bool
}

// A DiskSink writes to the file system, if OnDisk returns true. On macOS it is then
// given the quarantine attribute by default.
type DiskSink interface {
	OnDisk() bool
}

// A NamingSink knows which names its disk can hold, for [NamesFit].
type NamingSink interface {
	// Refuses reports whether the disk forbids a name.
	Refuses(name string) bool
	// Fold returns the same string for two names that the disk takes for one.
	Fold(name string) string
}

// An OrderingSink has a format that wants some entries before all others.
type OrderingSink interface {
	// First picks those from the sorted paths of a reproducible run.
	First(sorted []string) []string
}

// learnSink records what the optional interfaces of dst say.
func (j *Job) learnSink(dst Sink) {
	if d, ok := dst.(ListingSink); ok && d.Listing() {
		j.access = Lists
	}
	if d, ok := dst.(AccessSink); ok {
		j.access = d.Access()
	}
	if j.access == Lists && len(j.opts.Open) > 0 {
		j.access = Streams // to list an archive that is inside, its content is read
	}
	if d, ok := dst.(DiskSink); ok {
		j.onDisk = d.OnDisk()
	}
	if d, ok := dst.(FormSink); ok {
		j.form = d.Form()
	}
	j.naming, _ = dst.(NamingSink)
	j.ordering, _ = dst.(OrderingSink)
}
