package backup

import (
	"fmt"
	"io"
	"strings"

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

func (b *backup) entry(r row, read func(row) (*record, error)) *convert.Entry {
	rec, err := read(r)
	if err != nil {
		return &convert.Entry{Path: r.path, Err: err}
	}
	e := &convert.Entry{
		Path: r.path, Type: format.UnixType(rec.mode), Mode: rec.mode & 0o7777, ModTime: rec.modified,
		UID: int64(rec.uid), GID: int64(rec.gid), Details: rec.details,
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
		e.Err = b.addContent(e, rec)
	default:
		e.Size, e.Body = convert.UnknownSize, b.lazyBody(rec)
	}
	return e
}

func (b *backup) addContent(e *convert.Entry, rec *record) error {
	size, body, err := b.content(rec)
	if err == nil {
		e.Size, e.Body = size, body
	}
	return err
}

// lazyBody is for a file that the filters will drop. It is not even looked for.
func (b *backup) lazyBody(rec *record) *convert.Stored {
	return &convert.Stored{Open: func() (io.ReadCloser, error) {
		_, body, err := b.content(rec)
		if err != nil {
			return nil, err
		}
		return body.Open()
	}}
}

// content returns all that is stored for a file, whatever size its record declares.
// A database that was in use comes out longer or shorter, and cutting would ruin it.
func (b *backup) content(rec *record) (size int64, body *convert.Stored, err error) {
	if rec.content == "" {
		return 0, nil, fmt.Errorf("its ID in the index, %.60q, is not valid", rec.id)
	}
	stored, err := b.folder.Stat(rec.content)
	switch {
	case isAbsent(err) && rec.size == 0:
		return 0, &convert.Stored{Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader("")), nil }}, nil
	case isAbsent(err):
		return 0, nil, fmt.Errorf("%w (%s)", convert.ErrMissing, rec.content)
	case err != nil:
		return 0, nil, err
	case b.keys != nil:
		return b.decrypted(rec, stored)
	case b.lists.manifestErr != nil && len(rec.key) > 0:
		return 0, nil, fmt.Errorf("it may be encrypted, and the keys are lost: %w", inFile(manifestName, b.lists.manifestErr))
	}
	return stored.Size, stored.Body, nil
}

func (b *backup) decrypted(rec *record, stored format.Member) (size int64, body *convert.Stored, err error) {
	if stored.Size == 0 {
		return 0, stored.Body, nil
	}
	key, err := b.keys.unwrap(rec.key)
	if err != nil {
		return 0, nil, err
	}
	size, err = plainSize(b.folder, rec.content, stored.Size, key)
	if err != nil {
		return 0, nil, err
	}
	file := cipherFile{stored, key, size}
	return size, &convert.Stored{Open: func() (io.ReadCloser, error) { return file.open(b.env.Ctx, b.env.Jobs) }}, nil
}
