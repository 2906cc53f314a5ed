package convert

import (
	"errors"
	"fmt"
	"time"

	"github.com/unapple/unapple/convert/spool"
)

// Options control a run. The zero value gives the command's defaults.
type Options struct {
	// Include and Exclude are globs over the whole path. "*", "?" and "[a-z]" stay
	// within a name, "**" crosses folders, "{a,b}" is either, and a folder matches its subtree.
	// An entry is kept if it matches some Include, or there is none, and no Exclude.
	Include, Exclude []string
	// Open has globs for the files to open in place, if the source is an [Opener]. One
	// that is an archive becomes a directory with its entries, to which the globs
	// apply in turn. That comes before the filters, and the limits cover all of it.
	Open []string
	// IgnoreCase makes every glob match in any letter case.
	IgnoreCase bool
	// StripComponents removes that many leading names from each path that is
	// kept, and Prefix then goes in front.
	StripComponents int
	Prefix          string

	Names  Names
	Xattrs XattrPolicy

	// Stages run in order, after the filters and before the safety checks.
	Stages []Stage

	// Reproducible makes equal trees give equal entries: sorted, with one time,
	// no owners, plain modes and no hard links.
	Reproducible bool
	// Epoch is the value of SOURCE_DATE_EPOCH. If it is not zero, it replaces
	// every later time, or with Reproducible every time.
	Epoch time.Time

	// KeepGoing leaves out what is damaged, rather than failing. It fails all the
	// same if nothing can be saved.
	KeepGoing bool
	// Strict fails the run at the first thing that its Report would list.
	Strict bool

	// MaxSize and MaxEntries replace limit.TotalSize and limit.Entries.
	MaxSize, MaxEntries int64
	// Jobs is how many cores [Verify] uses. Zero means all.
	Jobs int
	// Temp stores what must be set aside and does not fit in memory. If it is nil, that
	// goes to the system's temporary directory. Sinks use it too, and so does a source
	// that has none of its own.
	Temp spool.Storage
}

// Names says how to treat the spelling of names.
type Names uint8

// Under all but NamesKeep, a name that would collide with an earlier
// one gets a number, and the targets of links follow what they point to.
const (
	NamesKeep     Names = iota
	NamesNFC            // Unicode's composed form
	NamesPortable       // composed, valid on Windows, and distinct in any letter case
	// NamesFit respells, as NamesPortable would, only the names that the disk being
	// written to refuses or takes for an earlier one. In an archive it is NamesKeep.
	NamesFit
)

// An XattrPolicy says which extended attributes to carry over.
type XattrPolicy uint8

// The policies.
const (
	// XattrsDefault is XattrsKeep, or XattrsSignature in a reproducible run.
	XattrsDefault XattrPolicy = iota
	// XattrsKeep drops only what macOS records about a file's history on one
	// machine: provenance, quarantine, macl and lastuseddate.
	XattrsKeep
	XattrsAll
	XattrsNone
	// XattrsSignature keeps only com.apple.cs.*, which are a code signature, and so
	// as much a file's content as its bytes.
	XattrsSignature
)

// Validate returns the error that [Run] would return for o before it starts.
func (o Options) Validate() error {
	_, err := o.compile()
	return err
}

func (o Options) compile() (*filter, error) {
	switch {
	case o.StripComponents < 0:
		return nil, errors.New("the number of components to strip is negative")
	case o.MaxSize < 0 || o.MaxEntries < 0:
		return nil, errors.New("a limit is negative")
	case o.Names > NamesFit || o.Xattrs > XattrsSignature:
		return nil, errors.New("unknown policy for names or attributes")
	}
	prefix, rooted, err := cleanPath(o.Prefix)
	if rooted {
		err = errors.New("it must be relative")
	}
	if err != nil {
		return nil, fmt.Errorf("prefix %q: %w", o.Prefix, err)
	}
	f := &filter{strip: o.StripComponents, prefix: prefix}
	if f.include, err = compileGlobs(o.Include, o.IgnoreCase); err != nil {
		return nil, err
	}
	if f.exclude, err = compileGlobs(o.Exclude, o.IgnoreCase); err != nil {
		return nil, err
	}
	f.open, err = compileGlobs(o.Open, o.IgnoreCase)
	return f, err
}
