package rar_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var (
	versions = map[string]func(build.Tree, build.RAROptions) []byte{"RAR 3": build.RAR3, "RAR 5": build.RAR5}
	tree     = build.Tree{build.NewFile("a", build.Prose(100)), build.NewFile("empty", ""), build.NewDir("d"), build.NewFile("d/z", "the end\n")}
)

func TestEncrypted(t *testing.T) {
	for version, encode := range versions {
		for _, hide := range []bool{false, true} {
			t.Run(fmt.Sprint(version, " names hidden ", hide), func(t *testing.T) {
				rig.NeedsPassword(t, encode(tree, build.RAROptions{Password: "sécret", HideNames: hide}), "sécret", tree, rig.ExactModes)
			})
		}
	}
}

func TestRescueOfAnEncryptedArchive(t *testing.T) {
	data := build.RAR5(tree, build.RAROptions{Password: "secret"})
	s := rig.Settings{Run: convert.Options{KeepGoing: true}}
	_, report, err := rig.TryRead(bytes.NewReader(data), s)
	rig.Check(t, err)
	rig.WantError(t, errors.Join(report.LeftOut...), `"a"`, `"d/z"`, "needs its password")

	s.Read = rig.WithPassword("secret").Read
	rig.SameTree(t, rig.Read(t, data, s), tree, rig.ExactModes)
}

func TestDamageIsNoWrongPassword(t *testing.T) {
	data := build.RAR5(tree[:1], build.RAROptions{Password: "secret"})
	data[len(data)-60] ^= 1
	if err := rig.ReadError(data, rig.WithPassword("secret")); !errors.Is(err, convert.ErrChecksum) {
		t.Errorf("got %v, want a checksum mismatch", err)
	}
}

func withCopies() build.Tree {
	script := build.WithMode(build.NewFile("run.sh", "same"), 0o755)
	script.Time = script.Time.Add(time.Hour)
	return build.Tree{
		build.NewFile("a", "same"), build.NewFile("b", "other"), build.NewFile("b2", "other"), script,
		build.NewHardLink("link", "run.sh"), build.NewFile("empty", ""), build.NewFile("empty2", ""),
	}
}

func TestCopiesAreFilesOfTheirOwn(t *testing.T) {
	for _, opts := range []build.RAROptions{{Copies: true}, {Copies: true, Password: "x"}, {Copies: true, Password: "x", HideNames: true}} {
		data := build.RAR5(withCopies(), opts)
		s := rig.WithPassword("x")
		rig.SameTree(t, rig.Read(t, data, s), withCopies(), rig.Everything)
		s.Run.Include = []string{"run.sh"}
		rig.SameTree(t, rig.Read(t, data, s), withCopies()[3:4], rig.Everything)
	}
	rig.Subject{Data: build.RAR5(withCopies(), build.RAROptions{Copies: true}), Checked: true}.Rough(t)
}

func TestCopyWithoutASoundOriginal(t *testing.T) {
	damaged := rig.Flipped(t, build.RAR5(withCopies(), build.RAROptions{Copies: true}), "other")
	err := rig.ReadError(damaged, rig.Settings{Run: convert.Options{Include: []string{"b2"}}})
	rig.WantError(t, err, `"b2"`, "copy of", "checksum")

	orphan := build.NewFile("b", "x")
	orphan.Link = "nowhere"
	rig.WantError(t, rig.ReadError(build.RAR(build.Tree{orphan}), rig.Settings{}), `"b"`, `copy of "nowhere"`)
}

func TestOldVersionsKeepTheirNumber(t *testing.T) {
	want := build.Tree{build.NewFile("doc", "new"), build.NewFile("doc;1", "oldest"), build.NewFile("doc;2", "old")}
	for _, encode := range versions {
		rig.SameTree(t, rig.Read(t, encode(want, build.RAROptions{}), rig.Settings{}), want, 0)
	}
}

func TestOwners(t *testing.T) {
	f := build.NewFile("a", "")
	f.UID, f.GID = 501, 20
	src, err := readers.NewReader(bytes.NewReader(build.RAR(build.Tree{f})), readers.Options{})
	rig.Check(t, err)
	e, err := src.Next()
	rig.Check(t, errors.Join(err, src.Close()))
	rig.Equal(t, fmt.Sprintf("%s:%s %d:%d", e.User, e.Group, e.UID, e.GID), "ann:staff 501:20")
}

// The library skips content without looking at whether it is there.
func TestCutInAFileThatIsNotRead(t *testing.T) {
	for _, encode := range versions {
		data := encode(tree, build.RAROptions{})[:100]
		rig.WantError(t, rig.ReadError(data, rig.Settings{Run: convert.Options{Exclude: []string{"a"}}}), "cut short")
	}
}

func TestNamesInACodePage(t *testing.T) {
	data := build.RAR3(build.Tree{build.NewFile("d/\x95\\.txt", "")}, build.RAROptions{})
	got := rig.Read(t, data, rig.Settings{Read: readers.Options{Encoding: "shift_jis"}})
	rig.Equal(t, rig.Paths(got), []string{"d", "d/表.txt"})

	_, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Warnings), "code page")
}

func FuzzRAR(f *testing.F) {
	rig.Fuzz(f, "Rar!\x1a\x07", build.RAR(rig.SmallTree()), build.RAR3(tree, build.RAROptions{}), build.RAR5(withCopies(), build.RAROptions{Copies: true}),
		build.RAR5(tree, build.RAROptions{Password: "x"}))
}
