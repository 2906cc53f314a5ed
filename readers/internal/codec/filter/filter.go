// Package filter undoes the filters that xz and 7z apply before they compress.
// None changes the length of the data.
//
// A branch filter has made the relative addresses in machine code absolute, so
// that calls to one function look alike. It takes for an instruction whatever looks
// like one. Each constructor's start is the address of the first byte, usually 0.
package filter

import "io"

// A Filter undoes one filter over one stream.
type Filter interface {
	// Decode converts the next bytes in place, and returns how many are done. The
	// few that remain may be the start of an instruction: they must be given again
	// with what follows, and at the end of the stream they stay as they are.
	Decode(buf []byte) int
}

const bufferSize = 32 << 10

// NewReader returns a reader of what f makes of r.
func NewReader(r io.Reader, f Filter) io.Reader {
	return &reader{src: r, filter: f, buf: make([]byte, bufferSize)}
}

type reader struct {
	src    io.Reader
	filter Filter
	buf    []byte
	ready  []byte // of buf, converted and not yet read
	held   []byte // of buf, waiting for what follows
	err    error
}

func (r *reader) Read(p []byte) (int, error) {
	if len(r.ready) == 0 && r.err == nil {
		r.fill()
	}
	if len(r.ready) == 0 {
		return 0, r.err
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// fill reads until some bytes are ready, or the source ends or fails.
func (r *reader) fill() {
	const patience = 100 // reads that bring nothing
	for idle := 0; len(r.ready) == 0 && r.err == nil; {
		held := copy(r.buf, r.held)
		n, err := r.src.Read(r.buf[held:])
		data := r.buf[:held+n]
		done := r.filter.Decode(data)
		if err == io.EOF {
			done = len(data)
		}
		r.ready = data[:done]
		r.held = data[done:]
		r.err = err
		if n == 0 && err == nil {
			idle++
		}
		if idle == patience {
			r.err = io.ErrNoProgress
		}
	}
}
