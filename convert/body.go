package convert

import (
	"context"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert/parallel"
)

// A sizedBody fails if content is longer or shorter than its declared size.
type sizedBody struct {
	r    io.Reader
	size int64 // or UnknownSize
	n    int64
}

func (b *sizedBody) Read(p []byte) (int, error) { return b.count(b.r.Read(p)) }

// count checks the outcome of one read.
func (b *sizedBody) count(n int, err error) (int, error) {
	b.n += int64(n)
	switch {
	case b.size == UnknownSize:
	case b.n > b.size:
		return 0, fmt.Errorf("it holds more than the %d bytes it declares", b.size)
	case b.n < b.size && err == io.EOF:
		return n, fmt.Errorf("it holds %d of the %d bytes it declares: %w", b.n, b.size, ErrTruncated)
	}
	return n, err
}

// A checkedBody is a sizedBody that also stops with the run, and names the entry in
// its errors.
type checkedBody struct {
	sizedBody
	job  *Job
	path string
}

func (b *checkedBody) Read(p []byte) (int, error) {
	if b.job.ctx.Err() != nil {
		return 0, context.Cause(b.job.ctx)
	}
	return b.account(b.r.Read(p))
}

// account checks the outcome of one read. The run has already counted the bytes of a
// file whose size is known.
func (b *checkedBody) account(n int, err error) (int, error) {
	n, err = b.count(n, err)
	if b.size == UnknownSize {
		if over := b.job.Produce(int64(n)); over != nil {
			err = over
		}
	}
	return n, readError(b.path, err)
}

// readError marks and names an error that came from an entry's content.
func readError(path string, err error) error {
	if err == nil || err == io.EOF {
		return err
	}
	return inEntry(path, fromInput(err))
}

// A checkedFile is to OpenAt what a checkedBody is to Open.
type checkedFile struct {
	ReadAtCloser
	job  *Job
	path string
	size int64
}

func (f *checkedFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.job.ctx.Err() != nil {
		return 0, context.Cause(f.job.ctx)
	}
	n, err := io.NewSectionReader(f.ReadAtCloser, 0, f.size).ReadAt(p, offset)
	if err == io.EOF && n < len(p) && 0 <= offset && offset+int64(n) < f.size {
		err = ErrTruncated
	}
	return n, readError(f.path, err)
}

type readCloser struct {
	io.Reader
	io.Closer
}

// check returns a file's body with every way to read it checked.
func (j *Job) check(e *Entry) io.Reader {
	path, size := e.Path, e.Size
	wrap := func(r io.Reader) io.Reader { return &checkedBody{sizedBody{r: r, size: size}, j, path} }
	stored, ok := e.Body.(*Stored)
	if e.Body == nil {
		stored = emptyBody()
	} else if !ok {
		return wrap(e.Body)
	}
	checked := &Stored{Open: func() (io.ReadCloser, error) {
		r, err := stored.Open()
		if err != nil {
			return nil, readError(path, err)
		}
		return readCloser{wrap(r), r}, nil
	}}
	if stored.Stream != nil {
		checked.Stream = wrap(stored.Stream)
	}
	if stored.OpenAt != nil && size != UnknownSize {
		checked.OpenAt = func() (ReadAtCloser, error) {
			r, err := stored.OpenAt()
			if err != nil {
				return nil, readError(path, err)
			}
			return &checkedFile{r, j, path, size}, nil
		}
	}
	if stored.Deflated != nil {
		checked.Deflated = func() (*io.SectionReader, uint32, error) {
			raw, crc, err := stored.Deflated()
			return raw, crc, readError(path, err)
		}
	}
	return checked
}

// drain reads r to its end, which is where checksums are verified.
func drain(r io.Reader) error {
	if body, ok := r.(*checkedBody); ok {
		if p, ok := body.r.(parallel.Passer); ok {
			return body.skipRest(p)
		}
	}
	buf := parallel.Buffer(64 << 10)
	defer parallel.Recycle(buf)
	// Hiding the ReadFrom of io.Discard makes the copy use this larger buffer.
	_, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, r, buf)
	return err
}

// skipRest makes the checks that reading b to its end would, and copies none of its
// bytes. content is the reader that b wraps.
func (b *checkedBody) skipRest(content parallel.Passer) error {
	for b.job.ctx.Err() == nil {
		_, err := b.account(content.Pass(1 << 20))
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(b.job.ctx)
}
