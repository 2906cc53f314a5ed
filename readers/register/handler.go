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

	linkable map[string]*content
	skipped  map[string]bool // directories
	spool    spool.Spool
}

type content struct {
	size int64
	open func() (io.ReadCloser, error)
}

func (*handler) Close() error { return nil }
func (*handler) Abort() error { return nil }

func (h *handler) Write(e *convert.Entry) error {
	c, err := h.contentOf(e)
	if err != nil || e.Type == convert.TypeXattrs {
		return err
	}
	for dir := e.Path; dir != "." && len(h.skipped) > 0; dir = path.Dir(dir) {
		if h.skipped[dir] {
			return nil
		}
	}
	info := fileInfo{e, c.size}
	current := true
	defer func() { current = false }()
	err = h.handle(h.ctx, archives.FileInfo{
		FileInfo: info, Header: e, NameInArchive: e.Path, LinkTarget: e.Link,
		Open: func() (fs.File, error) {
			if !current {
				return nil, &fs.PathError{Op: "open", Path: e.Path, Err: errors.New("a file can be opened only while it is being handled")}
			}
			return openCopy(info, c)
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

// contentOf turns a hard link into a file, and keeps what one may need.
func (h *handler) contentOf(e *convert.Entry) (*content, error) {
	if e.Type == convert.TypeHardLink {
		c := h.linkable[e.Link]
		if c == nil {
			return nil, &convert.EntryError{Path: e.Path, Err: errors.New("it is a hard link to a file whose content has gone by")}
		}
		e.Type, e.Link, h.linkable[e.Path] = convert.TypeFile, "", c
		return c, nil
	}
	if e.Type != convert.TypeFile {
		return &content{}, nil
	}
	if e.Size == convert.UnknownSize || e.Linked && e.Independent() == nil {
		section, err := h.spool.Add(e.Body)
		if err != nil {
			return nil, err
		}
		e.Size = section.Size()
		e.Body = convert.Section(section)
	}
	c := &content{e.Size, func() (io.ReadCloser, error) { return io.NopCloser(e.Body), nil }}
	if stored := e.Independent(); stored != nil {
		c.open = stored.Open
	}
	if e.Linked {
		h.linkable[e.Path] = c
	}
	return c, nil
}

// A file has a copy of its content, because archives.FileSystem reads it after
// Extract has returned. So it is also verified before its first byte is read.
type file struct {
	*io.SectionReader
	held *spool.Spool
	info fileInfo
}

func openCopy(info fileInfo, c *content) (fs.File, error) {
	held := new(spool.Spool)
	if c.open != nil {
		r, err := c.open()
		if err != nil {
			return nil, err
		}
		_, err = held.Add(r)
		if err = errors.Join(err, r.Close()); err != nil {
			return nil, errors.Join(err, held.Close())
		}
	}
	return file{io.NewSectionReader(held, 0, held.Size()), held, info}, nil
}

func (f file) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f file) Close() error               { return f.held.Close() }

type fileInfo struct {
	entry *convert.Entry
	size  int64
}

func (i fileInfo) Name() string       { return path.Base(i.entry.Path) }
func (i fileInfo) Size() int64        { return i.size }
func (i fileInfo) Mode() fs.FileMode  { return i.entry.FileMode() }
func (i fileInfo) ModTime() time.Time { return i.entry.ModTime }
func (i fileInfo) IsDir() bool        { return i.entry.Type == convert.TypeDir }
func (i fileInfo) Sys() any           { return i.entry }
