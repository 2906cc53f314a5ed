package rig

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/writers"
)

// These read our output without our readers, so that two mistakes cannot cancel.

// An Output is a format, what it can hold, and what of that Parse can see.
type Output struct {
	Format      writers.Format
	Holds, Seen Detail
}

// Outputs are all the formats that we write a tree in, the plain ones first.
var Outputs = []Output{
	{writers.Tar, Everything, Everything},
	{writers.Zip, Xattrs | ExactModes | Times, ExactModes | Times},
	{writers.Dir, OnDisk(HardLinks | Xattrs | Times), OnDisk(HardLinks | Times)},
	{writers.TarGzip, Everything, Everything},
	{writers.TarZstd, Everything, Everything},
	{writers.TarXZ, Everything, Everything},
	{writers.TarBzip2, Everything, Everything},
	{writers.XAR, Everything, Everything},
}

// Parse returns the tree in a file or a directory of this format.
func (o Output) Parse(t T, name string) build.Tree {
	t.Helper()
	switch o.Format {
	case writers.Dir:
		return Walk(t, name)
	case writers.Zip:
		return ParseZip(t, ReadFile(t, name))
	case writers.XAR:
		return ParseXAR(t, ReadFile(t, name))
	}
	tree, err := ParseTar(o.Format, ReadFile(t, name))
	Check(t, err)
	return tree
}

// ParseTar returns the tree in a tar of any compression.
func ParseTar(format writers.Format, data []byte) (_ build.Tree, err error) {
	var r io.Reader = bytes.NewReader(data)
	switch format {
	case writers.TarGzip:
		r, err = gzip.NewReader(r)
	case writers.TarZstd:
		r, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	case writers.TarXZ:
		r, err = xz.NewReader(r)
	case writers.TarBzip2:
		r = bzip2.NewReader(r)
	}
	if err != nil {
		return nil, err
	}
	types := map[byte]byte{tar.TypeReg: '-', tar.TypeDir: 'd', tar.TypeSymlink: 'l', tar.TypeLink: 'h', tar.TypeFifo: 'p', tar.TypeChar: 'c', tar.TypeBlock: 'b'}
	var c Collector
	for archive := tar.NewReader(r); ; {
		h, err := archive.Next()
		if err == io.EOF {
			_, err = io.Copy(io.Discard, r)
			return c.Tree, err
		}
		if err != nil {
			return c.Tree, err
		}
		f := build.File{
			Kind: types[h.Typeflag], Path: strings.TrimSuffix(h.Name, "/"), Mode: uint32(h.Mode), Time: h.ModTime, UID: h.Uid, GID: h.Gid,
			Link: h.Linkname, Major: int(h.Devmajor), Minor: int(h.Devminor),
		}
		if f.Data, err = io.ReadAll(archive); err != nil {
			return c.Tree, err
		}
		for key, value := range h.PAXRecords {
			if name, ok := strings.CutPrefix(key, "SCHILY.xattr."); ok {
				f = build.WithXattrs(f, name, value)
			}
		}
		c.add(f)
	}
}

// ParseZip returns the tree in a zip, less its sidecars.
func ParseZip(t T, data []byte) (tree build.Tree) {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	Check(t, err)
	for _, z := range archive.File {
		if z.Method == zip.Store && z.Flags&8 != 0 || z.Flags&0x800 == 0 || z.CreatorVersion>>8 != 3 {
			t.Fatalf("%q is stored with a descriptor, or not marked as UTF-8 and Unix", z.Name)
		}
		r, err := z.Open()
		Check(t, err)
		f := build.File{Kind: build.Regular, Path: strings.TrimSuffix(z.Name, "/"), Mode: z.ExternalAttrs >> 16 & 0o7777, Time: z.Modified}
		f.Data, err = io.ReadAll(r)
		Check(t, err)
		switch z.Mode().Type() {
		case fs.ModeDir:
			f.Kind = build.Dir
		case fs.ModeSymlink:
			f.Kind, f.Link = build.Symlink, string(f.Data)
		}
		if !strings.HasPrefix(f.Path, "__MACOSX") {
			tree = append(tree, f)
		}
	}
	return tree
}

// Walk passes over the sidecars that stand in where a disk has no attributes.
func Walk(t T, root string) (tree build.Tree) {
	t.Helper()
	var infos []fs.FileInfo
	Check(t, filepath.Walk(root, func(name string, info fs.FileInfo, err error) error {
		if err != nil || name == root {
			return err
		}
		f := build.File{Kind: build.Dir, Path: filepath.ToSlash(name[len(root)+1:]), Mode: uint32(info.Mode().Perm()), Time: info.ModTime()}
		switch info.Mode().Type() {
		case fs.ModeSymlink:
			f.Kind = build.Symlink
			f.Link, err = os.Readlink(name)
		case fs.ModeNamedPipe:
			f.Kind = build.FIFO
		case 0:
			f.Kind = build.Regular
			f.Data, err = os.ReadFile(name)
			for i, other := range infos {
				if os.SameFile(info, other) {
					f.Kind, f.Link = build.HardLink, tree[i].Path
					break
				}
			}
		}
		if !bytes.HasPrefix(f.Data, []byte("\x00\x05\x16\x07")) {
			tree = append(tree, f)
			infos = append(infos, info)
		}
		return err
	}))
	return tree
}
