// Package folder finds a folder that stands for other files, such as an iPhone
// backup, and opens it with its format.FolderFormat.
//
// The folder is the top of a directory or an archive, or the only folder there.
// In a directory, one of a format that is kept side by side may also have other
// folders beside it.
package folder

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// mostFolders is how many a parent can have. A directory with more is not searched.
const mostFolders = 256

// A lister is the part of a format.Folder that shows only names.
type lister interface {
	List(dir string) ([]string, error)
}

// A place is a folder whose names match a format.
type place struct {
	format *format.FolderFormat
	dir    string // "" for the top, or else with a final slash
}

// A search looks for places in one tree.
type search struct {
	formats []format.FolderFormat
	names   lister
	// content, if not nil, lets each format confirm what the names suggest.
	content format.Folder
	// amongOthers allows other folders beside one that has a Label.
	amongOthers bool
}

// A finding is the result of a search. It has no places if the tree is an ordinary one.
type finding struct {
	places []place
	beside []string // the names at the top that are not part of any place
}

// run passes over what it cannot list, since reading the tree as it is will say why.
func (s search) run() finding {
	top := s.list("")
	if f := s.match("", top); f != nil {
		return finding{places: []place{{f, ""}}}
	}
	folders := slices.DeleteFunc(slices.Clone(top), func(name string) bool { return !isFolder(name) })
	if len(folders) > mostFolders {
		return finding{}
	}
	var found finding
	for _, dir := range folders {
		f := s.match(dir, s.list(dir))
		if f != nil && (len(folders) == 1 || f.Label != nil) {
			found.places = append(found.places, place{f, dir})
		}
	}
	if len(found.places) < len(folders) && !s.amongOthers {
		return finding{}
	}
	found.beside = slices.DeleteFunc(top, func(name string) bool {
		return slices.ContainsFunc(found.places, func(p place) bool { return p.dir == name })
	})
	return found
}

func (s search) list(dir string) []string {
	names, err := s.names.List(strings.TrimSuffix(dir, "/"))
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(names, isLitter)
}

func (s search) match(dir string, names []string) *format.FolderFormat {
	for i := range s.formats {
		f := &s.formats[i]
		if !f.Match(names) {
			continue
		}
		if s.content == nil || f.Confirm == nil || f.Confirm(below{s.content, dir}) {
			return f
		}
	}
	return nil
}

func isFolder(name string) bool { return strings.HasSuffix(name, "/") }

// isLitter reports whether a name is one that a desktop leaves in any folder.
func isLitter(name string) bool {
	switch name {
	case ".DS_Store", ".localized", "__MACOSX/", "Thumbs.db", "desktop.ini":
		return true
	}
	return strings.HasPrefix(name, "._")
}

// noun says what was found, or is "".
func (found finding) noun() string {
	if len(found.places) == 0 {
		return ""
	}
	return found.places[0].format.Noun
}

// open reads the place that was found in tree, and refuses to choose among several.
func (found finding) open(env *format.Env, tree format.Folder) (convert.Source, error) {
	if len(found.places) > 1 {
		return nil, found.ambiguity(tree)
	}
	p := found.places[0]
	name := strings.TrimSuffix(p.dir, "/")
	if len(found.beside) > 0 {
		env.Job.Warn(fmt.Sprintf("%q is %s, and what is beside it was not read: %s", name, p.format.Noun, abridge(found.beside)))
	}
	layer := &format.Layer{Format: p.format.Name, Path: name}
	env.Layers = append(env.Layers, layer)
	return p.format.Open(env, below{tree, p.dir}, layer)
}

func (found finding) ambiguity(tree format.Folder) error {
	choices := make([]string, len(found.places))
	for i, p := range found.places {
		choices[i] = strconv.Quote(strings.TrimSuffix(p.dir, "/"))
		if label := p.format.Label(below{tree, p.dir}); label != "" {
			choices[i] += " (" + label + ")"
		}
	}
	return format.Unsupported("%d of its folders are each %s, so give just one: %s", len(choices), found.noun(), strings.Join(choices, "; "))
}

// abridge quotes the first few names and counts the rest.
func abridge(names []string) string {
	const shown = 3
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	text := strings.Join(quoted, ", ")
	if len(names) > shown {
		text += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return text
}

// below is the part of a tree under a place's dir.
type below struct {
	tree format.Folder
	dir  string
}

func (b below) List(dir string) ([]string, error) {
	return b.tree.List(strings.TrimSuffix(b.dir+dir, "/"))
}

func (b below) Stat(path string) (format.Member, error) { return b.tree.Stat(b.dir + path) }
func (b below) Open(path string) (format.File, error)   { return b.tree.Open(b.dir + path) }
func (b below) ReadEnd(path string, p []byte) error     { return b.tree.ReadEnd(b.dir+path, p) }
