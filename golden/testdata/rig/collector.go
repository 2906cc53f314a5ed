package rig

import (
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
)

// A Collector is a sink that rebuilds the tree.
type Collector struct {
	Tree  build.Tree
	index map[string]int
}

var kinds = map[convert.Type]byte{
	convert.TypeFile: build.Regular, convert.TypeDir: build.Dir, convert.TypeSymlink: build.Symlink, convert.TypeHardLink: build.HardLink,
	convert.TypeFIFO: build.FIFO, convert.TypeCharDevice: build.Char, convert.TypeBlockDevice: build.Block,
}

// Write adds e to the tree.
func (c *Collector) Write(e *convert.Entry) (err error) {
	f := build.File{
		Kind: kinds[e.Type], Path: e.Path, Mode: e.Mode, Time: e.ModTime, UID: int(e.UID), GID: int(e.GID),
		Link: e.Link, Major: int(e.Major), Minor: int(e.Minor),
	}
	if e.Type == convert.TypeFile {
		if f.Data, err = io.ReadAll(e.Body); err != nil {
			return err
		}
	}
	for _, a := range e.Xattrs {
		f.Xattrs = append(f.Xattrs, build.Xattr(a))
	}
	c.add(f)
	return nil
}

// add applies the rules for a path that comes again. Late attributes have no Kind.
func (c *Collector) add(f build.File) {
	i, repeated := c.index[f.Path]
	switch {
	case !repeated:
		if c.index == nil {
			c.index = map[string]int{}
		}
		c.index[f.Path], c.Tree = len(c.Tree), append(c.Tree, f)
	case f.Kind == 0:
		c.Tree[i].Xattrs = slices.Concat(c.Tree[i].Xattrs, f.Xattrs)
	case f.Kind == build.Dir && c.Tree[i].Kind == build.Dir:
		f.Xattrs = slices.Concat(c.Tree[i].Xattrs, f.Xattrs)
		fallthrough
	default:
		c.Tree[i] = f
	}
}

// Close does nothing.
func (*Collector) Close() error { return nil }

// Abort does nothing.
func (*Collector) Abort() error { return nil }
