package backup

import (
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// listEntry returns one of the property lists as it is.
func (b *backup) listEntry(name string) *convert.Entry {
	m, err := b.folder.Stat(name)
	if err != nil {
		return &convert.Entry{Path: name, Err: err}
	}
	return &convert.Entry{Path: name, Mode: format.DefaultMode(convert.TypeFile), ModTime: m.ModTime, Size: m.Size, Body: m.Body}
}

func (b *backup) entry(r row, read recordReader) *convert.Entry {
	rec, err := read(r)
	if err != nil {
		return &convert.Entry{Path: r.path, Err: err}
	}
	e := &convert.Entry{
		Path: r.path, Type: format.UnixType(rec.mode), Mode: rec.mode & 0o7777, ModTime: rec.modified,
		UID: int64(rec.uid), GID: int64(rec.gid), Details: rec.details(),
	}
	if e.Mode == 0 {
		// The system's own containers have this, and only root could open the result.
		e.Mode = format.DefaultMode(e.Type)
	}
	e.AddXattrs(rec.xattrs)
	if rec.xattrsErr != nil {
		e.Unreadable = []convert.UnreadableXattr{{Name: "ExtendedAttributes", Err: rec.xattrsErr}}
	}
	switch {
	case e.Type == convert.TypeSymlink:
		e.Link = rec.target
	case e.Type != convert.TypeFile:
	case b.env.Job.Selects(e.Path):
		e.Err = b.addContent(e, rec.content)
	default:
		e.Size, e.Body = convert.UnknownSize, b.lazyBody(e.Path, rec.content)
	}
	return e
}

func (b *backup) addContent(e *convert.Entry, c content) error {
	size, body, err := b.body(e.Path, c)
	if err == nil {
		e.Size, e.Body = size, body
	}
	return err
}

// lazyBody is for a file that the filters will drop. It is not even looked for.
func (b *backup) lazyBody(path string, c content) *convert.Stored {
	return &convert.Stored{Open: func() (io.ReadCloser, error) {
		_, body, err := b.body(path, c)
		if err != nil {
			return nil, err
		}
		return body.Open()
	}}
}
