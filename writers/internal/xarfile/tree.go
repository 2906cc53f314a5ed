package xarfile

import (
	"errors"
	"path"
	"slices"
	"strings"
	"unique"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/batch"
)

// A tree is what the table will say, by path. The top is ".".
type tree map[string]*member

// A member is a name in a directory.
type member struct {
	path     string
	file     *file
	children []*member // in the order that they came
}

// A file is anything that has a name. Hard links share one.
type file struct {
	contents
	kind         convert.Type
	mode         uint32
	seconds      int64
	owner        unique.Handle[owner]
	target       string // of a symlink
	major, minor int64

	names int // how many members it is the file of
	id    int // of the first of those, once that is in the table
}

type owner struct {
	uid, gid    uint32
	user, group string
}

func newTree() tree { return tree{".": new(member)} }

func (t tree) top() []*member { return t["."].children }

var errOrder = errors.New("it comes before its directory, or before the file that it belongs to")

// put adds an entry, or updates or replaces the one that has its path.
func (t tree) put(e *convert.Entry, c contents) error {
	f, parent := t.fileFor(e), t[path.Dir(e.Path)]
	if f == nil || parent == nil {
		return &convert.EntryError{Path: e.Path, Err: errOrder}
	}
	if e.Type == convert.TypeFile {
		f.data = c.data
	}
	f.addAttributes(c.attributes)

	m := t[e.Path]
	if m == nil {
		m = &member{path: e.Path}
		t[e.Path] = m
		parent.children = append(parent.children, m)
	} else {
		m.file.names--
	}
	m.file = f
	f.names++
	return nil
}

// fileFor returns the file that e's path is to have, or nil if that should exist and does not.
func (t tree) fileFor(e *convert.Entry) *file {
	switch e.Type {
	case convert.TypeXattrs:
		return t.fileAt(e.Path)
	case convert.TypeHardLink:
		return t.fileAt(e.Link)
	}
	f := &file{
		kind: e.Type, mode: e.Mode, seconds: batch.TimeOf(e).Unix(), target: e.Link, major: e.Major, minor: e.Minor,
		owner: unique.Make(owner{uint32(e.UID), uint32(e.GID), e.User, e.Group}),
	}
	if old := t.fileAt(e.Path); old != nil && old.kind == convert.TypeDir && e.Type == convert.TypeDir {
		f.attributes = old.attributes
	}
	return f
}

func (t tree) fileAt(path string) *file {
	if m := t[path]; m != nil {
		return m.file
	}
	return nil
}

// addAttributes keeps them sorted by name, and of two with one name the later.
func (f *file) addAttributes(more []attribute) {
	if len(more) == 0 {
		return
	}
	all := slices.Concat(more, f.attributes)
	slices.SortStableFunc(all, func(a, b attribute) int { return strings.Compare(a.name, b.name) })
	f.attributes = slices.CompactFunc(all, func(a, b attribute) bool { return a.name == b.name })
}
