package lz

import (
	"bufio"
	"io"
	"strings"
)

// A Drain is the Read method of a decoder that yields its output in pieces.
type Drain struct {
	rest []byte
	err  error
}

// Read copies to p from the latest piece, and calls next when that is used up. A
// piece may come with an error, which is returned after it, and from then on.
func (d *Drain) Read(p []byte, next func() ([]byte, error)) (int, error) {
	for len(d.rest) == 0 {
		if d.err != nil || len(p) == 0 {
			return 0, d.err
		}
		d.rest, d.err = next()
	}
	n := copy(p, d.rest)
	d.rest = d.rest[n:]
	return n, nil
}

// Stop makes every later Read fail, so that the decoder's memory can be reused.
func (d *Drain) Stop() { *d = Drain{err: io.ErrClosedPipe} }

// ReadFull fills p with bytes that must be there.
func ReadFull(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	return NoEOF(err)
}

// Another looks for a further stream after one that has ended. It returns nil if r
// goes on with magic, io.ErrUnexpectedEOF if r ends within it, and io.EOF if there
// is anything else or nothing. It consumes no input.
func Another(r *bufio.Reader, magic string) error {
	next, err := r.Peek(len(magic))
	switch {
	case err != nil && err != io.EOF:
		return err
	case len(next) == 0 || !strings.HasPrefix(magic, string(next)):
		return io.EOF
	default:
		return NoEOF(err)
	}
}
