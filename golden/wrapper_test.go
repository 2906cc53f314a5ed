package golden

import (
	"errors"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
)

func node(key, content string) build.Pair {
	return build.Pair{Key: key, Value: build.DataNode([]byte(content))}
}

func TestWrapperOfOneFile(t *testing.T) {
	record := func(mode, flags int) build.Pair {
		return node(".", string(build.Table(build.Pair{Key: "..", Value: build.Words(0, mode, flags, 1)})))
	}
	utf8Name, legacyName := node("__@UTF8PreferredName@__", "café.txt"), node("__@PreferredName@__", "caf\xdd.old")
	for _, c := range []struct {
		input string
		root  []build.Pair
		want  build.File
	}{
		{"", []build.Pair{node("..", "x"), legacyName, utf8Name, record(0o600, 2), node("...tiff", "icon")}, withMode(file("café.txt", "x"), 0o600)},
		{"", []build.Pair{legacyName, node("..", "x")}, file("café.old", "x")},
		{"", []build.Pair{utf8Name, node("..", "target"), record(0o777, 6)}, symlink("café.txt", "target")},
		{"report.pdf", []build.Pair{node("..", "x")}, file("report.pdf", "x")},
		{"note.rtfd", []build.Pair{node("..", "x")}, file("note", "x")},
		{"", []build.Pair{node("..", "x")}, file("data", "x")},
	} {
		sameTree(t, read(t, build.Root(c.root...), settings{read: readers.Options{Name: c.input}}), build.Tree{c.want}, exactModes)
	}
	contains(t, describe(t, build.Root(legacyName, utf8Name)), "preferred_name=café.txt", "legacy_preferred_name=café.old")
}

func TestWrapperOddities(t *testing.T) {
	sub := func(pairs ...build.Pair) build.Pair {
		return build.Pair{Key: "d", Value: append(build.Words(3), build.Table(pairs...)...)}
	}
	// The names are special only in the root, and a child needs no record.
	data := build.Root(sub(node("__@PreferredName@__", "a file")))
	sameTree(t, read(t, data, settings{}), build.Tree{dir("d"), file("d/__@PreferredName@__", "a file")}, exactModes)

	wantError(t, readError(build.Root(sub(node("..", "x"))), settings{}), "unsafe path")
	err := readError(build.Root(build.Pair{Key: "array", Value: build.Words(2, 0)}), settings{})
	if wantError(t, err, `"array"`, "kind 2"); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("%v is not ErrUnsupported", err)
	}
	_, report, err := tryRead(pipe(append(data, "more"...)), settings{})
	check(t, err)
	contains(t, report.Warnings[0], "4 bytes after")
}
