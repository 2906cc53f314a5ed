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
	"github.com/unapple/unapple/writers"
)

func TestLastOfAPathWins(t *testing.T) {
	data := build.Tar(build.Tree{
		file("a", "first"), hardLink("link", "a"), withXattrs(file("b", "first"), "k", "v"), withMode(dir("d"), 0o700), dir("gone"), file("later", ""),
		file("a", "second"), symlink("b", "a"), dir("d"), file("gone", "a file"), dir("later"), file("later/c", ""), hardLink("a", "a"),
	})
	want := build.Tree{file("a", "second"), file("link", "first"), symlink("b", "a"), dir("d"), file("gone", "a file"), dir("later"), file("later/c", "")}
	for _, out := range outputs[1:3] {
		name := toDisk(t, data, out.format, settings{})
		sameTree(t, out.parse(t, name), want, out.seen)
		sameTree(t, readPath(t, name, settings{}), want, out.holds)
	}
	equal(t, bytes.Count(readFile(t, toDisk(t, data, writers.Zip, settings{})), []byte("PK\x03\x04")), len(want))
	sameTree(t, parseZip(t, toStream(t, pipe(data), writers.Zip, settings{})), want, times)
	sameTree(t, read(t, data, reproducible), want, exactModes)
}

func TestMissingParentsAndTimes(t *testing.T) {
	data := build.Entry('F', "a/b/c", build.Blob("DAT", []byte("x")))
	want := build.Tree{dir("a"), dir("a/b"), file("a/b/c", "x")}
	for i := range want {
		want[i].Time = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	for _, out := range outputs[:2] {
		sameTree(t, out.parse(t, toDisk(t, data, out.format, settings{})), want, exactModes|times)
	}
	for _, f := range walk(t, toDisk(t, data, writers.Dir, settings{})) {
		if f.Time.Before(build.Epoch) {
			t.Errorf("%s has the time %v on disk, not the present", f.Path, f.Time)
		}
	}
}

func TestTimesAtTheEdges(t *testing.T) {
	at := func(year int) build.File {
		f := file(fmt.Sprint(year), "")
		f.Time = time.Date(year, 6, 1, 0, 0, 1, 999_999_999, time.UTC)
		return f
	}
	tree := build.Tree{at(1971), at(2040), at(2105), at(1904), at(2200)}
	got, err := parseTar(writers.Tar, toStream(t, pipe(plainAAR(tree)), writers.Tar, settings{}))
	check(t, err)
	for i, f := range got {
		equal(t, f.Time, tree[i].Time)
	}
	name := filepath.Join(t.TempDir(), "out.zip")
	report, err := tryCreate(name, pipe(plainAAR(tree)), settings{})
	check(t, err)
	tree[3].Time, tree[4].Time = time.Unix(0, 0), time.Unix(1<<32-1, 0)
	sameTree(t, readPath(t, name, settings{}), tree, times)
	equal(t, report.Losses[0].Count, 2)
}

func TestSpecialFiles(t *testing.T) {
	tree := build.Tree{
		file("a", ""), {Kind: build.FIFO, Path: "fifo", Mode: 0o600, Time: build.Epoch},
		{Kind: build.Char, Path: "null", Mode: 0o666, Time: build.Epoch, Major: 3, Minor: 2}, {Kind: build.Block, Path: "disk", Time: build.Epoch, Major: 1, Minor: 200},
	}
	for _, name := range []string{"aar", "xar", "cpio", "cpio-newc", "tar"} {
		data := inputNamed(name).encode(tree)
		sameTree(t, outputs[0].parse(t, toDisk(t, data, writers.Tar, settings{})), tree, everything)
		for _, out := range outputs[1:3] {
			s, name := settings{write: writers.Options{Format: out.format}}, filepath.Join(scratch(t), "out")
			report, err := tryCreate(name, pipe(data), s)
			check(t, err)
			wantError(t, errors.Join(report.LeftOut...), `"fifo"`, `"null"`, `"disk"`)
			sameTree(t, out.parse(t, name), tree[:1], times)
		}
	}
}

func TestStrictLeavesNoOutput(t *testing.T) {
	for _, data := range [][]byte{
		build.Entry('D', "d", build.Blob("ACL", []byte("opaque"))),
		build.Entry('D', "d", build.Number("FLG", 0x8000)),
		build.Entry('S', "socket"),
		build.Entry('D', "/rooted"),
	} {
		for _, out := range outputs[:3] {
			root, s := scratch(t), settings{write: writers.Options{Format: out.format}, run: convert.Options{Strict: true}}
			if _, err := tryCreate(filepath.Join(root, "out"), pipe(data), s); !errors.Is(err, convert.ErrStrict) {
				t.Errorf("%q to %s: %v", data, out.format, err)
			}
			equal(t, len(names(t, root)), 0)
			s.run.Strict = false
			report, err := tryCreate(filepath.Join(root, "out"), pipe(data), s)
			check(t, err)
			equal(t, len(report.Losses)+len(report.LeftOut), 1)
		}
	}
}

func TestNamesThatAreNotUTF8(t *testing.T) {
	data := plainAAR(build.Tree{file("caf\xe9", "x")})
	tar := toStream(t, pipe(data), writers.Tar, settings{})
	if equal(t, paths(read(t, tar, settings{})), []string{"caf\xe9"}); !bytes.Contains(tar, []byte("hdrcharset=BINARY")) {
		t.Error("the tar does not mark the name")
	}
	equal(t, paths(parseZip(t, toStream(t, pipe(data), writers.Zip, settings{}))), []string{"caf%E9"})
	_, err := tryCreate(filepath.Join(t.TempDir(), "out.zip"), pipe(plainAAR(build.Tree{file("caf\xe9", "x"), file("caf%E9", "y")})), settings{})
	wantError(t, err, "same name")
}

func TestManyEntriesNeedZip64(t *testing.T) {
	entries := make([]*convert.Entry, 1<<16+10)
	for i := range entries {
		entries[i] = &convert.Entry{Path: fmt.Sprint(i)}
	}
	var out bytes.Buffer
	dst, err := writers.NewWriter(&out, writers.Options{Format: writers.Zip})
	check(t, err)
	_, err = convert.Run(t.Context(), dst, sourceOf(entries), convert.Options{})
	check(t, err)
	if equal(t, len(parseZip(t, out.Bytes())), len(entries)); !bytes.Contains(out.Bytes(), []byte("PK\x06\x06")) {
		t.Error("there is no zip64 record")
	}
	if bytes.Contains(toStream(t, pipe(plainAAR(specimen())), writers.Zip, settings{}), []byte("PK\x06\x06")) {
		t.Error("a small zip has a zip64 record")
	}
}

func TestNothingIsOverwrittenWithoutForce(t *testing.T) {
	data := plainAAR(build.Tree{file("a", "new")})
	for _, out := range outputs[:3] {
		root := scratch(t)
		name, old := filepath.Join(root, "out"), filepath.Join(root, "out")
		if out.format == writers.Dir {
			check(t, os.Mkdir(name, 0o755))
			old = filepath.Join(name, "a")
		}
		// The file turns up only after the sink has been created.
		dst, err := writers.Create(name, writers.Options{Format: out.format})
		check(t, err)
		check(t, os.WriteFile(old, []byte("old"), 0o600))
		_, late := run(t.Context(), dst, pipe(data), settings{})
		_, early := tryCreate(name, pipe(data), settings{write: writers.Options{Format: out.format}})
		if !errors.Is(late, fs.ErrExist) || !errors.Is(early, fs.ErrExist) {
			t.Errorf("%s: got %v and %v", out.format, late, early)
		}
		equal(t, string(readFile(t, old)), "old")
		equal(t, names(t, root), []string{"out"})
	}
}

func TestDirectoryIsWrittenAgainWithForce(t *testing.T) {
	data := plainAAR(specimen())
	name := filepath.Join(scratch(t), "new", "parents", "out") + "/"
	for range 2 {
		_, err := tryCreate(name, pipe(data), settings{write: writers.Options{Force: true}})
		check(t, err)
		sameTree(t, readPath(t, name, settings{}), specimen(), outputs[2].holds)
	}
}

func TestDirectoryLeavesOutNamesThatItForbids(t *testing.T) {
	long := strings.Repeat("n", 300)
	data := plainAAR(build.Tree{file(long, "x"), hardLink("link", long), dir(long + "d"), file(long+"d/a", ""), file("z", "")})
	name := filepath.Join(scratch(t), "out") + "/"
	report, err := tryCreate(name, pipe(data), settings{})
	check(t, err)
	if equal(t, len(report.LeftOut), 4); !slices.ContainsFunc(report.LeftOut, func(err error) bool { return errors.Is(err, writers.ErrBadName) }) {
		t.Errorf("got %v", report.LeftOut)
	}
	equal(t, names(t, name), []string{"z"})
	equal(t, len(walk(t, toDisk(t, data, writers.Dir, settings{run: convert.Options{Names: convert.NamesPortable}}))), 5)
}

// This holds on any disk: each name has its own content, or is reported. To try it on
// one that folds case, point TMPDIR there.
func TestDirectoryNeverLosesATwin(t *testing.T) {
	tree := build.Tree{
		file("README", "upper"), file("readme", "lower"), file("\u00e9", "composed"), file("e\u0301", "decomposed"),
		file("D/a", "1"), file("d/A", "2"), file("d/a", "3"), file("X", "file"), file("x/y", "below"), file("why?", "forbidden"),
	}
	name := filepath.Join(t.TempDir(), "out")
	for range 3 { // a new directory, and then over what is there
		report, err := tryCreate(name+"/", pipe(plainAAR(tree)), settings{write: writers.Options{Force: true}})
		check(t, err)
		for _, f := range tree {
			content, _ := os.ReadFile(filepath.Join(name, f.Path))
			if told := strings.Contains(fmt.Sprint(report.LeftOut), fmt.Sprintf("entry %q", f.Path)); told == bytes.Equal(content, f.Data) {
				t.Errorf("%q holds %q; left out: %v", f.Path, content, report.LeftOut)
			}
		}
	}
}

func TestDirectoryDoesNotReadItsOwnOutput(t *testing.T) {
	tree := build.Tree{dir("sub"), file("sub/a", "x")}
	for _, output := range []string{"sub/out.zip", "sub/out.tar", "sub/copy/"} {
		root := toDisk(t, plainAAR(tree), writers.Dir, settings{})
		for range 2 {
			dst, err := writers.Create(root+"/"+output, writers.Options{Force: true})
			check(t, err)
			convertPath(t, dst, root, settings{})
			sameTree(t, readPath(t, root+"/"+output, settings{}), tree, 0)
		}
	}
}
