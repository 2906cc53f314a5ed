package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"path"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/signature"
)

// doubts has what a tree does not show, though a Mac might unpack it: entries that cannot be
// read, and those that have the path of another. No item that one of them touches is valid.
//
// The keys of the maps are folded, so "App.app/x" is a doubt about "app.app" too.
type doubts struct {
	inspection *inspection
	seen       map[string]sighting
	all        []*doubt
	// within has the first few doubts at or below each path.
	within map[string][]*doubt
	// over has a doubt for each folder that all of its content shares.
	over map[string]*doubt
}

// A sighting is the last entry that had a path.
type sighting struct {
	path  string
	isDir bool
	size  int64
}

type doubt struct {
	path  string
	cause error
	// hides means that the entry is not in the tree, and no item has said so yet.
	hides bool
}

var errRepeated = errors.New("it is in the archive twice, so it is not known which a Mac would take")

func newDoubts(n *inspection) *doubts {
	return &doubts{inspection: n, seen: map[string]sighting{}, within: map[string][]*doubt{}, over: map[string]*doubt{}}
}

// stage sees every entry, before the tree lets the last of a path win. It drops the damaged.
func (d *doubts) stage(src convert.Source) convert.Source {
	return convert.SourceFunc(func() (*convert.Entry, error) {
		for {
			e, err := src.Next()
			if err != nil {
				d.seen = nil
				return nil, err
			}
			if err := d.count(e); err != nil {
				return nil, err
			}
			if e.Err == nil {
				d.see(e)
				return e, nil
			}
			if convert.IsFatal(e.Err) {
				return nil, e.Err
			}
			d.addDamaged(e)
		}
	})
}

// count holds all the trees of an input to the limits together. A hard link counts as a
// copy, since its content is hashed again.
func (d *doubts) count(e *convert.Entry) error {
	n := d.inspection
	n.entries++
	n.bytes += d.sizeOf(e)
	return cmp.Or(check(limit.Entries, n.entries, n.opts.MaxEntries), check(limit.TotalSize, n.bytes, n.opts.MaxSize))
}

func (d *doubts) sizeOf(e *convert.Entry) int64 {
	switch {
	case e.Err != nil:
		return 0
	case e.Type == convert.TypeHardLink:
		return d.seen[signature.Fold(e.Link)].size
	}
	return max(e.Size, 0)
}

// see compares an entry, and the folders that it implies, with the earlier ones.
func (d *doubts) see(e *convert.Entry) {
	if e.Type == convert.TypeXattrs {
		return
	}
	this := sighting{e.Path, e.Type == convert.TypeDir, d.sizeOf(e)}
	for ; this.path != "."; this = (sighting{path: path.Dir(this.path), isDir: true}) {
		key := signature.Fold(this.path)
		earlier, taken := d.seen[key]
		d.seen[key] = this
		switch {
		case !taken:
		case earlier.path != this.path:
			d.add(this.path, fmt.Errorf("a Mac would take it and %q for one", earlier.path), false)
		case earlier.isDir && this.isDir:
			return
		default:
			d.add(this.path, errRepeated, true)
		}
	}
}

func (d *doubts) addDamaged(e *convert.Entry) {
	cause := e.Err
	if named, ok := errors.AsType[*convert.EntryError](cause); ok {
		cause = named.Err
	}
	name := cmp.Or(e.Path, ".")
	added := d.add(name, cause, true)
	switch {
	case errors.Is(cause, convert.ErrUnsafePath): // it could land anywhere
		d.over["."] = added
	case e.Type == convert.TypeDir || name == ".":
		d.over[signature.Fold(name)] = added
	}
}

// addLeftOut takes the entries that the run itself has dropped.
func (d *doubts) addLeftOut(leftOut []error) {
	for _, err := range leftOut {
		if named, ok := errors.AsType[*convert.EntryError](err); ok {
			d.add(named.Path, named.Err, true)
		} else {
			d.add(".", err, true)
		}
	}
}

func (d *doubts) add(name string, cause error, hides bool) *doubt {
	const few = 20
	added := &doubt{name, cause, hides}
	d.all = append(d.all, added)
	for key := range upwards(name) {
		if len(d.within[key]) < few {
			d.within[key] = append(d.within[key], added)
		}
	}
	return added
}

// upwards yields the folded path, then that of each folder around it, and last ".".
func upwards(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for key := signature.Fold(name); key != "" && key != "."; key = key[:max(strings.LastIndexByte(key, '/'), 0)] {
			if !yield(key) {
				return
			}
		}
		yield(".")
	}
}

// taint adds the doubts about the item at a path to its verdict, if it is signed or stapled.
// A nil d has none.
func (d *doubts) taint(v *signature.Verdict, name string) {
	if d == nil || !v.Signed && v.Ticket == nil {
		return
	}
	for _, doubt := range d.within[signature.Fold(name)] {
		v.Problems.Addf("%q: %v", doubt.path, doubt.cause)
		doubt.hides = false
	}
	for key := range upwards(name) {
		if doubt := d.over[key]; doubt != nil {
			v.Problems.Addf("%q: %v", doubt.path, doubt.cause)
		}
	}
}

// unreported returns the entries that are not in the tree, and in no item's problems.
func (d *doubts) unreported() (errs []error) {
	for _, doubt := range d.all {
		if doubt.hides {
			errs = append(errs, &convert.EntryError{Path: doubt.path, Err: doubt.cause})
		}
	}
	return errs
}
