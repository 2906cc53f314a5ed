package backup

import (
	"path"
	"strings"

	"github.com/unapple/unapple/readers/internal/format"
)

// A backup that has been on a FAT disk or a CD can have its names in another letter case.

// usualSpelling returns one of the names at a backup's top as a device spells it. Any
// other name stays as it is.
func usualSpelling(name string) string {
	for _, usual := range topNames {
		if len(name) == len(usual) && strings.EqualFold(name, usual) {
			return usual
		}
	}
	if isShard(name) {
		return strings.ToLower(name)
	}
	return name
}

func usualSpellings(names []string) []string {
	usual := make([]string, len(names))
	for i, name := range names {
		usual[i] = usualSpelling(name)
	}
	return usual
}

// An anyCase is a backup's folder in which a name is found in any letter case.
type anyCase struct {
	format.Folder
	// names are those at the top, in their usual spelling.
	names []string
	// actual has the ones that the folder spells otherwise.
	actual map[string]string
}

func inAnyCase(folder format.Folder) (*anyCase, error) {
	names, err := folder.List("")
	f := &anyCase{Folder: folder, names: usualSpellings(names), actual: map[string]string{}}
	for i, usual := range f.names {
		if usual != names[i] {
			f.actual[usual] = names[i]
		}
	}
	return f, err
}

// find calls try with name and then, if that is absent, with its other spellings.
func (f *anyCase) find(name string, try func(string) error) error {
	err := try(name)
	if !isAbsent(err) {
		return err
	}
	for _, other := range f.otherSpellings(name) {
		if other == name {
			continue
		}
		if otherErr := try(other); !isAbsent(otherErr) {
			return otherErr
		}
	}
	return err
}

func (f *anyCase) otherSpellings(name string) []string {
	if actual, ok := f.actual[name]; ok {
		return []string{actual}
	}
	shard, id := path.Split(strings.ToLower(name))
	if !isID(id) {
		return nil
	}
	if actual, ok := f.actual[shard]; ok {
		shard = actual
	}
	return []string{shard + id, shard + strings.ToUpper(id)}
}

func (f *anyCase) Stat(name string) (m format.Member, err error) {
	err = f.find(name, func(name string) (err error) {
		m, err = f.Folder.Stat(name)
		return err
	})
	return m, err
}

func (f *anyCase) Open(name string) (file format.File, err error) {
	err = f.find(name, func(name string) (err error) {
		file, err = f.Folder.Open(name)
		return err
	})
	return file, err
}

func (f *anyCase) ReadEnd(name string, p []byte) error {
	return f.find(name, func(name string) error { return f.Folder.ReadEnd(name, p) })
}
