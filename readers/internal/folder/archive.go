package folder

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// An archive is entries with lasting bodies, as a format.Folder.
type archive struct {
	job   *convert.Job
	index convert.Index
	// skipped counts the bytes that were decoded only to reach the end of a file.
	skipped atomic.Int64

	mu     sync.Mutex
	spool  *spool.Spool
	opened map[string]*convert.Stored // by path; each has OpenAt
}

var _ format.Folder = (*archive)(nil)

// newArchive leaves the entries as they are, in case they turn out to be no such folder.
func newArchive(env *format.Env, entries []*convert.Entry, s *spool.Spool) (*archive, error) {
	a := &archive{job: env.Job, spool: s, opened: map[string]*convert.Stored{}}
	for _, e := range entries {
		name := clean(e.Path)
		if name == "" || limit.PathLength.Check(int64(len(name))) != nil {
			continue
		}
		member := &convert.Entry{Path: name, Type: e.Type, Size: e.Size, ModTime: e.ModTime, Body: e.Body, Err: e.Err}
		if e.Type == convert.TypeHardLink {
			member.Link = clean(e.Link)
		}
		if err := a.index.Add(member); err != nil {
			return nil, err
		}
	}
	return a, nil
}

func (a *archive) List(dir string) ([]string, error) {
	dir = path.Clean(dir)
	if a.index.Entry(dir) == nil {
		return nil, &fs.PathError{Op: "open", Path: dir, Err: fs.ErrNotExist}
	}
	names := a.index.Names(dir)
	for i, name := range names {
		if a.index.Entry(path.Join(dir, name)).Type == convert.TypeDir {
			names[i] += "/"
		}
	}
	slices.Sort(names)
	return names, nil
}

// find returns a file that has a body.
func (a *archive) find(name string) (*convert.Entry, error) {
	var err error
	switch e := a.index.Entry(name); {
	case e == nil:
		err = fs.ErrNotExist
	case e.Err != nil:
		err = e.Err
	case e.Type != convert.TypeFile:
		err = errNotRegular
	case e.Body == nil:
		err = convert.ErrTruncated // the archive ended before it could be kept
	default:
		return e, nil
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: err}
}

func (a *archive) Stat(name string) (format.Member, error) {
	e, err := a.find(name)
	if err != nil {
		return format.Member{}, err
	}
	return format.Member{Size: e.Size, ModTime: e.ModTime, Body: e.Independent()}, nil
}

func (a *archive) Open(name string) (format.File, error) {
	e, err := a.find(name)
	if err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.opened[name] == nil {
		if err := a.prepare(e); err != nil {
			return nil, err
		}
		a.opened[name] = e.Independent()
	}
	file, err := a.opened[name].OpenAt()
	return sizedFile{file, e.Size}, err
}

// prepare gives e's body random access, and verifies the checksums that such reads pass
// over. A run that browses goes without those if that spares it reading the file.
func (a *archive) prepare(e *convert.Entry) error {
	body := e.Independent()
	if body.OpenAt != nil && a.job.Access() == convert.Browses {
		return nil
	}
	content, err := body.Open()
	if err != nil {
		return err
	}
	if body.OpenAt != nil {
		_, err = io.Copy(io.Discard, content)
	} else {
		e.Body = content
		err = convert.Keep(e, a.spool)
	}
	if errors.Is(err, convert.ErrTruncated) && a.job.Rescuing() {
		err = nil // only the reads that go past the cut need fail
	}
	return errors.Join(err, content.Close())
}

type sizedFile struct {
	convert.ReadAtCloser
	size int64
}

func (f sizedFile) Size() int64 { return f.size }

func (a *archive) ReadEnd(name string, p []byte) error {
	e, err := a.find(name)
	if err != nil {
		return err
	}
	body := e.Independent()
	if body.OpenAt == nil {
		return a.skipToEnd(body, e.Size, p)
	}
	file, err := body.OpenAt()
	if err != nil {
		return err
	}
	return errors.Join(readEnd(file, e.Size, p), file.Close())
}

// skipToEnd counts against the run's size, as a small archive can ask for it again and again.
func (a *archive) skipToEnd(body *convert.Stored, size int64, p []byte) error {
	distance := size - int64(len(p))
	if distance < 0 {
		return convert.ErrTruncated
	}
	if err := a.job.CheckSetAside(a.skipped.Add(distance)); err != nil {
		return err
	}
	r, err := body.Open()
	if err != nil {
		return err
	}
	_, err = io.CopyN(io.Discard, r, distance)
	if err == nil {
		err = byteio.ReadFull(r, p)
	}
	return errors.Join(byteio.Cut(err), r.Close())
}
