package convert

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// An Opener is a Source that can read one of its files as an archive in turn, for
// Options.Open.
type Opener interface {
	// OpenEntry returns the entries in the content of the file at path, or nil if
	// that is no archive. If the result is an io.Closer, it is closed after its last
	// entry; content is valid until then.
	OpenEntry(path string, content *io.SectionReader) (Source, error)
}

// openStage replaces the files that Options.Open names by their entries. A run that
// streams has one archive open at a time, so what it holds does not grow with their
// number. One that browses keeps them all open until it ends.
type openStage struct {
	src    Source // with clean paths
	opener Opener
	job    *Job
	depth  int
	tally  *openTally

	content spool.Spool
	inner   *openStage
	closer  io.Closer // of inner's source
	first   *Entry    // inner's first, which was read to make sure that the archive opens
	// browsed is what stays open for a run that browses, in the order of its opening.
	browsed []io.Closer
	// opened has the files that became directories, for the hard links to them.
	opened map[pathKey]*Entry
}

// An openTally counts the archives that were opened against the limits. Their entries are
// not counted if a filter drops them, so the work would otherwise have no bound.
type openTally struct{ files, bytes int64 }

func newOpenStage(src Source, j *Job, depth int, tally *openTally) *openStage {
	if joiner, ok := src.(Joiner); ok && depth > 0 {
		joiner.Join(j)
	}
	opener, _ := src.(Opener)
	return &openStage{src: j.intake(src), opener: opener, job: j, depth: depth, tally: tally, content: spool.Spool{Host: j}, opened: map[pathKey]*Entry{}}
}

// Next gives the paths as the outermost archive would.
func (s *openStage) Next() (*Entry, error) {
	if s.inner != nil {
		if e := s.nextInside(); e != nil {
			return e, nil
		}
	}
	e, err := s.src.Next()
	if err == io.EOF && s.depth == 0 {
		s.job.reportGlobs(s.job.filter.open)
	}
	if err != nil {
		return nil, err
	}
	e.Path = s.job.whole(e.Path)
	if e.Type == TypeHardLink {
		e.Link = s.job.whole(e.Link)
		s.unlink(e)
	}
	if e.Type != TypeXattrs {
		delete(s.opened, keyOf(e.Path))
	}
	if e.Type == TypeFile && e.Err == nil && s.wants(e.Path) {
		if err := s.open(e); err != nil {
			e.Type, e.Err = TypeDir, fromInput(err)
		}
	}
	return e, nil
}

func (s *openStage) wants(path string) bool {
	if a := s.job.filter.arrangement; a != nil {
		return s.opener != nil && a.Opens(path)
	}
	path = norm.NFC.String(path)
	found := false
	for _, g := range s.job.filter.open {
		if g.matchesItself(path) {
			g.used, found = true, true
		}
	}
	if !found && s.depth == 0 {
		notePassedOver(s.job.filter.open, path)
	}
	return found && s.opener != nil && s.job.filter.reaches(path)
}

// unlink gives a hard link the content of a file that has become a directory.
func (s *openStage) unlink(e *Entry) {
	file := s.opened[keyOf(e.Link)]
	switch {
	case file == nil:
	case file.Body == nil:
		e.Err = fmt.Errorf("it is a hard link to %q, which was opened as it went by: %w", e.Link, ErrMissing)
	default:
		e.Type, e.Link, e.Size = TypeFile, "", file.Size
		e.Body = file.Independent().WithStream(nil)
	}
}

// open turns e into a directory if it is an archive. If not, e keeps its content.
func (s *openStage) open(e *Entry) error {
	stored, reopens := e.Body.(*Stored)
	content, err := s.randomAccess(e)
	if err != nil {
		return readError(e.Path, err)
	}
	file := &Entry{Size: e.Size}
	if reopens {
		file.Body = stored
	}
	err = s.enter(e.Path, content)
	if errors.Is(err, errors.ErrUnsupported) {
		s.job.outermost().Warn(fmt.Sprintf("%q was not opened: %v", e.Path, err))
		return nil
	}
	if err != nil || s.inner == nil {
		return err
	}
	if e.Linked {
		s.opened[keyOf(e.Path)] = file
	}
	e.Type, e.Mode, e.Size, e.Body = TypeDir, 0o755, 0, nil
	e.Linked, e.XattrsFollow = false, false
	return nil
}

// randomAccess returns e's content, and leaves e with a size and with a body that is
// unread. A run that streams always makes a copy, since that verifies the checksums.
func (s *openStage) randomAccess(e *Entry) (*io.SectionReader, error) {
	s.tally.files++
	if err := s.job.Check(limit.Entries, s.tally.files); err != nil {
		return nil, err
	}
	body := e.Independent()
	if s.job.access != Browses || body == nil || body.OpenAt == nil || e.Size == UnknownSize {
		if err := s.copyAside(e); err != nil {
			return nil, err
		}
		body = e.Independent()
	}
	file, err := body.OpenAt()
	if err != nil {
		return nil, err
	}
	if s.job.access == Browses {
		s.browsed = append(s.browsed, file)
	} else {
		e.Body = passingBody{body} // the next archive reuses the spool
	}
	return io.NewSectionReader(file, 0, e.Size), nil
}

func (s *openStage) copyAside(e *Entry) error {
	if s.job.access != Browses {
		s.content.Reset()
	}
	if err := s.job.Check(limit.TotalSize, s.tally.bytes+max(e.Size, 0)); err != nil {
		return err
	}
	if err := copyAside(e, &s.content); err != nil {
		return err
	}
	s.tally.bytes += e.Size
	return s.job.Check(limit.TotalSize, s.tally.bytes)
}

// enter sets s.inner if content is an archive whose first entry can be read.
func (s *openStage) enter(path string, content *io.SectionReader) error {
	src, err := s.opener.OpenEntry(path, content)
	if src == nil || err != nil {
		return err
	}
	s.closer = io.NopCloser(nil)
	if closer, ok := src.(io.Closer); ok {
		s.closer = closer
	}
	s.inner = newOpenStage(src, s.job.inside(path), s.depth+1, s.tally)
	if err := limit.Nesting.Check(int64(s.inner.depth)); err != nil {
		return errors.Join(err, s.leave())
	}
	s.first, err = s.inner.Next()
	if err != nil && err != io.EOF {
		return errors.Join(err, s.leave())
	}
	return nil
}

// nextInside returns nil after the last entry of the open archive.
func (s *openStage) nextInside() *Entry {
	e, err := s.first, error(nil)
	s.first = nil
	if e == nil {
		e, err = s.inner.Next()
	}
	if err == nil {
		if e.Body != nil && s.job.access != Browses {
			e.Body = passingBody{e.Body} // its archive is closed after its last entry
		}
		return e
	}
	dir := s.inner.job.dir
	if err == io.EOF {
		err = nil
	}
	if err = errors.Join(err, s.leave()); err == nil {
		return nil
	}
	return &Entry{Path: dir, Type: TypeDir, Err: &EntryError{Path: dir, Err: fmt.Errorf("the rest of it is unreadable: %w", err)}}
}

func (s *openStage) leave() error {
	inner, closer := s.inner, s.closer
	s.inner, s.closer = nil, nil
	if s.job.access == Browses {
		s.browsed = append(s.browsed, closer, inner)
		return nil
	}
	return errors.Join(inner.Close(), closer.Close())
}

// Close releases the archives that are open, and their content.
func (s *openStage) Close() error {
	var err error
	if s.inner != nil {
		err = s.leave()
	}
	for _, c := range slices.Backward(s.browsed) {
		err = errors.Join(err, c.Close())
	}
	return errors.Join(err, s.content.Close())
}
