package convert

import (
	"errors"
	"io"

	"github.com/unapple/unapple/convert/spool"
)

// A rereader gives any offset of content that can be read only from its start, such as
// a deflated file. It goes forwards by skipping. The first time that it must go back, it
// copies the content aside. Without temporary storage it starts again each time.
type rereader struct {
	body *Stored
	size int64

	r        io.ReadCloser // nil until the first read
	position int64         // of r

	aside   spool.Spool
	copied  bool // aside has all the content
	noAside bool // copying has failed for want of storage
}

// newRereader takes a file whose body is checked and independent.
func newRereader(job *Job, e *Entry) *rereader {
	return &rereader{body: e.Independent(), size: e.Size, aside: spool.Spool{Host: job}}
}

// ReadAt must not be called from two goroutines at once.
func (r *rereader) ReadAt(p []byte, offset int64) (int, error) {
	if offset < r.position {
		if err := r.goBack(); err != nil {
			return 0, err
		}
	}
	if r.copied {
		return r.aside.ReadAt(p, offset)
	}
	n, err := r.readOn(p, min(offset, r.size))
	if err != nil && err != io.EOF {
		return 0, errors.Join(err, r.release()) // io.ReadFull would drop an error that came with the bytes
	}
	return n, err
}

func (r *rereader) goBack() error {
	if err := r.release(); err != nil || r.noAside {
		return err
	}
	content, err := r.body.Open()
	if err != nil {
		return err
	}
	r.aside.Reset()
	_, err = r.aside.Add(content)
	r.copied = err == nil
	if errors.Is(err, spool.ErrTempFile) {
		r.noAside, err = true, nil
	}
	return errors.Join(err, content.Close())
}

// readOn reads at an offset that is not before the position.
func (r *rereader) readOn(p []byte, offset int64) (n int, err error) {
	if r.r == nil {
		if r.r, err = r.body.Open(); err != nil {
			return 0, err
		}
	}
	if offset > r.position {
		if _, err := io.CopyN(io.Discard, r.r, offset-r.position); err != nil {
			return 0, err
		}
	}
	for n < len(p) && err == nil {
		var m int
		m, err = r.r.Read(p[n:])
		n += m
	}
	r.position = offset + int64(n)
	if err == nil && r.position == r.size {
		err = drain(r.r) // a caller that knows the size may never ask for the end, where the checksum is
	}
	return n, err
}

func (r *rereader) release() error {
	content := r.r
	r.r, r.position = nil, 0
	if content == nil {
		return nil
	}
	return content.Close()
}

func (r *rereader) Close() error { return errors.Join(r.release(), r.aside.Close()) }
