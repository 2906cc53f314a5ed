package wrapper_test

import (
	"errors"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func node(key, content string) build.Pair {
	return build.Pair{Key: key, Value: build.DataNode([]byte(content))}
}

func TestWrapperOfOneFile(t *testing.T) {
	record := func(mode, flags int) build.Pair {
		return node(".", string(build.Table(build.Pair{Key: "..", Value: build.Words(0, mode, flags, 1)})))
	}
	utf8Name := node("__@UTF8PreferredName@__", "café.txt")
	legacyName := node("__@PreferredName@__", "caf\xdd.old")
	for _, c := range []struct {
		input string
		root  []build.Pair
		want  build.File
	}{
		{"", []build.Pair{node("..", "x"), legacyName, utf8Name, record(0o600, 2), node("...tiff", "icon")}, build.WithMode(build.NewFile("café.txt", "x"), 0o600)},
		{"", []build.Pair{legacyName, node("..", "x")}, build.NewFile("café.old", "x")},
		{"", []build.Pair{utf8Name, node("..", "target"), record(0o777, 6)}, build.NewSymlink("café.txt", "target")},
		{"report.pdf", []build.Pair{node("..", "x")}, build.NewFile("report.pdf", "x")},
		{"note.rtfd", []build.Pair{node("..", "x")}, build.NewFile("note", "x")},
		{"", []build.Pair{node("..", "x")}, build.NewFile("data", "x")},
	} {
		rig.SameTree(t, rig.Read(t, build.Root(c.root...), rig.Settings{Read: readers.Options{Name: c.input}}), build.Tree{c.want}, rig.ExactModes)
	}
	rig.Contains(t, rig.Describe(t, build.Root(legacyName, utf8Name)), "preferred_name=café.txt", "legacy_preferred_name=café.old")
}

func TestWrapperOddities(t *testing.T) {
	sub := func(pairs ...build.Pair) build.Pair {
		return build.Pair{Key: "d", Value: append(build.Words(3), build.Table(pairs...)...)}
	}
	// The names are special only in the root, and a child needs no record.
	data := build.Root(sub(node("__@PreferredName@__", "a file")))
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{build.NewDir("d"), build.NewFile("d/__@PreferredName@__", "a file")}, rig.ExactModes)

	rig.WantError(t, rig.ReadError(build.Root(sub(node("..", "x"))), rig.Settings{}), "unsafe path")
	err := rig.ReadError(build.Root(build.Pair{Key: "array", Value: build.Words(2, 0)}), rig.Settings{})
	rig.WantError(t, err, `"array"`, "kind 2")
	if !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("%v is not ErrUnsupported", err)
	}
	_, report, err := rig.TryRead(rig.Pipe(append(data, "more"...)), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, report.Warnings[0], "4 bytes after")
}

func FuzzWrapper(f *testing.F) {
	rig.Fuzz(f, "rtfd", build.Wrapper(rig.SmallTree()), build.Root(node("..", "x"), node("__@PreferredName@__", "a")))
}
