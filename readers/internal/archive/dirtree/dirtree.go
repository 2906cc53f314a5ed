// Package dirtree reads a directory on disk as if it were an archive.
package dirtree

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

// A Tree yields what is below a directory, in sorted order. It follows no symlink.
type Tree struct {
	env   *format.Env
	root  string
	stack []listing
	begun bool
	read  *atomic.Int64

	linked map[inode]string // the first name of each file that has several
	owners owners
}

type listing struct {
	dir   string
	names []string
}

// An inode is the numbers of a device and of a file on it.
type inode [2]uint64

// New returns the tree at root. The bytes read from its files are added to read.
func New(env *format.Env, root string, read *atomic.Int64) *Tree {
	return &Tree{env: env, root: root, read: read, linked: map[inode]string{}}
}

func (t *Tree) onDisk(path string) string {
	return t.root + string(filepath.Separator) + filepath.FromSlash(path)
}

// list puts sidecars first, so that each is known by the time its owner comes.
func (t *Tree) list(dir string) error {
	f, err := os.Open(t.onDisk(dir))
	if err != nil {
		return err
	}
	names, err := f.Readdirnames(0)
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
	return errors.Join(err, f.Close())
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
		name := t.onDisk(e.Path)
		info, err := os.Lstat(name)
		if err == nil && t.env.Job.IsOutput(info) {
			continue
		}
		if err != nil {
			e.Type, e.Err = convert.TypeDir, err // for all that is known
		} else {
			e.Err = t.fill(e, name, info)
		}
		return e, nil
	}
	return nil, io.EOF
}

func (t *Tree) fill(e *convert.Entry, name string, info fs.FileInfo) (err error) {
	mode := info.Mode()
	if runtime.GOOS == "windows" && mode&fs.ModeIrregular != 0 {
		_, notLink := os.Readlink(name)
		mode = reparseMode(mode, notLink == nil)
	}
	e.Type, e.Mode = format.FromFileMode(mode)
	e.ModTime = info.ModTime().UTC()
	id, names := t.owners.stat(e, info)
	if first, ok := t.linked[id]; ok && names > 1 {
		e.Type, e.Link = convert.TypeHardLink, first
	}
	switch e.Type {
	case convert.TypeFile:
		e.Size, e.Body = info.Size(), &convert.Stored{Open: func() (io.ReadCloser, error) { return t.open(name) }}
		e.Linked = names > 1
		if e.Linked {
			t.linked[id] = e.Path
		}
	case convert.TypeDir:
		if t.env.Job.Wants(e.Path) || strings.HasPrefix(e.Path, sidecar.Folder) {
			err = t.list(e.Path + "/")
		}
	case convert.TypeSymlink:
		e.Link, err = os.Readlink(name)
		e.Link = filepath.ToSlash(e.Link)
	}
	if err != nil {
		return err
	}
	if err := noteSystemDetails(e, name, info); err != nil {
		return err
	}
	return readXattrs(e, name)
}

type counted struct {
	io.ReadCloser
	read *atomic.Int64
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	c.read.Add(int64(n))
	return n, err
}

func (t *Tree) open(name string) (io.ReadCloser, error) {
	f, err := os.OpenFile(name, os.O_RDONLY|openFlags, 0)
	if err != nil {
		return nil, err
	}
	return counted{f, t.read}, nil
}

// Size estimates the bytes in the files below root, passing over what it cannot see.
func Size(ctx context.Context, root string) (total int64) {
	_ = filepath.WalkDir(root+string(filepath.Separator), func(_ string, d fs.DirEntry, err error) error {
		if err == nil && (d.Type() &^ fs.ModeIrregular).IsRegular() {
			if info, err := d.Info(); err == nil {
				total += info.Size()
			}
		}
		return ctx.Err()
	})
	return total
}
