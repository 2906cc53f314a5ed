package golden

import (
	"flag"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func TestMain(m *testing.M) {
	// Every run draws the same trees. -rapid.seed and -rapid.checks draw others.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	setUmask(0o022)
	os.Exit(m.Run())
}

func randomTree(t *rapid.T) (tree build.Tree) {
	name := rapid.StringOfN(rapid.RuneFrom([]rune("ab .-&<'\"é水\u0308\r\n*")), 0, 12, -1)
	dirs, files := []string{"."}, []build.File(nil)
	for i := range rapid.IntRange(0, 12).Draw(t, "entries") {
		f := build.File{
			Path: path.Join(rapid.SampledFrom(dirs).Draw(t, "parent"), fmt.Sprintf("%c%s", 'a'+i, name.Draw(t, "name"))),
			Mode: 0o700 | rapid.Uint32Range(0, 0o7777).Draw(t, "mode"), UID: rapid.IntRange(0, 1<<18-1).Draw(t, "uid"),
			Time: time.Unix(rapid.Int64Range(1, 1<<31-1).Draw(t, "time"), 0),
		}
		for n := range rapid.IntRange(0, 2).Draw(t, "xattrs") {
			f = build.WithXattrs(f, fmt.Sprint("org.example.", n), build.Noise(byte(n), rapid.IntRange(0, 40).Draw(t, "xattr size")))
		}
		f.Kind = rapid.SampledFrom([]byte("---ddlh")).Draw(t, "kind")
		switch {
		case f.Kind == build.Dir:
			dirs = append(dirs, f.Path)
		case f.Kind == build.Symlink:
			f.Link = "t" + name.Draw(t, "target")
		case f.Kind == build.HardLink && len(files) > 0:
			link := rapid.SampledFrom(files).Draw(t, "original")
			link.Kind, link.Link, link.Path, link.Data = build.HardLink, link.Path, f.Path, nil
			f = link
		default:
			size := rapid.SampledFrom([]int{0, 1, 9, 511, 512, 513, 5000}).Draw(t, "size")
			f.Kind, f.Data = build.Regular, []byte(build.Prose(size/2)+build.Noise(byte(i), size-size/2))
			files = append(files, f)
		}
		tree = append(tree, f)
	}
	return tree
}

func TestRandomTrees(t *testing.T) {
	root, n := rig.Scratch(t), 0
	rapid.Check(t, func(t *rapid.T) {
		tree := randomTree(t)
		for range 4 {
			in := rapid.SampledFrom(inputs).Draw(t, "input")
			out := rapid.SampledFrom(rig.Outputs[:4]).Draw(t, "output")
			n++
			roundTrip(t, in, in.encode(tree), tree, out, filepath.Join(root, fmt.Sprint(n)))
		}
	})
}

// Whichever names a filter drops, those that are left have their content.
func TestRandomFilters(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree := randomTree(t)
		in := rapid.SampledFrom(inputs).Draw(t, "input")
		s := rig.Keyed
		var want build.Tree
		for _, f := range in.yields(tree).Resolved() {
			if f.Kind != build.Dir && rapid.Bool().Draw(t, "drop") {
				s.Run = convert.Options{Exclude: append(s.Run.Exclude, rig.Glob(f.Path))}
			} else {
				want = append(want, f)
			}
		}
		data := in.encode(tree)
		rig.SameTree(t, rig.Read(t, data, s), want, in.holds&^rig.HardLinks)
		rig.SameTree(t, rig.ParseZip(t, rig.ToStream(t, rig.Pipe(data), "zip", s)), want, rig.ExactModes|rig.Times)
	})
}
