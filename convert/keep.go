package convert

import (
	"errors"
	"io"
	"strings"

	"github.com/unapple/unapple/convert/spool"
)

// Keep makes a file's content readable after its source has moved on: [Entry.Independent]
// then returns it. Content that cannot be opened again cheaply is copied to s, which also
// settles a size that was unknown. Other entries are left as they are.
//
// If the copy fails, Keep returns the error, and the body gives it again after the bytes
// that came before. So a caller may leave any but a fatal error to whoever reads the file.
func Keep(e *Entry, s *spool.Spool) error {
	if e.Type != TypeFile || e.Err != nil {
		return nil
	}
	stored, ok := e.Body.(*Stored)
	if ok && e.Size != UnknownSize && (stored.Stream == nil || stored.OpenAt != nil) {
		e.Body = stored.WithStream(nil)
		return nil
	}
	return copyAside(e, s)
}

// copyAside is Keep, but always copies.
func copyAside(e *Entry, s *spool.Spool) error {
	if e.Body == nil {
		e.Body = emptyBody()
	}
	content, err := s.Add(&sizedBody{r: e.Body, size: e.Size})
	if e.Size == UnknownSize {
		e.Size = content.Size()
	}
	e.Body = Section(content)
	if err != nil {
		e.Body = damagedBody(content, err)
	}
	return err
}

func emptyBody() *Stored { return Section(io.NewSectionReader(strings.NewReader(""), 0, 0)) }

// damagedBody returns a body that gives the start of a file, and then err. Only a cut
// leaves that start to be trusted by itself, and so open to random access.
func damagedBody(start *io.SectionReader, err error) *Stored {
	body := &Stored{Open: func() (io.ReadCloser, error) {
		return io.NopCloser(io.MultiReader(io.NewSectionReader(start, 0, start.Size()), failing{err})), nil
	}}
	if errors.Is(err, ErrTruncated) {
		body.OpenAt = Section(start).OpenAt
	}
	return body
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// A passingBody can be read only until the next call to Next, though the reader inside
// would seem to last: what that reads from is then reused or closed.
type passingBody struct{ io.Reader }
