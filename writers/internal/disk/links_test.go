package disk_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

var copying = rig.Settings{Write: writers.Options{CopyLinks: true}}

func TestCopyLinks(t *testing.T) {
	tool := build.WithXattrs(build.WithMode(build.NewFile("Versions/A/tool", "code"), 0o755), "k", "v")
	at := func(path string) build.File {
		moved := tool
		moved.Path = path
		return moved
	}
	tree := build.Tree{
		build.NewSymlink("tool", "Versions/Current/tool"),
		build.NewDir("Versions"),
		build.NewSymlink("Versions/Current", "A"),
		build.NewDir("Versions/A"),
		tool,
		build.NewSymlink("Versions/A/again", "../../tool"),
	}
	want := build.Tree{
		at("tool"), build.NewDir("Versions"),
		build.NewDir("Versions/A"), tool, at("Versions/A/again"),
		build.NewDir("Versions/Current"), at("Versions/Current/tool"), at("Versions/Current/again"),
	}
	name := rig.ToDisk(t, build.Tar(tree), writers.Dir, copying)
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), want, rig.OnDisk(rig.Xattrs|rig.Times|rig.HardLinks))
}

func TestLinksThatCannotBeCopiedStay(t *testing.T) {
	rig.NeedSymlinks(t)
	root := rig.Scratch(t)
	rig.Check(t, os.WriteFile(filepath.Join(root, "secret"), []byte("outside"), 0o600))
	out := filepath.Join(root, "out")
	rig.Check(t, os.Mkdir(out, 0o777))
	rig.Check(t, os.WriteFile(filepath.Join(out, "old"), []byte("not ours"), 0o644))
	stay := build.Tree{
		build.NewSymlink("absolute", filepath.ToSlash(filepath.Join(root, "secret"))),
		build.NewSymlink("outside", "../secret"),
		build.NewSymlink("out and in", "../out/a"),
		build.NewSymlink("to old", "old"),
		build.NewSymlink("self", "self"),
		build.NewSymlink("top", "."),
		build.NewDir("a"), build.NewDir("b"),
	}
	mutual := build.Tree{build.NewSymlink("a/b", "../b"), build.NewSymlink("b/a", "../a")}
	_, err := rig.TryCreate(out, rig.Pipe(build.Tar(slices.Concat(stay, mutual))), copying)
	rig.Check(t, err)
	rig.SameTree(t, rig.Walk(t, out), slices.Concat(stay, build.Tree{
		build.NewFile("old", "not ours"),
		build.NewDir("a/b"), build.NewSymlink("a/b/a", "../../b/../a"),
		build.NewDir("b/a"), build.NewSymlink("b/a/b", "../../a/../b"),
	}), 0)
}

func TestCopiesCountAgainstTheLimits(t *testing.T) {
	tree := build.Tree{build.NewDir("0"), build.NewFile("0/f", build.Prose(1000))}
	for i := 1; i < 30; i++ { // each level doubles the one before
		below := fmt.Sprint("../", i-1)
		tree = append(tree, build.NewSymlink(fmt.Sprint(i, "/a"), below), build.NewSymlink(fmt.Sprint(i, "/b"), below))
	}
	for want, run := range map[string]convert.Options{"max-size": {MaxSize: 20_000}, "max-entries": {MaxEntries: 200}} {
		root, s := rig.Scratch(t), copying
		s.Run = run
		_, err := rig.TryCreate(filepath.Join(root, "out")+"/", rig.Pipe(build.Tar(tree)), s)
		rig.WantError(t, err, want)
		rig.Equal(t, rig.Names(t, root), nil)
	}
}

func TestFailureWhileLinksAreHeldBackLeavesNothing(t *testing.T) {
	data := build.Tar(build.Tree{
		build.WithXattrs(build.NewSymlink("link", "file"), "k", "v"), build.NewFile("file", "whole"), build.NewFile("cut", build.Prose(5000)),
	})
	root := rig.Scratch(t)
	_, err := rig.TryCreate(filepath.Join(root, "out")+"/", rig.Pipe(data[:len(data)-3000]), copying)
	rig.WantError(t, err, `"cut"`)
	rig.Equal(t, rig.Names(t, root), nil)

	// A directory that was there keeps the files that were whole, and gets no link.
	_, err = rig.TryCreate(root, rig.Pipe(data[:len(data)-3000]), copying)
	rig.WantError(t, err, `"cut"`)
	rig.Equal(t, rig.Names(t, root), []string{"file"})
}
