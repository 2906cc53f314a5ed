package convert

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// A checkedBody holds content to its declared size, stops with the run, and
// names the entry in its errors.
type checkedBody struct {
	r    io.Reader
	job  *Job
	path string
	size int64
	n    int64
	// grew, if not nil, is told of each read from a body of unknown size.
	grew func(n int64) error
}

func (b *checkedBody) Read(p []byte) (int, error) {
	if b.job.ctx.Err() != nil {
		return 0, context.Cause(b.job.ctx)
	}
	return b.account(b.r.Read(p))
}

// A passer can go past its bytes without copying them.
type passer interface{ Pass(n int) (int, error) }

// passAll is reading to the end, where b.r is p.
func (b *checkedBody) passAll(p passer) error {
	for b.job.ctx.Err() == nil {
		_, err := b.account(p.Pass(1 << 20))
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(b.job.ctx)
}

// account checks the outcome of one read.
func (b *checkedBody) account(n int, err error) (int, error) {
	b.n += int64(n)
	switch {
	case b.size == UnknownSize:
		if b.grew != nil {
			if over := b.grew(int64(n)); over != nil {
				err = over
			}
		}
	case b.n > b.size:
		n, err = 0, fmt.Errorf("it holds more than the %d bytes it declares", b.size)
	case b.n < b.size && err == io.EOF:
		err = fmt.Errorf("it holds %d of the %d bytes it declares: %w", b.n, b.size, ErrTruncated)
	}
	if err != nil && err != io.EOF {
		err = inEntry(b.path, fromInput(err))
	}
	return n, err
}

type readCloser struct {
	io.Reader
	io.Closer
}

// check returns e's body with every way to read it checked.
func (j *Job) check(e *Entry, grew func(int64) error) io.Reader {
	path, size := e.Path, e.Size
	wrap := func(r io.Reader) io.Reader {
		return &checkedBody{r: r, job: j, path: path, size: size, grew: grew}
	}
	if e.Body == nil {
		e.Body = &Stored{Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader("")), nil }}
	}
	stored, ok := e.Body.(*Stored)
	if !ok {
		return wrap(e.Body)
	}
	checked := &Stored{Open: func() (io.ReadCloser, error) {
		r, err := stored.Open()
		if err != nil {
			return nil, inEntry(path, fromInput(err))
		}
		return readCloser{wrap(r), r}, nil
	}}
	if stored.Stream != nil {
		checked.Stream = wrap(stored.Stream)
	}
	if stored.Deflated != nil {
		checked.Deflated = func() (*io.SectionReader, uint32, error) {
			raw, crc, err := stored.Deflated()
			return raw, crc, inEntry(path, fromInput(err))
		}
	}
	return checked
}

// setAside reads e's content into s, so that it is verified and stays readable.
// It counts the bytes that really come, since a damaged size can be anything.
func (j *Job) setAside(e *Entry, s *spool.Spool) error {
	body := j.check(e, nil)
	total := s.Size()
	section, err := s.Add(&checkedBody{r: body, job: j, path: e.Path, size: UnknownSize, grew: func(n int64) error {
		total += n
		return j.Check(limit.TotalSize, total)
	}})
	e.Body = Section(section)
	e.Size = section.Size()
	return err
}

// keep makes e's content readable after the source has moved on, copying it only
// if the source cannot open it again.
func (j *Job) keep(e *Entry, s *spool.Spool) error {
	if e.Type != TypeFile || e.Err != nil {
		return nil
	}
	if stored, ok := e.Body.(*Stored); ok && e.Size != UnknownSize {
		e.Body = &Stored{Open: stored.Open, Deflated: stored.Deflated}
		return nil
	}
	return j.setAside(e, s)
}
