package folder

import (
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/format"
)

const (
	// mostFolders is how many a search looks into.
	mostFolders = 256
	// mostDepth is how far below the top it looks. A Mac keeps its backups seven folders
	// down, in Users/NAME/Library/Application Support/MobileSync/Backup/ID.
	mostDepth = 12
)

// A lister is the part of a format.Folder that shows only names.
type lister interface {
	List(dir string) ([]string, error)
}

// A match is a folder of one of the formats.
type match struct {
	format *format.FolderFormat
	dir    string // "" for the top, or else with a final slash
}

// A search looks for matches in one tree.
type search struct {
	formats []format.FolderFormat
	names   lister
	// content, if not nil, lets each format confirm what the names suggest.
	content format.Folder
}

// A finding is the result of a search. It has no matches if the tree is an ordinary one.
type finding struct {
	matches []match
	beside  []string // the paths of what else the tree holds; a folder stands for all that is in it
}

// run goes down a level at a time, and stops at the first that has a match. It passes
// over what it cannot list, since reading the tree as it is will say why.
func (s search) run() finding {
	var found finding
	var above []string // all that the levels so far hold
	level, seen := []string{""}, 0
	for depth := 0; len(level) > 0 && depth <= mostDepth && seen <= mostFolders; depth++ {
		var inside []string
		for _, dir := range level {
			names := s.list(dir)
			alone := seen == depth
			if f := s.formatOf(dir, names); f != nil && mayLieThere(f, names, depth, alone) {
				found.matches = append(found.matches, match{f, dir})
				continue
			}
			for _, name := range names {
				inside = append(inside, dir+name)
			}
		}
		if len(found.matches) > 0 {
			found.beside = slices.DeleteFunc(above, func(path string) bool { return !found.isBeside(path) })
			return found
		}
		above = append(above, inside...)
		level = slices.DeleteFunc(inside, func(path string) bool { return !isFolder(path) })
		seen += len(level)
		level = slices.DeleteFunc(level, isApp)
	}
	return finding{}
}

// mayLieThere asks more of a folder, the less likely it is to be what the user meant. If
// there were other folders on the way to it, its format must be one that is kept side by
// side. Far down it must have its index, since the other names occur by chance.
func mayLieThere(f *format.FolderFormat, names []string, depth int, alone bool) bool {
	if !alone && f.Label == nil {
		return false
	}
	return depth <= 1 || f.IsIndex == nil || slices.ContainsFunc(names, f.IsIndex)
}

// isBeside reports whether path branches off the way from the top to the matches.
func (found finding) isBeside(path string) bool {
	name := strings.TrimSuffix(path, "/")
	parent := name[:strings.LastIndexByte(name, '/')+1]
	isOnTheWay := isFolder(path) && found.leadsToMatch(path)
	return found.leadsToMatch(parent) && !isOnTheWay
}

func (found finding) leadsToMatch(dir string) bool {
	return slices.ContainsFunc(found.matches, func(m match) bool { return strings.HasPrefix(m.dir, dir) })
}

func (s search) list(dir string) []string {
	names, err := s.names.List(strings.TrimSuffix(dir, "/"))
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(names, isLitter)
}

// formatOf returns the format of the folder dir, which holds those names, or nil.
func (s search) formatOf(dir string, names []string) *format.FolderFormat {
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

// isApp keeps an app from being taken for the sample backup that comes with it.
func isApp(dir string) bool { return strings.HasSuffix(dir, ".app/") }

// isLitter reports whether a name is one that a desktop leaves in any folder.
func isLitter(name string) bool {
	switch name {
	case ".DS_Store", ".localized", "__MACOSX/", "Thumbs.db", "desktop.ini":
		return true
	}
	return strings.HasPrefix(name, "._")
}

// below is the part of a tree under a match's dir.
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
