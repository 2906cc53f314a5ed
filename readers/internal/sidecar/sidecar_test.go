package sidecar_test

import (
	"bytes"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

// sidecarOf returns the sidecar that gives the owner these names and values.
func sidecarOf(owner string, pairs ...string) build.File {
	return build.Sidecar(build.WithXattrs(build.NewFile(owner, ""), pairs...))
}

func TestOwner(t *testing.T) {
	for name, want := range map[string]string{
		"._a": "a", "./d/._a": "d/a", "__MACOSX/d/._a": "d/a", "._.": ".", "._._a": "._a",
		"a": "", "._": "", "._..": "", "../._a": "", "._d/a": "",
	} {
		owner, ok := sidecar.Owner(name)
		if owner != want || ok != (want != "") {
			t.Errorf("Owner(%q) = %q, %v; want %q", name, owner, ok, want)
		}
	}
}

func TestQuarantineLosesItsWrapping(t *testing.T) {
	const name, value = "com.apple.quarantine", "0083;65530000;Safari;"
	all := rig.Settings{Run: convert.Options{Xattrs: convert.XattrsAll}}
	for _, stored := range []string{"q/" + value + "\x00", "q/" + value, value} {
		data := build.Tar(build.Tree{sidecarOf("a", name, stored, "other", "q/x"), build.NewFile("a", "")})
		want := build.WithXattrs(build.NewFile("a", ""), name, value, "other", "q/x")
		rig.SameTree(t, rig.Read(t, data, all), build.Tree{want}, rig.Xattrs)
	}
}

func TestWhatIsNoSidecarStaysAFile(t *testing.T) {
	sound := sidecarOf("a", "k", "v")
	cut := sound
	cut.Data = sound.Data[:len(sound.Data)-1]
	withDataFork := sound
	withDataFork.Data = bytes.Clone(sound.Data)
	withDataFork.Data[29] = 1 // the id of the first part
	for _, f := range []build.File{cut, withDataFork, build.NewFile("._a", "text"), sidecarOf("absent", "k", "v")} {
		tree := build.Tree{build.NewFile("a", ""), f}
		rig.SameTree(t, rig.Read(t, build.Tar(tree), rig.Settings{}), tree, rig.Everything)
	}
}

func TestRepeatedName(t *testing.T) {
	first := build.NewFile("a", "first")
	last := build.NewFile("a", "last")
	other := build.NewFile("b", "")
	old := sidecarOf("a", "k", "old", "gone", "x")
	own := sidecarOf("a", "k", "new")
	want := build.Tree{build.WithXattrs(last, "k", "new"), other}
	for name, tree := range map[string]build.Tree{
		"before":            {old, first, own, last, other},
		"before, and apart": {old, first, own, other, last},
		"before the last":   {first, other, own, last},
		"after":             {first, old, last, own, other},
		"after, and apart":  {first, old, other, last, own},
		"after the last":    {first, last, other, own},
		"before then after": {old, first, last, own, other},
	} {
		t.Run(name, func(t *testing.T) {
			rig.SameTree(t, rig.Read(t, build.Tar(tree), rig.Settings{}), want, rig.Xattrs)
			rig.SameTree(t, rig.Read(t, build.CPIO(tree, build.CPIOOptions{}), rig.Settings{}), want, rig.Xattrs)
		})
	}
	got := rig.Read(t, build.Tar(build.Tree{old, first, last}), rig.Settings{})
	rig.SameTree(t, got, build.Tree{last}, rig.Xattrs)
}

func FuzzAppleDouble(f *testing.F) {
	f.Add(sidecarOf("a", "k", "v", "com.apple.ResourceFork", "fork", "com.apple.quarantine", "q/0083\x00").Data, uint8(0))
	f.Fuzz(func(t *testing.T, content []byte, mode uint8) {
		file := build.NewFile("._a", string(content))
		rig.Exercise(t, build.Tar(build.Tree{file, build.NewFile("a", "x"), file}), mode)
	})
}
