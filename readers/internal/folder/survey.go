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

// A stray is an entry that is typical of no format. mostStrays is how many an archive
// can have before its names must show a match, or be taken for an ordinary one's.
const mostStrays = 1000

// A survey follows the names of an archive as they pass, for as long as they could
// be those of a folder that stands for other files.
type survey struct {
	formats []format.FolderFormat
	// names holds those at the top, under "", and those in each folder there.
	names map[string]map[string]bool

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

// add notes e, and reports whether it is typical of some format.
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
	first, rest := cutName(name)
	s.note("", first)
	if second, _ := cutName(rest); second != "" {
		s.note(strings.TrimSuffix(first, "/"), second)
	}
	if s.isTypical(name) || s.isTypicalSidecar(name, e.Size) {
		return true
	}
	s.addStray()
	return false
}

// cutName returns the first name of a path, with its slash, and the rest.
func cutName(p string) (first, rest string) {
	if i := strings.IndexByte(p, '/'); i >= 0 {
		return p[:i+1], p[i+1:]
	}
	return p, ""
}

func (s *survey) note(dir, name string) {
	if s.names[dir] == nil {
		s.names[dir] = map[string]bool{}
	}
	s.names[dir][name] = true
}

func (s *survey) isTypical(name string) bool {
	_, inFolder := cutName(name)
	for i := range s.formats {
		if typical := s.formats[i].Typical; typical(name) || typical(inFolder) {
			return true
		}
	}
	return false
}

// isTypicalSidecar allows for the small file that a Mac packs beside each of a folder's own.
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

func (s *survey) matches() bool { return len(s.find(nil).places) > 0 }
