package register

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"time"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
)

// A handler is a sink that calls an archives.FileHandler.
type handler struct {
	ctx    context.Context
	handle archives.FileHandler

	linkable convert.Index   // the files that a hard link may yet need
	skipped  map[string]bool // directories
	spool    spool.Spool
}

var _ convert.Joiner = (*handler)(nil)

func (h *handler) Join(job *convert.Job) { h.spool.Host = job }

func (*handler) Close() error { return nil }
func (*handler) Abort() error { return nil }

func (h *handler) Write(e *convert.Entry) error {
	if err := h.resolve(e); err != nil || e.Type == convert.TypeXattrs {
		return err
	}
	for dir := e.Path; dir != "." && len(h.skipped) > 0; dir = path.Dir(dir) {
		if h.skipped[dir] {
			return nil
		}
	}
	info := fileInfo{e}
	current := true
	defer func() { current = false }()
	err := h.handle(h.ctx, archives.FileInfo{
		FileInfo: info, Header: e, NameInArchive: e.Path, LinkTarget: e.Link,
		Open: func() (fs.File, error) {
			if !current {
				return nil, &fs.PathError{Op: "open", Path: e.Path, Err: errors.New("a file can be opened only while it is being handled")}
			}
			return openCopy(info)
		},
	})
	if errors.Is(err, fs.SkipDir) {
		h.skipped[e.Path] = true
		if e.Type != convert.TypeDir {
			h.skipped[path.Dir(e.Path)] = true
		}
		return nil
	}
	return err
}

// resolve turns a hard link into a file, gives a file its size, and keeps what a later
// link may need.
func (h *handler) resolve(e *convert.Entry) error {
	if e.Type == convert.TypeHardLink {
		file := h.linkable.Entry(e.Link)
		if file == nil || file.Body == nil {
			return &convert.EntryError{Path: e.Path, Err: errors.New("it is a hard link to a file whose content has gone by")}
		}
		e.Type, e.Link, e.Size, e.Body, e.Linked = convert.TypeFile, "", file.Size, file.Body, true
	}
	if e.Type != convert.TypeFile || !e.Linked && e.Size != convert.UnknownSize {
		return nil
	}
	if err := convert.Keep(e, &h.spool); err != nil {
		return err
	}
	return h.linkable.Add(&convert.Entry{Path: e.Path, Size: e.Size, Body: e.Body})
}

// A file has a copy of its content, because archives.FileSystem reads it after
// Extract has returned. So it is also verified before its first byte is read.
type file struct {
	*io.SectionReader
	held *spool.Spool
	info fileInfo
}

func openCopy(info fileInfo) (fs.File, error) {
	body := info.entry.Body
	if stored := info.entry.Independent(); stored != nil {
		body = stored.WithStream(nil) // one that is unread, for a file that is opened again
	}
	held := new(spool.Spool)
	if body != nil {
		if _, err := held.Add(body); err != nil {
			return nil, errors.Join(err, held.Close())
		}
	}
	return file{io.NewSectionReader(held, 0, held.Size()), held, info}, nil
}

func (f file) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f file) Close() error               { return f.held.Close() }

type fileInfo struct {
	entry *convert.Entry
}

func (i fileInfo) Name() string       { return path.Base(i.entry.Path) }
func (i fileInfo) Size() int64        { return i.entry.Size }
func (i fileInfo) Mode() fs.FileMode  { return i.entry.FileMode() }
func (i fileInfo) ModTime() time.Time { return i.entry.ModTime }
func (i fileInfo) IsDir() bool        { return i.entry.Type == convert.TypeDir }
func (i fileInfo) Sys() any           { return i.entry }
