package convert

import (
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/unapple/unapple/convert/spool"
)

// rescueStage reads each file to its end before a writer sees any of it, since
// no writer can take back half an entry. A file that fails goes on with Err set.
type rescueStage struct {
	src   Source
	job   *Job
	spool *spool.Spool
}

func (s *rescueStage) Next() (*Entry, error) {
	e, err := s.src.Next()
	if err != nil || e.Err != nil || e.Type != TypeFile {
		return e, err
	}
	if e.Independent() != nil && e.Size != UnknownSize {
		// Decoding twice costs less than a copy, and gives the output of a plain run.
		e.Err = drain(s.job.check(e))
		return e, nil
	}
	s.spool.Reset()
	e.Err = readError(e.Path, copyAside(e, s.spool))
	e.Body = passingBody{e.Body} // the next file reuses the spool
	return e, nil
}

// tolerate turns an error that ends the stream into a normal end, and reports the rest of
// the input as left out. The entries so far can then be saved.
func (j *Job) tolerate(src Source) Source {
	var last string
	return SourceFunc(func() (*Entry, error) {
		e, err := src.Next()
		switch {
		case err == nil:
			last = e.Path
			return e, nil
		case err == io.EOF || IsFatal(err) || last == "":
			return nil, err
		}
		if e, ok := errors.AsType[*EntryError](err); ok && path.Clean(e.Path) == last {
			err = e.Err
		}
		j.leaveOut(fmt.Errorf("the rest, after %q, is unreadable: %w", last, err))
		return nil, io.EOF
	})
}
