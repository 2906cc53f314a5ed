package build

import (
	"archive/tar"
	"archive/zip"
	"bytes"
)

// Tar encodes a tree with the standard library.
func Tar(t Tree) []byte {
	types := map[byte]byte{Regular: tar.TypeReg, Dir: tar.TypeDir, Symlink: tar.TypeSymlink, HardLink: tar.TypeLink, FIFO: tar.TypeFifo, Char: tar.TypeChar, Block: tar.TypeBlock}
	var buf bytes.Buffer
	w := tar.NewWriter(&buf)
	for _, f := range t {
		h := &tar.Header{
			Format: tar.FormatPAX, Typeflag: types[f.Kind], Name: f.Path, Linkname: f.Link, Mode: int64(f.Mode), ModTime: f.Time, Size: int64(len(f.Data)),
			Uid: f.UID, Gid: f.GID, Devmajor: int64(f.Major), Devminor: int64(f.Minor), PAXRecords: map[string]string{},
		}
		for _, a := range f.Xattrs {
			h.PAXRecords["SCHILY.xattr."+a.Name] = string(a.Value)
		}
		check(w.WriteHeader(h))
		must(w.Write(f.Data))
	}
	check(w.Close())
	return buf.Bytes()
}

// Zip encodes a tree with the standard library, with hard links as copies and
// attributes at the end, under __MACOSX.
func Zip(t Tree) []byte {
	t = t.Resolved()
	for _, f := range t {
		if len(f.Xattrs) > 0 {
			sidecar := Sidecar(f)
			sidecar.Path = "__MACOSX/" + sidecar.Path
			t = append(t, sidecar)
		}
	}
	var buf bytes.Buffer
	w := zip.NewWriter(&buf)
	for _, f := range t {
		h := &zip.FileHeader{Name: f.Path, Method: zip.Deflate, Modified: f.Time, CreatorVersion: 3 << 8, ExternalAttrs: (unixTypes[f.Kind] | f.Mode) << 16}
		switch f.Kind {
		case Dir:
			h.Name += "/"
		case Symlink:
			f.Data = []byte(f.Link)
		}
		must(must(w.CreateHeader(h)).Write(f.Data))
	}
	check(w.Close())
	return buf.Bytes()
}
