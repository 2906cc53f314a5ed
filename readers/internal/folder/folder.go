// Package folder finds a folder that stands for other files, such as an iPhone
// backup, and opens it with its format.FolderFormat.
//
// The folder is the top of a directory or an archive, or lies some levels down. One of a
// format that is kept side by side, as backups are, may have other folders beside it.
package folder

import (
	"errors"
	"fmt"
	"log/slog"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// ErrMustPick means that there are several such folders, and Env.Pick names none.
var ErrMustPick = errors.New("one must be picked")

// OfIndex returns the way to open the folder whose index is the input file of that name,
// or nil if the file is no such thing.
func OfIndex(env *format.Env, formats []format.FolderFormat, name string) func() (convert.Source, error) {
	indexed := slices.DeleteFunc(slices.Clone(formats), func(f format.FolderFormat) bool { return f.IsIndex == nil || !f.IsIndex(name) })
	if len(indexed) == 0 || env.Beside == nil {
		return nil
	}
	s := search{formats: indexed, names: env.Beside, content: env.Beside}
	f := s.formatOf("", s.list(""))
	if f == nil {
		return nil
	}
	return func() (convert.Source, error) { return finding{matches: []match{{f, ""}}}.open(env, env.Beside, false) }
}

// expands reports whether a folder is to be read as the files that it stands for. To
// pick one is to ask for that.
func expands(env *format.Env) bool { return env.Expand || picked(env) != "" }

// picked returns Env.Pick, unless that names a volume of the disk that is being searched.
func picked(env *format.Env) string {
	if onVolume(env) {
		return ""
	}
	return env.Pick
}

func onVolume(env *format.Env) bool {
	return slices.ContainsFunc(env.Layers, func(l *format.Layer) bool { return len(l.Choices) > 0 })
}

// noun says what was found, or is "".
func (found finding) noun() string {
	if len(found.matches) == 0 {
		return ""
	}
	return found.matches[0].format.Noun
}

// mention tells the layer of a tree that is read as it is what could have been opened.
func (found finding) mention(env *format.Env, layer *format.Layer) {
	layer.StandsFor = found.noun()
	if len(found.matches) > 1 && !onVolume(env) {
		layer.Choices = found.names()
	}
}

// open reads the match that was found in tree, or the one that is picked. cut means that
// tree is an archive that could not be read to its end.
func (found finding) open(env *format.Env, tree format.Folder, cut bool) (convert.Source, error) {
	layer := &format.Layer{Format: found.matches[0].format.Name}
	m, err := found.choose(env, tree, layer)
	env.Layers = append(env.Layers, layer)
	if err != nil {
		return nil, err
	}
	layer.Path = strings.TrimSuffix(m.dir, "/")
	var folder format.Folder = below{tree, m.dir}
	if cut {
		folder = format.CutFolder{Folder: folder}
	}
	return m.format.Open(env, folder, layer)
}

// choose gives layer the names that can be picked and, if it fails, their labels.
func (found finding) choose(env *format.Env, tree format.Folder, layer *format.Layer) (match, error) {
	first, pick := found.matches[0], picked(env)
	if first.format.Label == nil {
		pick = "" // it is for what the folder holds, such as a bundle's volumes
	} else if first.dir != "" && !onVolume(env) {
		layer.Choices = found.names()
	}
	if pick == "" && len(found.matches) == 1 {
		if len(found.beside) > 0 {
			env.Job.Warn(fmt.Sprintf("%q is %s, and what is beside it was not read: %s", path.Clean(first.dir), found.noun(), abridge(found.beside)))
		}
		return first, nil
	}
	if first.dir == "" {
		return match{}, fmt.Errorf("there is no %q to pick: the input is itself %s", pick, found.noun())
	}
	if m, ok := found.named(pick); ok {
		return m, nil
	}
	offer := found.describe(tree, layer)
	switch {
	case pick != "":
		return match{}, format.Unsupported("there is no %q to pick, only %s", pick, offer)
	case onVolume(env):
		return match{}, format.Unsupported("%d of its folders are each %s, so unpack it and give just one: %s", len(found.matches), found.noun(), offer)
	}
	return match{}, mustPick{format.Unsupported("%d of its folders are each %s, so give just one: %s", len(found.matches), found.noun(), offer)}
}

type mustPick struct{ error }

func (e mustPick) Unwrap() []error { return []error{e.error, ErrMustPick} }

// names returns what each match is called: its folder's name or, if two would then be
// called the same, its path.
func (found finding) names() []string {
	var names, paths []string
	distinct := map[string]bool{}
	for _, m := range found.matches {
		names = append(names, path.Base(m.dir))
		paths = append(paths, path.Clean(m.dir))
		distinct[path.Base(m.dir)] = true
	}
	if len(distinct) < len(names) {
		return paths
	}
	return names
}

// named finds a match by its name or its path, if need be in another letter case.
func (found finding) named(pick string) (match, bool) {
	pick = path.Clean(pick)
	names := found.names()
	for _, spell := range []func(string) string{path.Clean, convert.FoldPath} {
		for i, m := range found.matches {
			if spell(pick) == spell(names[i]) || spell(pick) == spell(path.Clean(m.dir)) {
				return m, true
			}
		}
	}
	return match{}, false
}

// describe returns each match's name and label, and adds them to layer.
func (found finding) describe(tree format.Folder, layer *format.Layer) string {
	var offers []string
	var fields []slog.Attr
	for i, name := range found.names() {
		m := found.matches[i]
		label := m.format.Label(below{tree, m.dir})
		fields = append(fields, slog.String(name, label))
		offer := strconv.Quote(name)
		if label != "" {
			offer += " (" + label + ")"
		}
		offers = append(offers, offer)
	}
	layer.Add(slog.GroupAttrs("folders", fields...))
	return strings.Join(offers, "; ")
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
