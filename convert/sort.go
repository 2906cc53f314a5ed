package convert

import (
	"bytes"
	"io"
	"maps"
	"slices"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// sortStage takes a checked tree and yields it in its one reproducible form.
// Memory holds an index; content and attributes wait in the source or the spool.
type sortStage struct {
	src   Source
	job   *Job
	spool *spool.Spool

	byPath map[string]*sorted
	paths  []string
	loaded bool
}

// sorted is what a reproducible run keeps of an entry. Hard links share one.
type sorted struct {
	kind         Type
	executable   bool
	link         string
	major, minor int64
	size         int64
	open         func() (io.ReadCloser, error)
	xattrs       []spooledXattr
}

type spooledXattr struct {
	name  string
	value *io.SectionReader
}

func (s *sortStage) Next() (*Entry, error) {
	if !s.loaded {
		if err := s.load(); err != nil {
			return nil, err
		}
	}
	if len(s.paths) == 0 {
		return nil, io.EOF
	}
	path := s.paths[0]
	s.paths = s.paths[1:]
	return s.entry(path, s.byPath[path])
}

func (s *sortStage) load() error {
	s.byPath = map[string]*sorted{}
	for {
		e, err := s.src.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if err := s.add(e); err != nil {
			return inEntry(e.Path, err)
		}
	}
	s.paths = s.order()
	s.loaded = true
	// The tree is checked and counted again on its way out.
	s.job.report.Entries = 0
	s.job.bytes.Store(0)
	return nil
}

// order is bytewise, but for the paths that the sink wants first.
func (s *sortStage) order() []string {
	paths := slices.Sorted(maps.Keys(s.byPath))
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

func (s *sortStage) add(e *Entry) error {
	item := s.byPath[e.Path]
	switch {
	case e.Type == TypeHardLink:
		item = s.byPath[e.Link]
	case e.Type == TypeXattrs, e.Type == TypeDir && item != nil && item.kind == TypeDir:
	default:
		item = &sorted{kind: e.Type, executable: e.Mode&0o100 != 0, link: e.Link, major: e.Major, minor: e.Minor}
		if e.Type == TypeFile {
			if e.Independent() == nil || e.Size == UnknownSize {
				if err := s.job.setAside(e, s.spool); err != nil {
					return err
				}
			}
			item.size, item.open = e.Size, e.Independent().Open
		}
	}
	s.byPath[e.Path] = item
	for _, a := range e.Xattrs {
		value, err := s.spool.Add(bytes.NewReader(a.Value))
		if err != nil {
			return err
		}
		item.xattrs = append(item.xattrs, spooledXattr{a.Name, value})
	}
	return nil
}

func (s *sortStage) entry(path string, item *sorted) (*Entry, error) {
	e := &Entry{Path: path, Type: item.kind, Mode: 0o644, ModTime: s.job.opts.Epoch, Size: item.size}
	if e.ModTime.IsZero() {
		e.ModTime = DefaultTime()
	}
	switch item.kind {
	case TypeDir:
		e.Mode = 0o755
	case TypeSymlink:
		e.Mode, e.Link = 0o777, item.link
	case TypeCharDevice, TypeBlockDevice:
		e.Major, e.Minor = item.major, item.minor
	case TypeFile:
		e.Body = &Stored{Open: item.open} // without Deflated: everything is compressed afresh
		if item.executable {
			e.Mode = 0o755
		}
	}
	var attrs []Xattr
	var total int64
	for _, a := range item.xattrs {
		total += a.value.Size()
		if err := limit.AttributeSize.Check(total); err != nil {
			return nil, inEntry(path, err)
		}
		value, err := io.ReadAll(io.NewSectionReader(a.value, 0, a.value.Size()))
		if err != nil {
			return nil, inEntry(path, err)
		}
		attrs = append(attrs, Xattr{a.name, value})
	}
	e.AddXattrs(attrs)
	return e, nil
}
