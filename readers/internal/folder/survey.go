package folder

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

// mostStrays is how many entries an archive can have that would belong in no backup or
// bundle. If its names show neither by then, it is taken for an ordinary archive.
const mostStrays = 1000

// A survey collects the names of an archive as they pass, so that they can be searched
// before its end. It gives up once the archive is plainly an ordinary one.
type survey struct {
	formats []format.FolderFormat
	// names holds those in each folder, by its path, which is "" for the top.
	names map[string]map[string]bool

	// strays counts the entries that no format expects. allowed is how many there may be.
	strays, allowed int
	// over means that the archive is an ordinary one.
	over bool
}

func newSurvey(formats []format.FolderFormat) *survey {
	return &survey{formats: formats, names: map[string]map[string]bool{}, allowed: mostStrays}
}

// clean returns where a stored path leads in its archive, or "" for the top.
func clean(stored string) string {
	name := path.Clean(strings.TrimLeft(stored, "/"))
	if name == "." {
		return ""
	}
	return name
}

// add records e's path, and reports whether some format expects such a path.
func (s *survey) add(e *convert.Entry) (typical bool) {
	if s.over || e.Type == convert.TypeXattrs {
		return false
	}
	name := clean(e.Path)
	if name == "" {
		return false
	}
	if e.Type == convert.TypeDir {
		name += "/"
	}
	if top, ok := s.cutTypical(name); ok {
		s.note(top)
		return true
	}
	s.note(name)
	if s.isTypicalSidecar(name, e.Size) {
		return true
	}
	s.addStray()
	return false
}

// firstName returns the first name of a path, with its slash.
func firstName(p string) string {
	if i := strings.IndexByte(p, '/'); i >= 0 {
		return p[:i+1]
	}
	return p
}

// note adds each name of a path to its folder, as deep as a search goes.
func (s *survey) note(p string) {
	start := 0
	for depth := 0; start < len(p) && depth <= mostDepth; depth++ {
		dir := p[:max(start-1, 0)]
		name := firstName(p[start:])
		if s.names[dir] == nil {
			s.names[dir] = map[string]bool{}
		}
		s.names[dir][name] = true
		start += len(name)
	}
}

// cutTypical reports whether the end of a path is typical of some format. It returns the
// path as far as the name at the top of that format's folder, which is all that a search
// needs: of "phone/3d/3d0d7e5f...", only "phone/3d/".
func (s *survey) cutTypical(p string) (top string, ok bool) {
	start := 0
	for depth := 0; start < len(p) && depth <= mostDepth; depth++ {
		name := firstName(p[start:])
		for i := range s.formats {
			if s.formats[i].Typical(p[start:]) {
				return p[:start+len(name)], true
			}
		}
		start += len(name)
	}
	return "", false
}

func (s *survey) isTypical(p string) bool {
	_, ok := s.cutTypical(p)
	return ok
}

// isTypicalSidecar reports whether name is the small "._" file that a Mac packs beside
// one that a format expects.
func (s *survey) isTypicalSidecar(name string, size int64) bool {
	const small = 64 << 10
	owner, ok := sidecar.Owner(name)
	return ok && 0 <= size && size <= small && (s.isTypical(owner) || s.isTypical(owner+"/"))
}

func (s *survey) addStray() {
	s.strays++
	switch {
	case s.strays <= s.allowed:
	case s.matches():
		s.allowed *= 2
	default:
		s.over, s.names = true, nil
	}
}

// List returns the names so far.
func (s *survey) List(dir string) ([]string, error) {
	return slices.Sorted(maps.Keys(s.names[dir])), nil
}

// find searches the names so far. content may be nil.
func (s *survey) find(content format.Folder) finding {
	return search{formats: s.formats, names: s, content: content}.run()
}

func (s *survey) matches() bool { return len(s.find(nil).matches) > 0 }
