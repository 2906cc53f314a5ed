package convert

import (
	"io"
	"slices"
)

// sortStage takes a checked tree and yields it in its one reproducible form.
type sortStage struct {
	src Source
	job *Job

	index *Index // nil until the first Next
	paths []string
}

func (s *sortStage) Next() (_ *Entry, err error) {
	if s.index == nil {
		if s.index, err = s.job.index(s.src); err != nil {
			return nil, err
		}
		s.src = nil
		s.paths = s.order()
		// The tree is checked and counted again on its way out.
		s.job.report.Entries = 0
		s.job.bytes.Store(0)
	}
	if len(s.paths) == 0 {
		return nil, io.EOF
	}
	e := s.index.Entry(s.paths[0])
	s.paths = s.paths[1:]
	return s.normalize(e), nil
}

// order is bytewise, but for the paths that the sink wants first.
func (s *sortStage) order() []string {
	paths := s.index.paths()
	if s.job.ordering == nil {
		return paths
	}
	first := s.job.ordering.First(paths)
	moved := map[string]bool{}
	for _, path := range first {
		moved[path] = true
	}
	return slices.Concat(first, slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return moved[path] }))
}

// normalize returns the part of an entry that equal trees have in common.
func (s *sortStage) normalize(from *Entry) *Entry {
	e := &Entry{Path: from.Path, Type: from.Type, Mode: 0o644, ModTime: s.job.opts.Epoch, Size: from.Size, Xattrs: from.Xattrs, Err: from.Err}
	if e.ModTime.IsZero() {
		e.ModTime = DefaultTime()
	}
	switch e.Type {
	case TypeDir:
		e.Mode = 0o755
	case TypeSymlink:
		e.Mode, e.Link = 0o777, from.Link
	case TypeCharDevice, TypeBlockDevice:
		e.Major, e.Minor = from.Major, from.Minor
	case TypeFile:
		body := from.Independent()
		body.Deflated = nil // everything is compressed afresh
		e.Body = body
		if from.Mode&0o100 != 0 {
			e.Mode = 0o755
		}
	}
	return e
}
