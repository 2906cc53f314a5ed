// Package dirtree reads a directory, on disk or in an fs.FS, as if it were an archive.
package dirtree

import (
	"context"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/folder"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

// A Tree yields what is below a directory, in sorted order. It follows no symlink.
type Tree struct {
	env   *format.Env
	files fs.FS
	dir   *folder.Dir // the same, for content
	stack []listing
	begun bool

	linked map[inode]string // the first name of each file that has several
	owners owners
}

type listing struct {
	dir   string
	names []string
}

// An inode is the numbers of a device and of a file on it.
type inode [2]uint64

// New returns the tree at the top of files. The bytes read from it are added to read.
func New(env *format.Env, files fs.FS, read *atomic.Int64) *Tree {
	return &Tree{env: env, files: files, dir: folder.NewDir(env, files, read), linked: map[inode]string{}}
}

// list puts sidecars first, so that each is known by the time its owner comes.
func (t *Tree) list(dir string) error {
	entries, err := fs.ReadDir(t.files, path.Clean(dir))
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	rank := func(name string) int {
		if !t.env.Raw && (strings.HasPrefix(name, "._") || name == sidecar.Folder) {
			return 0
		}
		return 1
	}
	slices.SortFunc(names, func(a, b string) int {
		if rank(a) != rank(b) {
			return rank(a) - rank(b)
		}
		return strings.Compare(a, b)
	})
	t.stack = append(t.stack, listing{dir, names})
	return err
}

// Next implements convert.Source.
func (t *Tree) Next() (*convert.Entry, error) {
	if !t.begun {
		t.begun = true
		if err := t.list(""); err != nil {
			return nil, err
		}
	}
	for len(t.stack) > 0 {
		top := &t.stack[len(t.stack)-1]
		if len(top.names) == 0 {
			t.stack = t.stack[:len(t.stack)-1]
			continue
		}
		e := &convert.Entry{Path: top.dir + top.names[0]}
		top.names = top.names[1:]
		info, err := fs.Lstat(t.files, e.Path)
		if err == nil && t.env.Job.IsOutput(info) {
			continue
		}
		if err != nil {
			e.Type, e.Err = convert.TypeDir, err // for all that is known
		} else {
			e.Err = t.fill(e, info)
		}
		return e, nil
	}
	return nil, io.EOF
}

func (t *Tree) fill(e *convert.Entry, info fs.FileInfo) (err error) {
	e.ModTime = info.ModTime().UTC()
	disk, onDisk := t.files.(Disk)
	if onDisk {
		t.describeOnDisk(e, disk, info)
	} else {
		describe(e, info)
	}
	switch e.Type {
	case convert.TypeFile:
		e.Size, e.Body = info.Size(), t.dir.Body(e.Path, info.Size())
	case convert.TypeDir:
		if t.env.Job.Wants(e.Path) || strings.HasPrefix(e.Path, sidecar.Folder) {
			err = t.list(e.Path + "/")
		}
	case convert.TypeSymlink:
		e.Link, err = fs.ReadLink(t.files, e.Path)
	}
	if err != nil || !onDisk {
		return err
	}
	if err := noteSystemDetails(e, disk.name(e.Path), info); err != nil {
		return err
	}
	return readXattrs(e, disk.name(e.Path))
}

// describeOnDisk gives e its type, mode and owner, and finds the files with several names.
func (t *Tree) describeOnDisk(e *convert.Entry, disk Disk, info fs.FileInfo) {
	e.Type, e.Mode = meta.FromFileMode(disk.mode(e.Path, info))
	id, names := t.owners.stat(e, info)
	first, seen := t.linked[id]
	switch {
	case names <= 1:
	case seen:
		e.Type, e.Link = convert.TypeHardLink, first
	case e.Type == convert.TypeFile:
		e.Linked = true
		t.linked[id] = e.Path
	}
}

// describe gives e what any other fs.FS says of a file. That of package convert also
// knows owners and attributes.
func describe(e *convert.Entry, info fs.FileInfo) {
	if known, ok := info.Sys().(*convert.Entry); ok {
		name := e.Path
		*e = *known
		e.Path, e.Linked = name, false
		return
	}
	e.Type, e.Mode = meta.FromFileMode(info.Mode())
	if e.Mode == 0 {
		e.Mode = meta.DefaultMode(e.Type)
	}
}

// Size estimates the bytes in all the files, passing over what it cannot see.
func Size(ctx context.Context, files fs.FS) (total int64) {
	_ = fs.WalkDir(files, ".", func(_ string, d fs.DirEntry, err error) error {
		if err == nil && meta.IsRegular(d.Type()) {
			if info, err := d.Info(); err == nil {
				total += info.Size()
			}
		}
		return ctx.Err()
	})
	return total
}
