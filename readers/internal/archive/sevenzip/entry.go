package sevenzip

import (
	"bytes"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/meta"
)

// The attributes are those of Windows. With attrUnix, their high half is a Unix mode.
const (
	attrFolder  = 0x10
	attrReparse = 0x400
	attrUnix    = 0x8000
)

func (f *file) size() int64 {
	if f.content == nil {
		return 0
	}
	return f.content.size
}

func (f *file) path() string {
	if f.attributes&attrUnix != 0 {
		return f.name
	}
	return strings.ReplaceAll(f.name, `\`, "/")
}

func (f *file) kind() convert.Type {
	mode := f.attributes >> 16
	switch kind := meta.UnixType(mode); {
	case f.attributes == 0 && f.content == nil && !f.emptyFile:
		return convert.TypeDir // from a writer that stores no attributes
	case mode>>12 == 0 && f.attributes&attrFolder != 0:
		return convert.TypeDir
	case kind == convert.TypeDir, kind == convert.TypeSymlink:
		return kind
	case f.size() > 0, f.name == "":
		return convert.TypeFile // 7-Zip gives what it reads from a pipe the mode of a FIFO
	case kind == convert.TypeOther && mode&0o170000 != 0o140000:
		return convert.TypeFile // it is no socket either, so these bits are Windows's own
	default:
		return kind
	}
}

func (r *reader) entry(f *file) *convert.Entry {
	e := &convert.Entry{Path: f.path(), Type: f.kind(), ModTime: f.modTime}
	var content io.Reader = strings.NewReader("")
	if f.size() > 0 {
		content = byteio.OpenOnRead(func() (io.Reader, error) { return r.openSlice(f.content) })
	}
	switch {
	case e.Type == convert.TypeSymlink:
		e.Link, e.Err = meta.ReadTarget(content, f.size())
	case f.attributes&attrReparse != 0 && f.size() <= maxReparseSize:
		content = readWindowsLink(e, content)
	}
	if e.Type == convert.TypeFile {
		e.Size = f.size()
		e.Body = content
	}
	e.Mode = meta.DefaultMode(e.Type)
	if mode := f.attributes >> 16; f.attributes&attrUnix != 0 && mode != 0 {
		e.Mode = mode & 0o7777
	}
	if e.Path == "" && e.Type != convert.TypeDir {
		e.Path = r.namer.Next(r.in)
	}
	return e
}

// readWindowsLink makes e a symlink if its content is one, and returns that content
// again. The attribute alone does not tell: a file in OneDrive has it too, and so does
// the file behind a link that 7-Zip followed.
func readWindowsLink(e *convert.Entry, content io.Reader) io.Reader {
	record, err := io.ReadAll(content)
	if err != nil {
		if e.Type == convert.TypeDir {
			e.Err = err
		}
		return byteio.Failing{Err: err}
	}
	if target := linkTarget(record); target != "" {
		e.Type = convert.TypeSymlink
		e.Link = target
	}
	return bytes.NewReader(record)
}
