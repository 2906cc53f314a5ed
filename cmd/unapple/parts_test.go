package main

import (
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func TestASplitArchiveIsExtractedOnceUnderItsName(t *testing.T) {
	tree := build.Tree{build.NewFile("a", build.Prose(130)), build.NewFile("b", "between"), build.NewFile("z", build.Noise(1, 60))}
	whole := build.Zip(tree)
	files := build.Tree{
		build.NewFile("cut.zip.001", string(whole[:200])), build.NewFile("cut.zip.002", string(whole[200:])),
		build.NewFile("whole.zip.001", string(whole)),
	}
	for i, part := range build.SplitRAR5(tree, build.RAROptions{}) {
		files = append(files, build.NewFile("set.part"+string(rune('1'+i))+".rar", string(part)))
	}
	dir := t.TempDir()
	rig.Check(t, build.WriteFolder(dir, files))
	extract := exec.Command("unapple", slices.Concat([]string{"extract", "-C", "out"}, rig.Paths(files))...)
	extract.Dir = dir
	if said, err := extract.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	rig.Equal(t, rig.Names(t, filepath.Join(dir, "out")), []string{"cut", "set", "whole.zip"})
}
