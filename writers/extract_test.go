package writers_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// extract returns the name that the tree gets in dir.
func extract(t *testing.T, dir, input string, opts writers.Options, tree ...build.File) string {
	t.Helper()
	dst, err := writers.Extract(dir, input, opts)
	rig.Check(t, err)
	_, err = rig.Run(t.Context(), dst, rig.Pipe(build.Tar(tree)), rig.Settings{})
	rig.Check(t, err)
	name, err := filepath.Rel(dir, dst.Path())
	rig.Check(t, err)
	return name
}

func TestExtractionFindsItsName(t *testing.T) {
	a, b := build.NewFile("a.txt", "a"), build.NewFile("b.txt", "b")
	readOnly := build.WithMode(build.NewDir("X.app"), 0o555)
	dir := filepath.Join(rig.Scratch(t), "new", "place")
	var names []string
	for _, c := range []struct {
		input string
		tree  build.Tree
		want  string
	}{
		{"Downloads/Tools.dmg.gz", build.Tree{a, b}, "Tools"},
		{"Tools.zip", build.Tree{a, b}, "Tools-2"},
		{"", build.Tree{a, b}, "archive"},
		{"...dmg.gz", build.Tree{a, b}, "...dmg"},
		{"empty.tar", nil, "empty"},
		{"empty.tar", nil, "empty-2"},
		{"one.tar", build.Tree{a}, "a.txt"},
		{"one.tar", build.Tree{a}, "a-2.txt"},
		{"app.tar", build.Tree{readOnly}, "X.app"},
		{"app.tar", build.Tree{readOnly}, "X-2.app"},
		{"photos.tar", build.Tree{build.NewFile(".ssh/authorized_keys", "key")}, "photos"},
		{"photos.tar", build.Tree{build.NewFile(".profile", "")}, "photos-2"},
	} {
		rig.Equal(t, extract(t, dir, c.input, writers.Options{}, c.tree...), c.want)
		names = append(names, c.want)
	}
	rig.Equal(t, rig.Names(t, dir), slices.Sorted(slices.Values(names)))
	rig.Equal(t, string(rig.ReadFile(t, filepath.Join(dir, "photos", ".ssh", "authorized_keys"))), "key")
}

func TestExtractionsThatWantOneNameAllSucceed(t *testing.T) {
	for _, paths := range [][]string{{"file"}, {"folder/file"}, {"file", "other"}} {
		dir := filepath.Join(rig.Scratch(t), "new")
		sinks := make([]writers.Extraction, 8)
		for i := range sinks {
			var err error
			sinks[i], err = writers.Extract(dir, "in.tar", writers.Options{})
			rig.Check(t, err)
		}
		errs := make([]error, len(sinks))
		var group sync.WaitGroup
		for i, dst := range sinks {
			var tree build.Tree
			for _, path := range paths {
				tree = append(tree, build.NewFile(path, fmt.Sprint(i)))
			}
			group.Go(func() { _, errs[i] = rig.Run(t.Context(), dst, rig.Pipe(build.Tar(tree)), rig.Settings{}) })
		}
		group.Wait()
		rig.Check(t, errors.Join(errs...))
		rig.Equal(t, len(rig.Names(t, dir)), len(sinks))
		for i, dst := range sinks {
			file := dst.Path()
			if info, err := os.Stat(file); err == nil && info.IsDir() {
				file = filepath.Join(file, "file")
			}
			rig.Equal(t, string(rig.ReadFile(t, file)), fmt.Sprint(i))
		}
	}
}

func TestOwnerCanReadEveryExtractedFolder(t *testing.T) {
	rig.NeedUnix(t, "modes")
	tree := build.Tree{build.WithMode(build.NewDir(".Trashes"), 0o311)}
	for preserve, want := range map[bool]os.FileMode{false: 0o700, true: 0o300} {
		dir := rig.Scratch(t)
		folder := extract(t, dir, "in.dmg", writers.Options{Preserve: preserve}, tree...)
		info, err := os.Stat(filepath.Join(dir, folder, ".Trashes"))
		rig.Check(t, err)
		rig.Equal(t, info.Mode()&0o700, want)
	}
}
