package tarfile

import (
	"archive/tar"
	"io"
	"log/slog"
	"strings"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codepage"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

var types = map[byte]convert.Type{
	tar.TypeReg:       convert.TypeFile,
	tar.TypeCont:      convert.TypeFile,
	tar.TypeGNUSparse: convert.TypeFile,
	typeGNUContinued:  convert.TypeFile,
	tar.TypeDir:       convert.TypeDir,
	typeGNUDumpDir:    convert.TypeDir,
	tar.TypeSymlink:   convert.TypeSymlink,
	tar.TypeLink:      convert.TypeHardLink,
	tar.TypeFifo:      convert.TypeFIFO,
	tar.TypeChar:      convert.TypeCharDevice,
	tar.TypeBlock:     convert.TypeBlockDevice,
}

func (r *reader) entry(h *tar.Header) (*convert.Entry, error) {
	extended := len(h.PAXRecords) > 0
	r.global.apply(h)
	e := &convert.Entry{
		Path: h.Name, Mode: uint32(h.Mode & 0o7777), ModTime: h.ModTime.UTC(), Link: h.Linkname,
		UID: int64(h.Uid), GID: int64(h.Gid), User: h.Uname, Group: h.Gname, Major: h.Devmajor, Minor: h.Devminor,
		Details: func() []slog.Attr { return details(h) },
	}
	r.setType(e, h)
	readRecords(e, h.PAXRecords)
	if r.hasACL {
		meta.Drop(e, meta.ACLs)
		r.hasACL = false
	}
	r.decodeName(e, &e.Path, h, "path")
	r.decodeName(e, &e.Link, h, "linkpath")

	switch e.Type {
	case convert.TypeFile:
		r.addContent(e, h)
	case convert.TypeHardLink:
		if err := r.skipLinkData(h.Size, extended); err != nil {
			return nil, &convert.EntryError{Path: e.Path, Err: err}
		}
	}
	return e, nil
}

func (r *reader) setType(e *convert.Entry, h *tar.Header) {
	kind, known := types[h.Typeflag]
	switch {
	case !known:
		// POSIX has a reader take any other type for a file, and say so.
		e.Type = convert.TypeFile
		meta.Drop(e, "unknown types of tar entry, which come out as files,")
	case h.Typeflag == typeGNUContinued:
		e.Err = format.Unsupported("it starts in an earlier volume; unpack them all with tar -xM -f FIRST -f SECOND")
	case kind == convert.TypeFile && h.Size == 0 && strings.HasSuffix(h.Name, "/"):
		e.Type = convert.TypeDir
	default:
		e.Type = kind
	}
}

// decodeName applies the user's code page, unless the name is from a pax record and
// is in UTF-8 as that should be.
func (r *reader) decodeName(e *convert.Entry, name *string, h *tar.Header, record string) {
	if r.env.Encoding == nil {
		return
	}
	if h.PAXRecords[record] != "" && h.PAXRecords["hdrcharset"] != "BINARY" && utf8.ValidString(*name) {
		return
	}
	decoded, err := codepage.DecodeName(r.env.Encoding, *name)
	if err != nil {
		e.Err = err
	}
	*name = decoded
}

func (r *reader) addContent(e *convert.Entry, h *tar.Header) {
	if e.Path == "" && h.Size > 0 {
		e.Path = r.namer.Next(r.in)
	}
	e.Size = h.Size
	e.Body = body{r.tape.entry}
	e.Linked = true // nothing in a tar says which files will be linked to
	e.XattrsFollow = h.Size < meta.MaxHeldFile
	if h.Size > 0 && r.atHeaderOrTrailer() {
		r.lookalikes[h.Size] = true
	}
	where := byteio.Range{Offset: r.in.Offset(), Size: h.Size}
	switch content := r.in.InPlace(h.Size); {
	case isSparse(h):
	case content != nil:
		e.Body = convert.Section(content)
		e.XattrsFollow = false // a sidecar can be waited for at no cost
	case r.replay != nil:
		e.Body = &convert.Stored{Stream: e.Body, Open: func() (io.ReadCloser, error) { return r.replay.open(where) }}
	}
}

// skipLinkData passes the copy of the content that pax lets a hard link carry. Other
// writers give a link its file's size and no data, so what comes next decides. Where
// that could be either, it is data only if such a file has gone by.
func (r *reader) skipLinkData(size int64, extended bool) error {
	if size <= 0 {
		return nil
	}
	if r.atHeaderOrTrailer() && (!extended || !r.lookalikes[size]) {
		return nil
	}
	if err := r.in.Skip(size); err != nil {
		return err
	}
	return r.in.Skip(-size & (block - 1))
}

func (r *reader) atHeaderOrTrailer() bool {
	next, _ := r.in.Peek(block) // whoever reads on meets the same error
	return isHeader(next) || byteio.IsZero(next)
}

func details(h *tar.Header) []slog.Attr {
	attrs := []slog.Attr{slog.String("typeflag", string(h.Typeflag))}
	if !h.AccessTime.IsZero() {
		attrs = append(attrs, slog.Time("atime", h.AccessTime))
	}
	if !h.ChangeTime.IsZero() {
		attrs = append(attrs, slog.Time("ctime", h.ChangeTime))
	}
	return append(attrs, slog.GroupAttrs("pax", describeRecords(h.PAXRecords)...))
}
