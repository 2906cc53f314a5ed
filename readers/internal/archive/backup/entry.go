package backup

import (
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
)

// listEntry returns one of the property lists as it is.
func (b *backup) listEntry(name string) *convert.Entry {
	m, err := b.folder.Stat(name)
	if err != nil {
		return &convert.Entry{Path: name, Err: err}
	}
	return &convert.Entry{Path: name, Mode: meta.DefaultMode(convert.TypeFile), ModTime: m.ModTime, Size: m.Size, Body: m.Body}
}

func (b *backup) entry(r row, read recordReader) *convert.Entry {
	rec, err := read(r)
	if err != nil {
		return &convert.Entry{Path: r.path, Err: err}
	}
	e := &convert.Entry{
		Path: r.path, Type: meta.UnixType(rec.mode), Mode: rec.mode & 0o7777, ModTime: rec.modified,
		UID: int64(rec.uid), GID: int64(rec.gid), Details: rec.details(),
	}
	if e.Mode == 0 {
		// The system's own containers have this, and only root could open the result.
		e.Mode = meta.DefaultMode(e.Type)
	}
	if e.Type == convert.TypeFile && !b.env.Job.Selects(e.Path) {
		// The filters will drop it, so it is not even looked for.
		e.Size, e.Body = convert.UnknownSize, b.lazyBody(r, convert.UnknownSize)
		return e
	}
	xattrs, err := rec.xattrs()
	if err != nil {
		e.Unreadable = []convert.UnreadableXattr{{Name: "ExtendedAttributes", Err: err}}
	}
	e.AddXattrs(xattrs)
	switch e.Type {
	case convert.TypeSymlink:
		e.Link = rec.target
	case convert.TypeFile:
		e.Err = b.addContent(e, r, rec.content)
	}
	return e
}

func (b *backup) addContent(e *convert.Entry, r row, c content) error {
	size, body, err := b.body(e.Path, c, convert.UnknownSize)
	if err != nil {
		return err
	}
	e.Size, e.Body = size, body
	if b.env.Job.Access() == convert.Browses {
		e.Body = b.lazyBody(r, size) // every entry will be kept, and few may be opened
	}
	return nil
}

// A lazyFile takes little memory, since it reads its row again each time that it is opened.
type lazyFile struct {
	backup *backup
	row    row
	size   int64 // or convert.UnknownSize
}

func (b *backup) lazyBody(r row, size int64) *convert.Stored {
	f := &lazyFile{b, r, size}
	return &convert.Stored{Open: f.open, OpenAt: f.openAt}
}

func (f *lazyFile) body() (*convert.Stored, error) {
	read := f.backup.readers.Get().(recordReader)
	defer f.backup.readers.Put(read)
	rec, err := read(f.row)
	if err != nil {
		return nil, err
	}
	_, body, err := f.backup.body(f.row.path, rec.content, f.size)
	return body, err
}

func (f *lazyFile) open() (io.ReadCloser, error) {
	body, err := f.body()
	if err != nil {
		return nil, err
	}
	return body.Open()
}

func (f *lazyFile) openAt() (convert.ReadAtCloser, error) {
	body, err := f.body()
	if err != nil {
		return nil, err
	}
	return body.OpenAt()
}
