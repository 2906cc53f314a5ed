package batch

import (
	"context"
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
)

// WithBody opens an independent body for use, and passes any other as it is.
func WithBody(e *convert.Entry, use func(io.Reader) error) error {
	stored := e.Independent()
	if stored == nil {
		return use(e.Body)
	}
	r, err := stored.Open()
	if err != nil {
		return err
	}
	return errors.Join(use(r), r.Close())
}

// ReadWhole fills p and reads on to the end of r, which is where a checksum fails.
// No writer passes on the last bytes of a file before that.
func ReadWhole(r io.Reader, p []byte) error {
	if err := readPart(r, p); err != nil || r == nil {
		return err
	}
	var extra [1]byte
	for {
		n, err := r.Read(extra[:])
		switch {
		case n > 0:
			return errors.New("a file is longer than its size")
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
	}
}

// readPart is io.ReadFull, but keeps an error that comes with the last bytes.
func readPart(r io.Reader, p []byte) error {
	for len(p) > 0 {
		n, err := r.Read(p)
		p = p[n:]
		switch {
		case err == io.EOF && len(p) > 0:
			return io.ErrUnexpectedEOF
		case err != nil && err != io.EOF:
			return err
		}
	}
	return nil
}

// A Chunker reads content of a known size in pieces.
type Chunker struct {
	R    io.Reader
	Rest int64
}

// Next fills buf, or the part of it that the content has left.
func (c *Chunker) Next(buf []byte) ([]byte, error) {
	buf = buf[:min(int64(len(buf)), c.Rest)]
	c.Rest -= int64(len(buf))
	if c.Rest == 0 {
		return buf, ReadWhole(c.R, buf)
	}
	return buf, readPart(c.R, buf)
}

// Copy writes content of a known size.
func Copy(w io.Writer, r io.Reader, size int64) error {
	c := Chunker{R: r, Rest: size}
	buf := parallel.Buffer(CopyBuffer)
	defer parallel.Recycle(buf)
	for c.Rest > 0 {
		p, err := c.Next(buf)
		if err != nil {
			return err
		}
		if _, err := w.Write(p); err != nil {
			return err
		}
	}
	return nil
}

// Until returns a reader that fails once ctx is done.
func Until(ctx context.Context, r io.Reader) io.Reader { return until{ctx, r} }

type until struct {
	ctx context.Context
	r   io.Reader
}

func (u until) Read(p []byte) (int, error) {
	if u.ctx.Err() != nil {
		return 0, context.Cause(u.ctx)
	}
	return u.r.Read(p)
}
