// Package tarfile reads tar in all the dialects that archive/tar knows.
package tarfile

import (
	"archive/tar"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is tar.
var Format = format.Format{Name: "tar", Match: match, Open: open}

const block = 512

// match checks the first header's checksum, since old tars have no magic. An
// empty tar is only a trailer, bare or padded to a record.
func match(head []byte) bool {
	if len(head) == 2*block || len(head) == 20*block {
		if format.IsZero(head) {
			return true
		}
	}
	if len(head) < block {
		return len(head) > 263 && format.Magic("ustar\x0000", "ustar  \x00")(head[257:])
	}
	const sumStart, sumEnd = 148, 156
	want, err := strconv.ParseInt(strings.Trim(string(head[sumStart:sumEnd]), " \x00"), 8, 32)
	var unsigned, signed int64
	for i, b := range head[:block] {
		if sumStart <= i && i < sumEnd {
			b = ' '
		}
		unsigned, signed = unsigned+int64(b), signed+int64(int8(b))
	}
	return err == nil && (want == unsigned || want == signed)
}

type reader struct {
	env    *format.Env
	in     *tape
	layer  *format.Layer
	tar    *tar.Reader
	replay *replay

	path    string // of the current entry
	bodyEnd int64  // its offset, unless it is sparse
	global  map[string]string
}

// A tape is the input as archive/tar reads it. That package reports the same end
// for a trailer as for a cut, and skips bodies only if it can seek.
type tape struct {
	*format.Input
	inHeader bool
	zeros    int // at the end of what was read of headers
}

func (t *tape) Read(p []byte) (int, error) {
	n, err := t.Input.Read(p)
	if t.inHeader {
		other := len(bytes.TrimRight(p[:n], "\x00"))
		if t.zeros += n; other > 0 {
			t.zeros = n - other
		}
	}
	return n, err
}

// Seek is only ever asked to go forwards from where it is.
func (t *tape) Seek(offset int64, _ int) (int64, error) {
	err := t.Skip(offset)
	return t.Offset(), err
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	r := &reader{env: env, in: &tape{Input: in}, layer: layer}
	r.tar = tar.NewReader(r.in)
	if in.Replay != nil {
		r.replay = &replay{from: in, job: env.Job}
		env.Own(r.replay)
	}
	return r, nil
}

func (r *reader) Next() (*convert.Entry, error) {
	for {
		r.in.inHeader, r.in.zeros = true, 0
		h, err := r.tar.Next()
		r.in.inHeader = false
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, r.explain(err)
		}
		if r.bodyEnd == 0 {
			r.layer.Add(slog.String("dialect", h.Format.String()))
		}
		start := r.in.Offset()
		r.path, r.bodyEnd = h.Name, start+h.Size
		switch h.Typeflag {
		case tar.TypeXGlobalHeader:
			if r.global == nil {
				r.global = h.PAXRecords
				r.layer.Add(slog.GroupAttrs("global", records(h.PAXRecords)...))
			}
		case 'V': // GNU's volume label
			r.layer.Add(slog.String("label", h.Name))
		default:
			return r.entry(h, start), nil
		}
	}
}

func (r *reader) explain(err error) error {
	switch {
	case err == io.EOF && r.in.zeros >= block && r.in.Offset() >= r.bodyEnd+block:
		return io.EOF
	case err == io.EOF && (r.in.Offset() < r.bodyEnd+block || r.bodyEnd < 0):
		r.env.Job.Warn("the tar has no trailer, so it may be cut short between two entries")
		return io.EOF
	case r.in.Offset() < r.bodyEnd:
		return &convert.EntryError{Path: r.path, Err: format.Cut(err)}
	case errors.Is(err, tar.ErrFieldTooLong):
		err = format.Unsupported("an extended header is over 1 MiB")
	case errors.Is(err, tar.ErrHeader):
		err = errors.New("it is not a valid header")
	}
	if r.path == "" {
		return fmt.Errorf("the first tar header: %w", format.Cut(err))
	}
	return fmt.Errorf("the tar header after %q: %w", r.path, format.Cut(err))
}

var types = map[byte]convert.Type{
	tar.TypeReg: convert.TypeFile, tar.TypeCont: convert.TypeFile, tar.TypeGNUSparse: convert.TypeFile,
	tar.TypeDir: convert.TypeDir, 'D': convert.TypeDir, // GNU's incremental dump
	tar.TypeSymlink: convert.TypeSymlink, tar.TypeLink: convert.TypeHardLink, tar.TypeFifo: convert.TypeFIFO,
	tar.TypeChar: convert.TypeCharDevice, tar.TypeBlock: convert.TypeBlockDevice,
}

func (r *reader) entry(h *tar.Header, start int64) *convert.Entry {
	kind, known := types[h.Typeflag]
	if !known {
		kind = convert.TypeOther
	}
	if kind == convert.TypeFile && h.Size == 0 && strings.HasSuffix(h.Name, "/") {
		kind = convert.TypeDir
	}
	e := &convert.Entry{
		Path: h.Name, Type: kind, Mode: uint32(h.Mode & 0o7777), ModTime: h.ModTime.UTC(), Link: h.Linkname,
		UID: int64(h.Uid), GID: int64(h.Gid), User: h.Uname, Group: h.Gname, Major: h.Devmajor, Minor: h.Devminor,
		Details: func() []slog.Attr { return details(h) },
	}
	sparse := readRecords(e, h.PAXRecords) || h.Typeflag == tar.TypeGNUSparse
	if codePage := r.env.Encoding; codePage != nil {
		for record, name := range map[string]*string{"path": &e.Path, "linkpath": &e.Link} {
			if h.PAXRecords[record] == "" || h.PAXRecords["hdrcharset"] == "BINARY" {
				var err error
				if *name, err = format.DecodeName(codePage, *name); err != nil {
					e.Err = err
				}
			}
		}
	}
	switch {
	case sparse:
		r.bodyEnd = -1
	case kind != convert.TypeFile && kind != convert.TypeOther:
		r.bodyEnd = start
	}
	if kind != convert.TypeFile {
		return e
	}
	// Nothing in a tar says which files will be linked to.
	e.Size, e.Body, e.Linked, e.XattrsFollow = h.Size, body{r.tar}, true, h.Size < format.MaxHeldFile
	if r.replay != nil && !sparse {
		e.Body = &convert.Stored{Stream: e.Body, Open: func() (io.ReadCloser, error) { return r.replay.open(start, h.Size) }}
	}
	return e
}

type body struct{ r io.Reader }

func (b body) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	if err != io.EOF {
		err = format.Cut(err)
	}
	return n, err
}

// readRecords takes the attributes, which bsdtar writes in two forms, and reports
// whether the file is sparse.
func readRecords(e *convert.Entry, pax map[string]string) (sparse bool) {
	if len(pax) == 0 {
		return false
	}
	var attrs []convert.Xattr
	for _, key := range slices.Sorted(maps.Keys(pax)) {
		value := pax[key]
		if name, ok := strings.CutPrefix(key, "LIBARCHIVE.xattr."); ok {
			name, nameErr := url.PathUnescape(name)
			decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "="))
			if nameErr != nil || err != nil {
				e.Err = fmt.Errorf("the record %q is malformed", key)
			}
			attrs = append(attrs, convert.Xattr{Name: name, Value: decoded})
		} else if name, ok := strings.CutPrefix(key, "SCHILY.xattr."); ok {
			// bsdtar escapes the name in this form too.
			if _, twice := pax["LIBARCHIVE.xattr."+name]; !twice {
				attrs = append(attrs, convert.Xattr{Name: name, Value: []byte(value)})
			}
		} else if kind := droppedKind(key); kind != "" && !slices.Contains(e.Dropped, kind) {
			e.Dropped = append(e.Dropped, kind)
		}
		sparse = sparse || strings.HasPrefix(key, "GNU.sparse.")
	}
	format.AddXattrs(e, attrs)
	if e.Err == nil {
		e.Err = limit.AttributeCount.Check(int64(len(attrs)))
	}
	return sparse
}

func droppedKind(record string) string {
	switch {
	case strings.HasPrefix(record, "SCHILY.acl."):
		return format.ACLs
	case record == "SCHILY.fflags":
		return format.Flags
	}
	return ""
}

func details(h *tar.Header) []slog.Attr {
	attrs := []slog.Attr{slog.String("typeflag", string(h.Typeflag))}
	if !h.AccessTime.IsZero() {
		attrs = append(attrs, slog.Time("atime", h.AccessTime))
	}
	if !h.ChangeTime.IsZero() {
		attrs = append(attrs, slog.Time("ctime", h.ChangeTime))
	}
	return append(attrs, slog.GroupAttrs("pax", records(h.PAXRecords)...))
}

// records leaves out the attributes, which an entry shows anyway.
func records(pax map[string]string) []slog.Attr {
	var attrs []slog.Attr
	for _, key := range slices.Sorted(maps.Keys(pax)) {
		if !strings.Contains(key, ".xattr.") {
			attrs = append(attrs, slog.String(key, pax[key]))
		}
	}
	return attrs
}
