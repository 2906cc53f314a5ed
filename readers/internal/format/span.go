package format

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// A Span is the next N bytes of an input.
type Span struct {
	In *Input
	N  int64
}

func (s *Span) Read(p []byte) (int, error) {
	if s.N <= 0 {
		return 0, io.EOF
	}
	n, err := s.In.Read(p[:min(int64(len(p)), s.N)])
	s.N -= int64(n)
	if s.N == 0 {
		return n, nil
	}
	return n, byteio.Cut(err)
}

// Finish skips what has not been read.
func (s *Span) Finish() error {
	n := s.N
	s.N = 0
	return s.In.Skip(n)
}

// SkipPadding consumes the zeros after an archive, where another may have been
// joined on with cat, and returns the head of what follows. It does not report a
// failure to read, which the input gives again to whoever finishes it.
func SkipPadding(in *Input) (head []byte, err error) {
	start := in.Offset()
	for {
		head, _ = in.Peek(HeadSize)
		zeros := len(head) - len(bytes.TrimLeft(head, "\x00"))
		if zeros == 0 {
			return head, nil
		}
		if err := in.Skip(int64(zeros)); err != nil {
			return nil, err
		}
		if err := limit.PaddingSize.Check(in.Offset() - start); err != nil {
			return nil, err
		}
	}
}
