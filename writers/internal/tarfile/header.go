package tarfile

import (
	"archive/tar"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/batch"
)

var typeFlags = map[convert.Type]byte{
	convert.TypeFile: tar.TypeReg, convert.TypeDir: tar.TypeDir, convert.TypeSymlink: tar.TypeSymlink,
	convert.TypeHardLink: tar.TypeLink, convert.TypeFIFO: tar.TypeFifo,
	convert.TypeCharDevice: tar.TypeChar, convert.TypeBlockDevice: tar.TypeBlock,
}

func writeHeader(w io.Writer, e *convert.Entry) error {
	// Asking for pax keeps fractions of a second, and adds no extended header where
	// ustar is enough.
	h := &tar.Header{
		Format: tar.FormatPAX, Typeflag: typeFlags[e.Type], Name: e.Path, Size: e.Size, Mode: int64(e.Mode), ModTime: batch.TimeOf(e),
		Uid: int(uint32(e.UID)), Gid: int(uint32(e.GID)), Uname: ownerName(e.User), Gname: ownerName(e.Group),
	}
	switch e.Type {
	case convert.TypeDir:
		h.Name += "/"
	case convert.TypeSymlink, convert.TypeHardLink:
		h.Linkname = e.Link
	case convert.TypeCharDevice, convert.TypeBlockDevice:
		// Only GNU's own extension holds more than seven octal digits.
		h.Devmajor, h.Devminor = e.Major, e.Minor
		if uint64(e.Major|e.Minor) >= 1<<21 {
			h.Format, h.ModTime = tar.FormatGNU, h.ModTime.Truncate(time.Second)
		}
	}
	binary := h.Format == tar.FormatPAX && (!utf8.ValidString(h.Name) || !utf8.ValidString(h.Linkname))
	if len(e.Xattrs) > 0 || binary {
		h.PAXRecords = map[string]string{}
	}
	if binary {
		h.PAXRecords["hdrcharset"] = "BINARY"
	}
	for _, a := range e.Xattrs {
		h.PAXRecords["SCHILY.xattr."+a.Name] = string(a.Value)
	}
	if err := tar.NewWriter(w).WriteHeader(h); err != nil {
		return &convert.EntryError{Path: e.Path, Err: err}
	}
	return nil
}

// ownerName drops a name that no system could have. The number remains.
func ownerName(name string) string {
	if len(name) > 256 || !utf8.ValidString(name) || strings.IndexByte(name, 0) >= 0 {
		return ""
	}
	return name
}
