package folder

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/format"
)

// An archive is entries with lasting bodies, as a format.Folder.
type archive struct {
	job     *convert.Job
	members map[string]*member // by clean path
	// skipped counts the bytes that were decoded only to reach the end of a file.
	skipped atomic.Int64

	mu     sync.Mutex // for appending to spool, and for copies
	spool  *spool.Spool
	copies map[*member]*io.SectionReader
}

// A member is what is needed of an entry.
type member struct {
	isDir    bool
	size     int64
	modTime  time.Time
	open     func() (io.ReadCloser, error)
	deflated func() (*io.SectionReader, uint32, error)
	err      error // why it cannot be read
}

// newArchive lets the last entry of a path win, as unpacking would.
func newArchive(env *format.Env, entries []*convert.Entry, s *spool.Spool) *archive {
	a := &archive{job: env.Job, members: make(map[string]*member, len(entries)), spool: s, copies: map[*member]*io.SectionReader{}}
	for _, e := range entries {
		if e.Type != convert.TypeXattrs {
			a.members[clean(e.Path)] = a.newMember(e)
		}
	}
	return a
}

func (a *archive) newMember(e *convert.Entry) *member {
	if e.Type == convert.TypeHardLink {
		if target := a.members[clean(e.Link)]; target != nil {
			return target
		}
	}
	m := &member{isDir: e.Type == convert.TypeDir, size: e.Size, modTime: e.ModTime, err: e.Err}
	body := e.Independent()
	switch {
	case e.Err != nil:
	case e.Type != convert.TypeFile:
		m.err = errNotRegular
	case e.Size < 0:
		m.err = convert.ErrTruncated // its copying failed before the size showed
	case body == nil:
		m.open = func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader("")), nil }
	default:
		m.open, m.deflated = body.Open, body.Deflated
	}
	return m
}

func (a *archive) List(dir string) ([]string, error) {
	prefix := strings.TrimPrefix(dir+"/", "/")
	names := map[string]bool{}
	for path, m := range a.members {
		rest, ok := strings.CutPrefix(path, prefix)
		if !ok || rest == "" {
			continue
		}
		if m.isDir {
			rest += "/"
		}
		name, _ := cutName(rest)
		names[name] = true
	}
	if len(names) == 0 && dir != "" && a.members[dir] == nil {
		return nil, &fs.PathError{Op: "open", Path: dir, Err: fs.ErrNotExist}
	}
	return slices.Sorted(maps.Keys(names)), nil
}

func (a *archive) find(path string) (*member, error) {
	m := a.members[path]
	if m == nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	if m.err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: m.err}
	}
	return m, nil
}

func (a *archive) Stat(path string) (format.Member, error) {
	m, err := a.find(path)
	if err != nil {
		return format.Member{}, err
	}
	return format.Member{Size: m.size, ModTime: m.modTime, Body: &convert.Stored{Open: m.open, Deflated: m.deflated}}, nil
}

// Open takes a body that has the methods of a format.File for one.
func (a *archive) Open(path string) (format.File, error) {
	m, err := a.find(path)
	if err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if content := a.copies[m]; content != nil {
		return format.SectionFile(content), nil
	}
	r, err := m.open()
	if err != nil {
		return nil, err
	}
	if file, ok := r.(format.File); ok {
		return file, nil
	}
	content, err := a.spool.Add(r)
	if err == nil && content.Size() < m.size {
		err = convert.ErrTruncated
	}
	if err := errors.Join(err, r.Close()); err != nil {
		return nil, err
	}
	a.copies[m] = content
	return format.SectionFile(content), nil
}

func (a *archive) ReadEnd(path string, p []byte) error {
	m, err := a.find(path)
	if err != nil {
		return err
	}
	r, err := m.open()
	if err != nil {
		return err
	}
	if file, ok := r.(format.File); ok {
		err = readEnd(file, m.size, p)
	} else {
		err = a.skipToEnd(r, m.size, p)
	}
	return errors.Join(err, r.Close())
}

// skipToEnd counts against the run's size, as a small archive can ask for it again and again.
func (a *archive) skipToEnd(r io.Reader, size int64, p []byte) error {
	distance := size - int64(len(p))
	if distance < 0 {
		return convert.ErrTruncated
	}
	if err := a.job.CheckSetAside(a.skipped.Add(distance)); err != nil {
		return err
	}
	if _, err := io.CopyN(io.Discard, r, distance); err != nil {
		return format.Cut(err)
	}
	return format.ReadFull(r, p)
}
