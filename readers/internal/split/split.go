// Package split finds the other parts of an archive or a disk image that was split over
// several files. Other programs call the parts volumes.
//
// A part's name always follows from the name of the file that was given, never from what
// a file holds. Only regular files in the same folder are opened.
package split

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"
	"sync"

	"github.com/unapple/unapple/readers/internal/format"
)

// MaxParts is the most that a zip can number.
const MaxParts = 1<<16 - 1

// mostOpen is how many parts stay open, as a process may open only so many files.
const mostOpen = 100

// A Set is the parts of one input. They can be read from any goroutine until the reader
// is closed.
type Set struct {
	env   *format.Env
	kind  string
	parts map[string]*io.SectionReader // by name

	// The parts after the first mostOpen take turns in one open file.
	mu       sync.Mutex
	lateName string
	lateFile format.File
}

// NewSet returns the set that in belongs to, which must have random access. kind is for
// messages, such as "zip".
func NewSet(env *format.Env, in *format.Input, kind string) *Set {
	s := &Set{env: env, kind: kind, parts: map[string]*io.SectionReader{in.Name: in.Section()}}
	env.Own(s)
	return s
}

// Open returns the part of that name. If there is none, the error is fs.ErrNotExist.
func (s *Set) Open(name string) (*io.SectionReader, error) {
	if part := s.parts[name]; part != nil && name != "" {
		return part, nil
	}
	if s.env.Beside == nil || name == "" {
		return nil, s.Missing(name)
	}
	if len(s.parts) > MaxParts {
		return nil, fmt.Errorf("a split %s has more than %d parts", s.kind, MaxParts)
	}
	file, found, err := s.find(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, s.Missing(name)
	}
	if err != nil {
		return nil, fmt.Errorf("a part of the split %s: %w", s.kind, err)
	}
	part := &part{set: s, name: found}
	size := file.Size()
	if len(s.parts) <= mostOpen {
		part.file = file
		s.env.Own(file)
	} else if err := file.Close(); err != nil {
		return nil, err
	}
	s.parts[name] = io.NewSectionReader(part, 0, size)
	return s.parts[name], nil
}

// find also tries the extension in the other case, as x.z01 and x.ZIP are a set on Windows.
func (s *Set) find(name string) (file format.File, found string, err error) {
	ext := path.Ext(name)
	stem := strings.TrimSuffix(name, ext)
	for _, found = range []string{name, stem + strings.ToLower(ext), stem + strings.ToUpper(ext)} {
		if file, err = s.env.Beside.Open(found); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return file, found, err
}

// Close closes the file that the later parts share. The reader closes the others.
func (s *Set) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closeLate()
}

func (s *Set) closeLate() error {
	file := s.lateFile
	if file == nil {
		return nil
	}
	s.lateName, s.lateFile = "", nil
	return file.Close()
}

func (s *Set) readLate(name string, p []byte, offset int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lateName != name {
		if err := s.closeLate(); err != nil {
			return 0, err
		}
		file, err := s.env.Beside.Open(name)
		if err != nil {
			return 0, err
		}
		s.lateName, s.lateFile = name, file
	}
	return s.lateFile.ReadAt(p, offset)
}

type part struct {
	set  *Set
	name string
	file format.File // nil unless it stays open
}

func (p *part) ReadAt(b []byte, offset int64) (int, error) {
	if err := context.Cause(p.set.env.Ctx); err != nil {
		return 0, err
	}
	if p.file == nil {
		return p.set.readLate(p.name, b, offset)
	}
	return p.file.ReadAt(b, offset)
}

// Missing returns the error for a part that is not there. name is "" if the input has
// no name from which the part's would follow.
func (s *Set) Missing(name string) error {
	what := "this is one part of a split (multi-volume) " + s.kind
	switch {
	case name == "":
		return missing(what + "; give it as a file under its own name, with the other parts in the same folder")
	case s.env.Beside == nil:
		return missing(fmt.Sprintf("%s; give it as a file, with %q and the other parts in the same folder", what, name))
	}
	return missing(fmt.Sprintf("%s, and the part %q is missing from its folder", what, name))
}

type missing string

func (m missing) Error() string { return string(m) }

// Is keeps the input from being called damaged.
func (missing) Is(target error) bool {
	return target == fs.ErrNotExist || target == errors.ErrUnsupported
}
