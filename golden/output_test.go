package golden

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func TestLastOfAPathWins(t *testing.T) {
	data := build.Tar(build.Tree{
		build.NewFile("a", "first"), build.NewHardLink("link", "a"), build.WithXattrs(build.NewFile("b", "first"), "k", "v"), build.WithMode(build.NewDir("d"), 0o700), build.NewDir("gone"), build.NewFile("later", ""),
		build.NewFile("a", "second"), build.NewSymlink("b", "a"), build.NewDir("d"), build.NewFile("gone", "a file"), build.NewDir("later"), build.NewFile("later/c", ""), build.NewHardLink("a", "a"),
	})
	want := build.Tree{build.NewFile("a", "second"), build.NewFile("link", "first"), build.NewSymlink("b", "a"), build.NewDir("d"), build.NewFile("gone", "a file"), build.NewDir("later"), build.NewFile("later/c", "")}
	for _, out := range rig.Outputs[1:3] {
		if out.Format == writers.Dir && !rig.MakesSymlinks() {
			continue
		}
		name := rig.ToDisk(t, data, out.Format, rig.Settings{})
		rig.SameTree(t, out.Parse(t, name), want, out.Seen)
		rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), want, out.Holds)
	}
	rig.Equal(t, bytes.Count(rig.ReadFile(t, rig.ToDisk(t, data, writers.Zip, rig.Settings{})), []byte("PK\x03\x04")), len(want))
	rig.SameTree(t, rig.ParseZip(t, rig.ToStream(t, rig.Pipe(data), writers.Zip, rig.Settings{})), want, rig.Times)
	rig.SameTree(t, rig.Read(t, data, reproducible), want, rig.ExactModes)
}

func TestMissingParentsAndTimes(t *testing.T) {
	data := build.Entry('F', "a/b/c", build.Blob("DAT", []byte("x")))
	want := build.Tree{build.NewDir("a"), build.NewDir("a/b"), build.NewFile("a/b/c", "x")}
	for i := range want {
		want[i].Time = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	for _, out := range rig.Outputs[:2] {
		rig.SameTree(t, out.Parse(t, rig.ToDisk(t, data, out.Format, rig.Settings{})), want, rig.ExactModes|rig.Times)
	}
	for _, f := range rig.Walk(t, rig.ToDisk(t, data, writers.Dir, rig.Settings{})) {
		if f.Time.Before(build.Epoch) {
			t.Errorf("%s has the time %v on disk, not the present", f.Path, f.Time)
		}
	}
}

func TestTimesAtTheEdges(t *testing.T) {
	at := func(year int) build.File {
		f := build.NewFile(fmt.Sprint(year), "")
		f.Time = time.Date(year, 6, 1, 0, 0, 1, 999_999_999, time.UTC)
		return f
	}
	tree := build.Tree{at(1971), at(2040), at(2105), at(1904), at(2200)}
	got, err := rig.ParseTar(writers.Tar, rig.ToStream(t, rig.Pipe(plainAAR(tree)), writers.Tar, rig.Settings{}))
	rig.Check(t, err)
	for i, f := range got {
		rig.Equal(t, f.Time, tree[i].Time)
	}
	name := filepath.Join(t.TempDir(), "out.zip")
	report, err := rig.TryCreate(name, rig.Pipe(plainAAR(tree)), rig.Settings{})
	rig.Check(t, err)
	tree[3].Time = time.Unix(0, 0)
	tree[4].Time = time.Unix(1<<32-1, 0)
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), tree, rig.Times)
	rig.Equal(t, report.Losses[0].Count, 2)
}

func TestSpecialFiles(t *testing.T) {
	tree := build.Tree{
		build.NewFile("a", ""), {Kind: build.FIFO, Path: "fifo", Mode: 0o600, Time: build.Epoch},
		{Kind: build.Char, Path: "null", Mode: 0o666, Time: build.Epoch, Major: 3, Minor: 2}, {Kind: build.Block, Path: "disk", Time: build.Epoch, Major: 1, Minor: 200},
	}
	for _, name := range []string{"aar", "xar", "cpio", "cpio-newc", "tar"} {
		data := inputNamed(name).encode(tree)
		rig.SameTree(t, rig.Outputs[0].Parse(t, rig.ToDisk(t, data, writers.Tar, rig.Settings{})), tree, rig.Everything)
		for _, out := range rig.Outputs[1:3] {
			s, name := rig.Settings{Write: writers.Options{Format: out.Format}}, filepath.Join(rig.Scratch(t), "out")
			report, err := rig.TryCreate(name, rig.Pipe(data), s)
			rig.Check(t, err)
			rig.WantError(t, errors.Join(report.LeftOut...), `"fifo"`, `"null"`, `"disk"`)
			rig.SameTree(t, out.Parse(t, name), tree[:1], rig.Times)
		}
	}
}

func TestStrictLeavesNoOutput(t *testing.T) {
	for _, data := range [][]byte{
		build.Entry('D', "d", build.Blob("ACL", []byte("opaque"))),
		build.Entry('D', "d", build.Number("FLG", 0x2)),
		build.Entry('S', "socket"),
		build.Entry('D', "/rooted"),
	} {
		for _, out := range rig.Outputs[:3] {
			root, s := rig.Scratch(t), rig.Settings{Write: writers.Options{Format: out.Format}, Run: convert.Options{Strict: true}}
			if _, err := rig.TryCreate(filepath.Join(root, "out"), rig.Pipe(data), s); !errors.Is(err, convert.ErrStrict) {
				t.Errorf("%q to %s: %v", data, out.Format, err)
			}
			rig.Equal(t, len(rig.Names(t, root)), 0)
			s.Run.Strict = false
			report, err := rig.TryCreate(filepath.Join(root, "out"), rig.Pipe(data), s)
			rig.Check(t, err)
			rig.Equal(t, len(report.Losses)+len(report.LeftOut), 1)
		}
	}
}

func TestNamesThatAreNotUTF8(t *testing.T) {
	data := plainAAR(build.Tree{build.NewFile("caf\xe9", "x")})
	tar := rig.ToStream(t, rig.Pipe(data), writers.Tar, rig.Settings{})
	rig.Equal(t, rig.Paths(rig.Read(t, tar, rig.Settings{})), []string{"caf\xe9"})
	if !bytes.Contains(tar, []byte("hdrcharset=BINARY")) {
		t.Error("the tar does not mark the name")
	}
	rig.Equal(t, rig.Paths(rig.ParseZip(t, rig.ToStream(t, rig.Pipe(data), writers.Zip, rig.Settings{}))), []string{"caf%E9"})
	_, err := rig.TryCreate(filepath.Join(t.TempDir(), "out.zip"), rig.Pipe(plainAAR(build.Tree{build.NewFile("caf\xe9", "x"), build.NewFile("caf%E9", "y")})), rig.Settings{})
	rig.WantError(t, err, "same name")
}

func TestManyEntriesNeedZip64(t *testing.T) {
	entries := make([]*convert.Entry, 1<<16+10)
	for i := range entries {
		entries[i] = &convert.Entry{Path: fmt.Sprint(i)}
	}
	var out bytes.Buffer
	dst, err := writers.NewWriter(&out, writers.Options{Format: writers.Zip})
	rig.Check(t, err)
	_, err = convert.Run(t.Context(), dst, sourceOf(entries), convert.Options{})
	rig.Check(t, err)
	rig.Equal(t, len(rig.ParseZip(t, out.Bytes())), len(entries))
	if !bytes.Contains(out.Bytes(), []byte("PK\x06\x06")) {
		t.Error("there is no zip64 record")
	}
	if bytes.Contains(rig.ToStream(t, rig.Pipe(plainAAR(specimen())), writers.Zip, rig.Settings{}), []byte("PK\x06\x06")) {
		t.Error("a small zip has a zip64 record")
	}
}

func TestNothingIsOverwrittenWithoutForce(t *testing.T) {
	data := plainAAR(build.Tree{build.NewFile("a", "new")})
	for _, out := range rig.Outputs[:3] {
		root := rig.Scratch(t)
		name := filepath.Join(root, "out")
		old := filepath.Join(root, "out")
		if out.Format == writers.Dir {
			rig.Check(t, os.Mkdir(name, 0o755))
			old = filepath.Join(name, "a")
		}
		// The file turns up only after the sink has been created.
		dst, err := writers.Create(name, writers.Options{Format: out.Format})
		rig.Check(t, err)
		rig.Check(t, os.WriteFile(old, []byte("old"), 0o600))
		_, late := rig.Run(t.Context(), dst, rig.Pipe(data), rig.Settings{})
		_, early := rig.TryCreate(name, rig.Pipe(data), rig.Settings{Write: writers.Options{Format: out.Format}})
		if !errors.Is(late, fs.ErrExist) || !errors.Is(early, fs.ErrExist) {
			t.Errorf("%s: got %v and %v", out.Format, late, early)
		}
		rig.Equal(t, string(rig.ReadFile(t, old)), "old")
		rig.Equal(t, rig.Names(t, root), []string{"out"})
	}
}

func TestDirectoryIsWrittenAgainWithForce(t *testing.T) {
	tree, _ := rig.Holdable(specimen())
	data := plainAAR(tree)
	name := filepath.Join(rig.Scratch(t), "new", "parents", "out") + "/"
	for range 2 {
		_, err := rig.TryCreate(name, rig.Pipe(data), rig.Settings{Write: writers.Options{Force: true}})
		rig.Check(t, err)
		rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), tree, rig.Outputs[2].Holds)
	}
}

func TestDirectoryLeavesOutNamesThatItForbids(t *testing.T) {
	long := strings.Repeat("n", 300)
	data := plainAAR(build.Tree{build.NewFile(long, "x"), build.NewHardLink("link", long), build.NewDir(long + "d"), build.NewFile(long+"d/a", ""), build.NewFile("z", "")})
	name := filepath.Join(rig.Scratch(t), "out") + "/"
	report, err := rig.TryCreate(name, rig.Pipe(data), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, len(report.LeftOut), 4)
	if !slices.ContainsFunc(report.LeftOut, func(err error) bool { return errors.Is(err, writers.ErrBadName) }) {
		t.Errorf("got %v", report.LeftOut)
	}
	rig.Equal(t, rig.Names(t, name), []string{"z"})
	rig.Equal(t, len(rig.Walk(t, rig.ToDisk(t, data, writers.Dir, rig.Settings{Run: convert.Options{Names: convert.NamesPortable}}))), 5)
}

// This holds on any disk: each name has its own content, or is reported. To try it on
// one that folds case, point TMPDIR there.
func TestDirectoryNeverLosesATwin(t *testing.T) {
	tree := build.Tree{
		build.NewFile("README", "upper"), build.NewFile("readme", "lower"), build.NewFile("\u00e9", "composed"), build.NewFile("e\u0301", "decomposed"),
		build.NewFile("D/a", "1"), build.NewFile("d/A", "2"), build.NewFile("d/a", "3"), build.NewFile("X", "file"), build.NewFile("x/y", "below"), build.NewFile("why?", "forbidden"),
	}
	name := filepath.Join(t.TempDir(), "out")
	for range 3 { // a new directory, and then over what is there
		report, err := rig.TryCreate(name+"/", rig.Pipe(plainAAR(tree)), rig.Settings{Write: writers.Options{Force: true}})
		rig.Check(t, err)
		for _, f := range tree {
			content, _ := os.ReadFile(filepath.Join(name, f.Path))
			if told := strings.Contains(fmt.Sprint(report.LeftOut), fmt.Sprintf("entry %q", f.Path)); told == bytes.Equal(content, f.Data) {
				t.Errorf("%q holds %q; left out: %v", f.Path, content, report.LeftOut)
			}
		}
	}
}

func TestDirectoryDoesNotReadItsOwnOutput(t *testing.T) {
	tree := build.Tree{build.NewDir("sub"), build.NewFile("sub/a", "x")}
	for _, output := range []string{"sub/out.zip", "sub/out.tar", "sub/copy/"} {
		root := rig.ToDisk(t, plainAAR(tree), writers.Dir, rig.Settings{})
		for range 2 {
			dst, err := writers.Create(root+"/"+output, writers.Options{Force: true})
			rig.Check(t, err)
			rig.ConvertPath(t, dst, root, rig.Settings{})
			rig.SameTree(t, rig.ReadPath(t, root+"/"+output, rig.Settings{}), tree, 0)
		}
	}
}
