package rar_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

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

func TestVolumes(t *testing.T) {
	for _, encode := range versions {
		for _, opts := range []build.RAROptions{{Volume: 1, More: true}, {Volume: 2, More: true}, {Volume: 3}} {
			err := rig.ReadError(encode(tree, opts), rig.Settings{})
			rig.WantError(t, err, "one volume", "unrar x")
			rig.Equal(t, errors.Is(err, convert.ErrDamaged), false)
		}
		rig.SameTree(t, rig.Read(t, encode(tree, build.RAROptions{Volume: 1}), rig.Settings{}), tree, rig.ExactModes)
	}
	piece := rig.Settings{Read: readers.Options{Name: "x.rar.001"}}
	rig.WantError(t, rig.ReadError(build.RAR(tree)[:100], piece), "one volume", "cat x.rar.")
}

func TestNamesInACodePage(t *testing.T) {
	data := build.RAR3(build.Tree{build.NewFile("d/\x95\\.txt", "")}, build.RAROptions{})
	got := rig.Read(t, data, rig.Settings{Read: readers.Options{Encoding: "shift_jis"}})
	rig.Equal(t, rig.Paths(got), []string{"d", "d/表.txt"})

	_, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Warnings), "--encoding")
}

func FuzzRAR(f *testing.F) {
	rig.Fuzz(f, "Rar!\x1a\x07", build.RAR(rig.SmallTree()), build.RAR3(tree, build.RAROptions{}), build.RAR5(tree, build.RAROptions{Password: "x"}))
}
