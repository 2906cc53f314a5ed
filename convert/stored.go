package convert

import (
	"errors"
	"io"
)

// Stored is a body that can be read again, later and from any goroutine, until
// its source is closed. That lets a writer decode many entries at once, and
// spares a stage from copying what it holds back.
type Stored struct {
	// Open starts reading the content from its beginning.
	Open func() (io.ReadCloser, error)

	// OpenAt, if not nil, gives the content at any offset, without reading what is
	// before it. It passes over the checksums that cover the whole file.
	OpenAt func() (ReadAtCloser, error)

	// Deflated, if not nil, verifies the content and returns it as the raw deflate
	// stream that the archive holds, with the CRC-32 of the plain bytes.
	Deflated func() (raw *io.SectionReader, crc uint32, err error)

	// Stream, if not nil, is the same content as it goes by, valid until the next call
	// to Next. It costs less than Open, which may have to decompress all that is before
	// the file again.
	Stream io.Reader

	opened io.ReadCloser
	err    error
}

// A ReadAtCloser is an open file with random access. ReadAt may be called from many
// goroutines at once.
type ReadAtCloser interface {
	io.ReaderAt
	io.Closer
}

// Section returns a body with the bytes of r, whatever its position.
func Section(r *io.SectionReader) *Stored {
	return &Stored{
		Open:   func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(r, 0, r.Size())), nil },
		OpenAt: func() (ReadAtCloser, error) { return openSection{r}, nil },
	}
}

type openSection struct{ io.ReaderAt }

func (openSection) Close() error { return nil }

// WithStream returns a body that is opened as s is, and has that Stream, which may be nil.
func (s *Stored) WithStream(stream io.Reader) *Stored {
	return &Stored{Open: s.Open, OpenAt: s.OpenAt, Deflated: s.Deflated, Stream: stream}
}

// Independent returns e's body if it is cheap to open at any time, or else nil.
func (e *Entry) Independent() *Stored {
	if s, ok := e.Body.(*Stored); ok && s.Stream == nil {
		return s
	}
	return nil
}

// Read reads from Stream, or else from a reader that it opens on the first call
// and closes at the end of the content.
func (s *Stored) Read(p []byte) (n int, err error) {
	if s.Stream != nil {
		return s.Stream.Read(p)
	}
	if s.opened == nil && s.err == nil {
		s.opened, s.err = s.Open()
	}
	if s.err != nil {
		return 0, s.err
	}
	if n, s.err = s.opened.Read(p); s.err != nil {
		if err := s.opened.Close(); err != nil && errors.Is(s.err, io.EOF) {
			s.err = err
		}
		s.opened = nil
	}
	return n, s.err
}
