package disk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// A linkSink holds the symlinks back until all else is on disk, and then makes them
// or, if it copies, what they lead to.
type linkSink struct {
	*sink
	tree    *linkTree
	xattrs  sidecar.Store // of the entries in tree
	entries int64
}

// linksLast reports whether the system needs a link's target to exist.
func linksLast(system string) bool { return system == "windows" }

// linkTarget spells a target so that the system can follow it.
func linkTarget(system, target string) string {
	if system == "windows" {
		return strings.ReplaceAll(target, "/", `\`)
	}
	return target
}

func (l *linkSink) Join(job *convert.Job) {
	l.sink.Join(job)
	l.xattrs.Join(job)
}

func (l *linkSink) Write(e *convert.Entry) error {
	l.entries++
	old := l.tree.byPath[e.Path]
	// To put links in order it is enough to know the directories.
	if l.copies || old != nil || e.Type == convert.TypeDir || e.Type == convert.TypeSymlink {
		if err := l.note(e, old); err != nil {
			return err
		}
	}
	if n := l.tree.byPath[e.Path]; n != nil && n.Type == convert.TypeSymlink {
		return nil
	}
	return l.sink.Write(e)
}

func (l *linkSink) note(e *convert.Entry, old *node) error {
	switch {
	case e.Type == convert.TypeXattrs:
		return l.xattrs.Add(e.Path, e.Xattrs)
	case e.Type == convert.TypeHardLink:
		l.xattrs.Inherit(e.Path, e.Link)
	case e.Type != convert.TypeDir || old == nil || old.Type != convert.TypeDir:
		l.xattrs.Inherit(e.Path, "")
	}
	l.tree.add(e)
	return l.xattrs.Add(e.Path, e.Xattrs)
}

func (l *linkSink) Close() error {
	if err := errors.Join(l.placeAll(), l.xattrs.Close()); err != nil {
		return errors.Join(err, l.sink.Abort())
	}
	return l.sink.Close()
}

func (l *linkSink) Abort() error { return errors.Join(l.xattrs.Close(), l.sink.Abort()) }

func (l *linkSink) placeAll() error {
	if err := l.Wait(); err != nil {
		return err
	}
	for _, link := range l.tree.orderedLinks() {
		if err := l.place(link.Path, link, nil); err != nil {
			return err
		}
	}
	return nil
}

// place writes n at name, with all that is below it. via has the links whose copies
// it is part of.
func (l *linkSink) place(name string, n *node, via []*node) error {
	if n.Type == convert.TypeSymlink {
		via = append(via, n)
		if target := l.original(via); target != nil {
			l.reportCopy(name, n)
			n = target
		}
	}
	e, err := l.entry(name, n)
	if err != nil {
		return &convert.EntryError{Path: name, Err: err}
	}
	if err := l.sink.Write(e); err != nil {
		return err
	}
	if e.Type == convert.TypeSymlink {
		return l.Wait() // the next may lead through it
	}
	for _, child := range slices.Sorted(maps.Keys(n.children)) {
		if l.isRefused(n.children[child].Path) {
			continue // and that has been said
		}
		if err := l.place(name+"/"+child, n.children[child], via); err != nil {
			return err
		}
	}
	return nil
}

// reportCopy says what is lost when link becomes a copy at name.
func (l *linkSink) reportCopy(name string, link *node) {
	if l.signed.hold(name) {
		l.Job.Lose(name, lossSealByCopy)
	}
	if attrs, err := l.xattrs.Of(link.Path); err != nil || len(attrs) > 0 {
		l.Job.Lose(link.Path, "the attributes of a symlink that becomes a copy are not kept")
	}
}

// original returns what to copy for the last of the links, or nil if that stays a
// link. The copy of a directory that holds one of them would never end.
func (l *linkSink) original(via []*node) *node {
	if !l.copies {
		return nil
	}
	target, _ := l.tree.resolve(via[len(via)-1])
	if target == nil || l.isRefused(target.Path) || slices.ContainsFunc(via, target.holds) {
		return nil
	}
	return target
}

// entry returns n as it is written at name, and counts it if it is a copy.
func (l *linkSink) entry(name string, n *node) (*convert.Entry, error) {
	e := n.Entry
	e.Path = name
	var err error
	if e.Xattrs, err = l.xattrs.Of(n.Path); err != nil || name == n.Path {
		return &e, err
	}
	switch e.Type {
	case convert.TypeFile, convert.TypeHardLink:
		info, err := l.root.Lstat(n.Path)
		if err != nil {
			return nil, err
		}
		e.Type, e.Size = convert.TypeFile, info.Size()
		e.Body = &convert.Stored{Open: func() (io.ReadCloser, error) { return l.reopen(n.Path) }}
	case convert.TypeSymlink:
		if !path.IsAbs(e.Link) { // it still leads where the original does
			dir, _ := path.Split(n.Path)
			e.Link = strings.Repeat("../", strings.Count(name, "/")) + dir + e.Link
		}
	}
	return &e, l.count(&e)
}

func (l *linkSink) count(e *convert.Entry) error {
	l.entries++
	if err := l.Job.Check(limit.Entries, l.entries); err != nil {
		return err
	}
	if err := limit.PathLength.Check(int64(len(e.Path))); err != nil {
		return err
	}
	return l.Job.Produce(e.Size + e.XattrSize())
}

func (l *linkSink) reopen(name string) (io.ReadCloser, error) {
	f, err := l.root.Open(name)
	if errors.Is(err, fs.ErrPermission) {
		return nil, refusal{fmt.Errorf("it is a link to %q, whose mode does not let it be copied", name)}
	}
	if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{batch.Until(l.Job.Context(), f), f}, nil
}
