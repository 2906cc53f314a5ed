package lz

import (
	"fmt"
	"io"
)

// NewReader returns a reader of what the named codec decodes from r. Each call
// of step decodes a bounded amount, usually one block, or returns io.EOF at the
// end mark. Matches reach at most history bytes back.
func NewReader(name string, r io.Reader, history int, step func(*Stream) error) io.Reader {
	return &reader{name: name, step: step, s: Stream{r: r, history: history}}
}

type reader struct {
	name string
	step func(*Stream) error
	s    Stream
	err  error
}

func (r *reader) Read(p []byte) (int, error) {
	s := &r.s
	for s.unread == 0 {
		if r.err != nil || len(p) == 0 {
			return 0, r.err
		}
		if s.stored > 0 {
			r.err = s.Store(s.stored)
		} else {
			r.err = r.step(s)
		}
		if r.err != nil && r.err != io.EOF { // a failure that wraps io.EOF is not the end mark
			s.unread = 0 // a step that failed may have left its output unfilled
			r.err = fmt.Errorf("%s: %w", r.name, r.err)
		}
	}
	n := copy(p, s.out[len(s.out)-s.unread:])
	s.unread -= n
	return n, nil
}
