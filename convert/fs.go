package convert

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert/spool"
)

// An FS is the tree of a source, as an [fs.FS] with ReadLink and Lstat. Its methods
// may be called from any goroutine.
//
// Symlinks are followed only within the tree. A hard link is a file like any other.
// The Sys of an [fs.FileInfo] is its [*Entry], without a body.
type FS struct {
	root  *fsNode
	job   *Job
	spool spool.Spool
}

type fsNode struct {
	entry    *Entry
	open     func() (io.ReadCloser, error)
	parent   *fsNode // nil for the root
	children map[string]*fsNode
}

// NewFS reads all the entries of src, as [Run] would. Content that src cannot open
// again is kept in a temporary file; the rest is read and verified on demand, so src
// must stay open until the FS is closed.
func NewFS(ctx context.Context, src Source, opts Options) (*FS, Report, error) {
	root := &fsNode{entry: &Entry{Path: ".", Type: TypeDir, Mode: 0o755}, children: map[string]*fsNode{}}
	f := &FS{root: root, job: &Job{opts: opts, rescue: opts.KeepGoing}}
	f.spool.Host = f.job
	if err := f.job.run(ctx, &fsBuilder{FS: f, byPath: map[string]*fsNode{".": root}}, src); err != nil {
		return nil, f.job.report, errors.Join(err, f.Close())
	}
	return f, f.job.report, nil
}

// Close releases the temporary files. No content can be read afterwards.
func (f *FS) Close() error { return errors.Join(f.job.end(), f.spool.Close()) }

// An fsBuilder is the sink behind NewFS.
type fsBuilder struct {
	*FS
	byPath map[string]*fsNode
}

func (*fsBuilder) Close() error { return nil }
func (*fsBuilder) Abort() error { return nil }

func (b *fsBuilder) Write(e *Entry) error {
	old := b.byPath[e.Path]
	n := &fsNode{entry: e, parent: b.byPath[path.Dir(e.Path)]}
	switch e.Type {
	case TypeXattrs:
		old.entry.AddXattrs(e.Xattrs)
		return nil
	case TypeDir:
		if old != nil && old.children != nil {
			old.entry.AddXattrs(e.Xattrs)
			e.Xattrs, old.entry = old.entry.Xattrs, e
			return nil
		}
		n.children = map[string]*fsNode{}
	case TypeHardLink:
		file := b.byPath[e.Link]
		copied := *file.entry
		copied.Path = e.Path
		copied.AddXattrs(e.Xattrs)
		n.entry, n.open = &copied, file.open
	case TypeFile:
		if e.Independent() == nil || e.Size == UnknownSize {
			if err := b.job.setAside(e, &b.spool); err != nil {
				return err
			}
		}
		n.open, e.Body = e.Independent().Open, nil
	}
	b.byPath[e.Path] = n
	n.parent.children[path.Base(e.Path)] = n
	return nil
}

// find returns the node at name, or what it leads to if it is a symlink to follow.
func (f *FS) find(op, name string, follow bool) (*fsNode, error) {
	// An archive's names need not be UTF-8, and what is listed must open.
	if !fs.ValidPath(strings.ToValidUTF8(name, "?")) {
		return nil, &fs.PathError{Op: op, Path: name, Err: fs.ErrInvalid}
	}
	hops := maxHops
	n := f.root.walk(name, follow, &hops)
	if n == nil {
		return nil, &fs.PathError{Op: op, Path: name, Err: fs.ErrNotExist}
	}
	return n, nil
}

// walk returns nil for a path that is missing, loops or leaves the tree.
func (n *fsNode) walk(rest string, followLast bool, hops *int) *fsNode {
	for more := true; more; {
		var name string
		name, rest, more = strings.Cut(rest, "/")
		if n == nil || n.children == nil {
			return nil
		}
		switch name {
		case "", ".":
		case "..":
			n = n.parent
		default:
			n = n.children[name]
		}
		if n != nil && n.entry.Type == TypeSymlink && (more || followLast) {
			*hops--
			if *hops < 0 || path.IsAbs(n.entry.Link) {
				return nil
			}
			n = n.parent.walk(n.entry.Link, true, hops)
		}
	}
	return n
}

// Open implements [fs.FS]. A file is an [io.Seeker], but going back reads it again
// from its start.
func (f *FS) Open(name string) (fs.File, error) {
	n, err := f.find("open", name, true)
	if err != nil {
		return nil, err
	}
	info := fsInfo{path.Base(name), n.entry}
	if n.children != nil {
		return &fsDir{info: info, rest: n.list()}, nil
	}
	return &fsFile{info: info, open: n.open}, nil
}

// Lstat implements [fs.ReadLinkFS].
func (f *FS) Lstat(name string) (fs.FileInfo, error) {
	n, err := f.find("lstat", name, false)
	if err != nil {
		return nil, err
	}
	return fsInfo{path.Base(name), n.entry}, nil
}

// ReadLink implements [fs.ReadLinkFS].
func (f *FS) ReadLink(name string) (string, error) {
	n, err := f.find("readlink", name, false)
	if err != nil {
		return "", err
	}
	if n.entry.Type != TypeSymlink {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return n.entry.Link, nil
}

func (n *fsNode) list() []fs.DirEntry {
	entries := make([]fs.DirEntry, 0, len(n.children))
	for _, name := range slices.Sorted(maps.Keys(n.children)) {
		entries = append(entries, fs.FileInfoToDirEntry(fsInfo{name, n.children[name].entry}))
	}
	return entries
}
