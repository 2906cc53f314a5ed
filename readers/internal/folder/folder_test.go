package folder_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/folder"
	"github.com/unapple/unapple/readers/internal/format"
)

// box is a made-up format. Its index is "box", and then the names of some of its parts.
// It stands for one file for each, which shows the three ways to read that part.
var box = format.FolderFormat{
	Name: "box", Noun: "a box",
	Typical: func(path string) bool { return path == "index" || strings.HasPrefix(path, "parts/") },
	Match:   func(names []string) bool { return slices.Contains(names, "index") },
	Confirm: func(f format.Folder) bool { return strings.HasPrefix(index(f), "box") },
	Label:   index,
	Open: func(_ *format.Env, f format.Folder, _ *format.Layer) (convert.Source, error) {
		parts := strings.Fields(index(f))[1:]
		return convert.SourceFunc(func() (*convert.Entry, error) {
			if len(parts) == 0 {
				return nil, io.EOF
			}
			name := parts[0]
			parts = parts[1:]
			text, err := readThreeWays(f, "parts/"+name)
			return &convert.Entry{Path: name, Size: int64(len(text)), Body: strings.NewReader(text), Err: err}, nil
		}), nil
	},
}

func index(f format.Folder) string {
	text, err := format.ReadMember(f, "index", limit.FieldSize)
	if err != nil {
		return ""
	}
	return string(text)
}

func readThreeWays(f format.Folder, path string) (string, error) {
	whole, err := format.ReadMember(f, path, limit.FieldSize)
	if err != nil {
		return "", err
	}
	file, err := f.Open(path)
	if err != nil {
		return "", err
	}
	middle := make([]byte, 2)
	end := make([]byte, 2)
	_, err = file.ReadAt(middle, 1)
	err = errors.Join(err, file.Close(), f.ReadEnd(path, end))
	return fmt.Sprintf("%s %s %s", whole, middle, end), err
}

func boxTree() build.Tree {
	return build.Tree{build.NewDir("parts"), build.NewFile("parts/a", "abcdef"), build.NewFile("index", "box a")}
}

const expanded = "a=abcdef bc ef"

// An opener starts one kind of input.
type opener func(env *format.Env) (convert.Source, error)

// joined opens on the first Next, as package readers does.
type joined struct {
	env  *format.Env
	open opener
	src  convert.Source
}

func (j *joined) Join(job *convert.Job) { j.env.Job = job }

func (j *joined) Next() (e *convert.Entry, err error) {
	if j.src == nil {
		if j.src, err = j.open(j.env); err != nil {
			return nil, err
		}
	}
	return j.src.Next()
}

type outcome struct {
	files     string // each as name=content
	report    convert.Report
	standsFor string
	err       error
}

func run(t *testing.T, open opener, expand bool, opts convert.Options) outcome {
	t.Helper()
	env := &format.Env{Ctx: context.Background(), Expand: expand, Layers: []*format.Layer{{}}}
	var c rig.Collector
	report, err := convert.Run(context.Background(), &c, &joined{env: env, open: open}, opts)
	rig.Check(t, env.Close())
	return outcome{describe(c.Tree), report, env.Layers[0].StandsFor, err}
}

func describe(tree build.Tree) string {
	var files []string
	for _, f := range tree {
		if f.Kind == build.Regular {
			files = append(files, f.Path+"="+string(f.Data))
		}
	}
	return strings.Join(files, ", ")
}

// A stream is an archive whose bodies die as it moves on.
type stream struct {
	tree  build.Tree
	end   error
	given int
	body  *strings.Reader
}

func (s *stream) Next() (*convert.Entry, error) {
	if s.body != nil {
		s.body.Reset("")
	}
	if s.given == len(s.tree) {
		return nil, s.end
	}
	f := s.tree[s.given]
	s.given++
	s.body = strings.NewReader(string(f.Data))
	types := map[byte]convert.Type{build.Dir: convert.TypeDir, build.HardLink: convert.TypeHardLink, build.Symlink: convert.TypeSymlink}
	return &convert.Entry{Path: f.Path, Type: types[f.Kind], Link: f.Link, Size: s.body.Size(), Body: s.body}, nil
}

func (s *stream) open(env *format.Env) (convert.Source, error) {
	return folder.InArchive(env, []format.FolderFormat{box}, s, env.Layers[0])
}

func asStream(_ *testing.T, tree build.Tree) opener { return (&stream{tree: tree, end: io.EOF}).open }

// asMembers gives bodies that last, but have no random access.
func asMembers(_ *testing.T, tree build.Tree) opener {
	s := &stream{tree: tree, end: io.EOF}
	members := convert.SourceFunc(func() (*convert.Entry, error) {
		e, err := s.Next()
		if err == nil {
			content := string(tree[s.given-1].Data)
			e.Body = &convert.Stored{Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(content)), nil }}
		}
		return e, err
	})
	return func(env *format.Env) (convert.Source, error) {
		return folder.InArchive(env, []format.FolderFormat{box}, members, env.Layers[0])
	}
}

func write(t *testing.T, tree build.Tree) string {
	root := t.TempDir()
	for _, f := range tree {
		name := filepath.Join(root, f.Path)
		rig.Check(t, os.MkdirAll(filepath.Dir(name), 0o700))
		if f.Kind == build.Regular {
			rig.Check(t, os.WriteFile(name, f.Data, 0o600))
		}
	}
	return root
}

// directory yields plain for one that stands for nothing.
func directory(root string, plain build.Tree) opener {
	return func(env *format.Env) (convert.Source, error) {
		files := folder.NewRoot(root)
		env.Own(files)
		src, err := folder.InDir(env, []format.FolderFormat{box}, folder.NewDir(env, files, new(atomic.Int64)), env.Layers[0])
		if src == nil && err == nil {
			src = &stream{tree: plain, end: io.EOF}
		}
		return src, err
	}
}

func asDirectory(t *testing.T, tree build.Tree) opener { return directory(write(t, tree), tree) }

var kinds = map[string]func(*testing.T, build.Tree) opener{"stream": asStream, "members": asMembers, "directory": asDirectory}

func TestWhereAFolderIsFound(t *testing.T) {
	inside := build.Below("in", boxTree())
	litter := build.Tree{build.NewFile(".DS_Store", "x"), build.NewFile("._in", "x"), build.NewFile("__MACOSX/in/._index", "x")}
	for name, c := range map[string]struct {
		tree    build.Tree
		found   bool
		warning string
	}{
		"at the top":    {tree: boxTree(), found: true},
		"only folder":   {tree: inside, found: true},
		"beside litter": {tree: slices.Concat(litter, inside), found: true},
		"with strays":   {tree: append(boxTree(), build.NewFile("notes/today", "x")), found: true},
		"beside a file": {tree: append(slices.Clone(inside), build.NewFile("notes", "x")), found: true, warning: `"in" is a box, and what is beside it was not read: "notes"`},
		"with parents":  {tree: build.Below("a/b/c/d/e/f", inside), found: true},
		"among folders": {
			tree:  slices.Concat(build.Below("out", append(slices.Clone(inside), build.NewFile("notes", "x"))), build.Tree{build.NewFile("letters/first", "x")}),
			found: true, warning: `"out/in" is a box, and what is beside it was not read: "letters/", "out/notes"`,
		},
		"too deep":        {tree: build.Below(strings.Repeat("out/", 11)+"out", inside)},
		"among too many":  {tree: slices.Concat(inside, manyFiles("%d/file", 256))},
		"in an app":       {tree: build.Below("Tool.app", inside)},
		"other names":     {tree: boxTree()[:2]},
		"not confirmed":   {tree: append(boxTree()[:2], build.NewFile("index", "of a book"))},
		"nothing in it":   {},
		"index is folder": {tree: build.Tree{build.NewFile("index/box", "box a")}},
	} {
		for kind, encode := range kinds {
			t.Run(name+"/"+kind, func(t *testing.T) {
				got := run(t, encode(t, c.tree), true, convert.Options{})
				rig.Check(t, got.err)
				want := describe(c.tree)
				if c.found {
					want = expanded
				}
				rig.Equal(t, got.files, want)
				rig.Equal(t, strings.Join(got.report.Warnings, "\n"), c.warning)
				rig.Equal(t, got.standsFor, "")
			})
		}
	}
}

func TestWithoutExpandThereIsOnlyAHint(t *testing.T) {
	for kind, encode := range kinds {
		for hint, tree := range map[string]build.Tree{"a box": build.Below("in", boxTree()), "": boxTree()[:2]} {
			t.Run(kind, func(t *testing.T) {
				got := run(t, encode(t, tree), false, convert.Options{Strict: true})
				rig.Check(t, got.err)
				rig.Equal(t, got.files, describe(tree))
				rig.Equal(t, got.standsFor, hint)
			})
		}
	}
}

func TestSeveralAreNamed(t *testing.T) {
	tree := slices.Concat(build.Below("one", boxTree()), build.Below("two", build.Tree{build.NewFile("index", "box b")}))
	for _, encode := range kinds {
		got := run(t, encode(t, tree), true, convert.Options{})
		rig.WantError(t, got.err, `2 of its folders are each a box, so give just one: "one" (box a); "two" (box b)`)
		rig.Equal(t, errors.Is(got.err, folder.ErrMustPick), true)
	}
}

func picking(name string, open opener) opener {
	return func(env *format.Env) (convert.Source, error) {
		env.Pick = name
		return open(env)
	}
}

func TestPicking(t *testing.T) {
	other := build.Tree{build.NewFile("parts/b", "uvwxyz"), build.NewFile("index", "box b")}
	siblings := build.Below("all", slices.Concat(build.Below("one", boxTree()), build.Below("two", other)))
	namesakes := slices.Concat(build.Below("old/in", boxTree()), build.Below("new/in", other))
	for _, c := range []struct {
		tree             build.Tree
		pick, files, err string
	}{
		{tree: siblings, pick: "one", files: expanded},
		{tree: siblings, pick: "TWO/", files: "b=uvwxyz vw yz"},
		{tree: siblings, pick: "all/one", files: expanded},
		{tree: siblings, pick: "three", err: `there is no "three" to pick, only "one" (box a); "two" (box b)`},
		{tree: namesakes, pick: "old/in", files: expanded},
		{tree: namesakes, pick: "in", err: `only "new/in" (box b); "old/in" (box a)`},
		{tree: boxTree(), pick: "one", err: "the input is itself a box"},
	} {
		for _, encode := range kinds {
			got := run(t, picking(c.pick, encode(t, c.tree)), false, convert.Options{Strict: true})
			rig.Equal(t, got.files, c.files)
			if c.err == "" {
				rig.Check(t, got.err)
			} else {
				rig.WantError(t, got.err, c.err)
			}
		}
	}
}

func manyFiles(pattern string, n int) (tree build.Tree) {
	for i := range n {
		tree = append(tree, build.NewFile(fmt.Sprintf(pattern, i), "x"))
	}
	return tree
}

func TestAnOrdinaryStreamIsSoonLetGo(t *testing.T) {
	large := build.NewFile("large", strings.Repeat("x", 5<<20))
	for name, c := range map[string]struct {
		tree build.Tree
		most int
	}{
		"many names": {manyFiles("app/%d", 3000), 1001},
		"large file": {slices.Concat(manyFiles("%d", 2), build.Tree{large}, manyFiles("app/%d", 9)), 3},
	} {
		t.Run(name, func(t *testing.T) {
			s := &stream{tree: c.tree, end: io.EOF}
			got := run(t, func(env *format.Env) (convert.Source, error) {
				src, err := s.open(env)
				rig.Equal(t, s.given, c.most)
				rig.Equal(t, int64(s.body.Len()), s.body.Size()) // the last has not been copied
				return src, err
			}, true, convert.Options{Strict: true})
			rig.Check(t, got.err)
			if got.files != describe(c.tree) {
				t.Fatal("the entries changed")
			}
		})
	}
}

func TestAFolderInAStreamIsHeldToItsEnd(t *testing.T) {
	large := build.Tree{build.NewFile("large", strings.Repeat("x", 5<<20))}
	for name, tree := range map[string]build.Tree{
		"typical names first":    slices.Concat(manyFiles("parts/%d", 1500), manyFiles("parts/._%d", 1500), boxTree()),
		"strays after the index": slices.Concat(boxTree(), large, manyFiles("other/%d", 2500)),
		"a hard link":            {build.NewFile("./parts/b", "abcdef"), build.NewHardLink("./parts/a", "./parts/b"), build.NewFile("./index", "box a")},
		"a repeated path":        slices.Concat(build.Tree{build.NewFile("parts/a", "earlier")}, boxTree()),
	} {
		t.Run(name, func(t *testing.T) {
			got := run(t, asStream(t, tree), true, convert.Options{Strict: true})
			rig.Check(t, got.err)
			rig.Equal(t, got.files, expanded)
		})
	}

	got := run(t, asStream(t, slices.Concat(large, boxTree())), true, convert.Options{})
	rig.Contains(t, strings.Join(got.report.Warnings, "\n"), "it looks like a box, but too much else came first")
	rig.Equal(t, run(t, asMembers(t, slices.Concat(large, boxTree())), true, convert.Options{}).files, expanded)
}

func TestAStreamThatBreaks(t *testing.T) {
	broken := func(tree build.Tree) opener { return (&stream{tree: tree, end: convert.ErrTruncated}).open }
	got := run(t, broken(boxTree()), true, convert.Options{})
	rig.WantError(t, got.err, "cut short")
	rig.Equal(t, got.files, "")

	for want, tree := range map[string]build.Tree{expanded: boxTree(), "parts/a=abcdef": boxTree()[:2]} {
		got = run(t, broken(tree), true, convert.Options{KeepGoing: true})
		rig.Check(t, got.err)
		rig.Equal(t, got.files, want)
		rig.WantError(t, errors.Join(got.report.LeftOut...), "cut short")
	}
}

func TestHeldEntriesAreCounted(t *testing.T) {
	got := run(t, asStream(t, slices.Concat(manyFiles("parts/%d", 50), boxTree())), true, convert.Options{MaxEntries: 20})
	rig.WantError(t, got.err, "max-entries")
}

func TestOnlyRegularFilesAreRead(t *testing.T) {
	for _, encode := range kinds {
		tree := build.Tree{build.NewFile("index", "box a b"), build.NewDir("parts/a"), build.NewFile("parts/a/x", "")}
		got := run(t, encode(t, tree), true, convert.Options{KeepGoing: true})
		rig.WantError(t, got.report.LeftOut[0], "not a regular file")
		if !errors.Is(got.report.LeftOut[1], fs.ErrNotExist) {
			t.Fatalf("a file that is absent gives %v", got.report.LeftOut[1])
		}
	}
}
