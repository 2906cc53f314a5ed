package golden

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// fataler is what testing.T and rapid.T share.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func sameTree(t fataler, got, want build.Tree, keep detail) {
	t.Helper()
	if diff := cmp.Diff(manifest(want, keep), manifest(got, keep)); diff != "" {
		t.Fatalf("the tree differs (-want +got):\n%s", diff)
	}
}

// wantError requires an error whose message has all the parts.
func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

func matchGolden(t *testing.T, name string, got []byte) {
	t.Helper()
	name = filepath.Join("testdata", "golden", name)
	if *update {
		check(t, os.WriteFile(name, got, 0o666))
	}
	want, err := os.ReadFile(name)
	check(t, err)
	if !bytes.Equal(got, want) {
		t.Errorf("%s differs; if that is intended, run with -update and review the change", name)
	}
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "samples", name))
	check(t, err)
	return data
}

// pipe hides that data has random access.
func pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// settings are the options of all three packages.
type settings struct {
	read  readers.Options
	run   convert.Options
	write writers.Options
}

func run(ctx context.Context, dst convert.Sink, in io.Reader, s settings) (convert.Report, error) {
	src, err := readers.NewReader(in, s.read)
	if err != nil {
		return convert.Report{}, errors.Join(err, dst.Abort())
	}
	report, err := convert.Run(ctx, dst, src, s.run)
	return report, errors.Join(err, src.Close())
}

// A collector is a sink that rebuilds the tree.
type collector struct {
	tree  build.Tree
	index map[string]int
}

var kinds = map[convert.Type]byte{
	convert.TypeFile: build.Regular, convert.TypeDir: build.Dir, convert.TypeSymlink: build.Symlink, convert.TypeHardLink: build.HardLink,
	convert.TypeFIFO: build.FIFO, convert.TypeCharDevice: build.Char, convert.TypeBlockDevice: build.Block,
}

func (c *collector) Write(e *convert.Entry) (err error) {
	f := build.File{
		Kind: kinds[e.Type], Path: e.Path, Mode: e.Mode, Time: e.ModTime, UID: int(e.UID), GID: int(e.GID),
		Link: e.Link, Major: int(e.Major), Minor: int(e.Minor),
	}
	if e.Type == convert.TypeFile {
		if f.Data, err = io.ReadAll(e.Body); err != nil {
			return err
		}
	}
	for _, a := range e.Xattrs {
		f.Xattrs = append(f.Xattrs, build.Xattr(a))
	}
	c.add(f)
	return nil
}

// add applies the rules for a path that comes again. Late attributes have no Kind.
func (c *collector) add(f build.File) {
	i, repeated := c.index[f.Path]
	switch {
	case !repeated:
		if c.index == nil {
			c.index = map[string]int{}
		}
		c.index[f.Path], c.tree = len(c.tree), append(c.tree, f)
	case f.Kind == 0:
		c.tree[i].Xattrs = slices.Concat(c.tree[i].Xattrs, f.Xattrs)
	case f.Kind == build.Dir && c.tree[i].Kind == build.Dir:
		f.Xattrs = slices.Concat(c.tree[i].Xattrs, f.Xattrs)
		fallthrough
	default:
		c.tree[i] = f
	}
}

func (*collector) Close() error { return nil }
func (*collector) Abort() error { return nil }

func tryRead(in io.Reader, s settings) (build.Tree, convert.Report, error) {
	var c collector
	report, err := run(context.Background(), &c, in, s)
	return c.tree, report, err
}

// read requires that nothing is left out.
func read(t fataler, data []byte, s settings) build.Tree {
	t.Helper()
	tree, report, err := tryRead(bytes.NewReader(data), s)
	check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	return tree
}

func readError(data []byte, s settings) error {
	_, _, err := tryRead(bytes.NewReader(data), s)
	return err
}

func readPath(t fataler, name string, s settings) build.Tree {
	t.Helper()
	var c collector
	convertPath(t, &c, name, s)
	return c.tree
}

func convertPath(t fataler, dst convert.Sink, name string, s settings) {
	t.Helper()
	src, err := readers.Open(name, s.read)
	check(t, err)
	report, err := convert.Run(context.Background(), dst, src, s.run)
	check(t, errors.Join(err, errors.Join(report.LeftOut...), src.Close()))
}

// toStream converts to an archive in memory.
func toStream(t fataler, in io.Reader, format writers.Format, s settings) []byte {
	t.Helper()
	var out bytes.Buffer
	s.write.Format = format
	dst, err := writers.NewWriter(&out, s.write)
	check(t, err)
	report, err := run(context.Background(), dst, in, s)
	check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	return out.Bytes()
}

func tryCreate(name string, in io.Reader, s settings) (convert.Report, error) {
	dst, err := writers.Create(name, s.write)
	if err != nil {
		return convert.Report{}, err
	}
	return run(context.Background(), dst, in, s)
}

// toDisk converts to a new file or directory, and returns its name.
func toDisk(t *testing.T, data []byte, format writers.Format, s settings) string {
	t.Helper()
	name := filepath.Join(scratch(t), "out")
	s.write.Format = format
	report, err := tryCreate(name, bytes.NewReader(data), s)
	check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	return name
}

// scratch is t.TempDir for trees with read-only directories.
func scratch(t *testing.T) string {
	root := t.TempDir()
	t.Cleanup(func() { unlock(t, root) })
	return root
}

func unlock(t fataler, root string) {
	check(t, filepath.WalkDir(root, func(name string, d os.DirEntry, err error) error {
		if err == nil && d.IsDir() {
			err = os.Chmod(name, 0o700)
		}
		return err
	}))
}

func readFile(t fataler, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	check(t, err)
	return data
}

func names(t fataler, dir string) (list []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	for _, e := range entries {
		list = append(list, e.Name())
	}
	return list
}

func paths(tree build.Tree) (list []string) {
	for _, f := range tree {
		list = append(list, f.Path)
	}
	return list
}

func equal[T any](t fataler, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

// find returns where part is in data.
func find(t fataler, data []byte, part string) int {
	t.Helper()
	i := bytes.Index(data, []byte(part))
	if i < 0 {
		t.Fatalf("%q is not in the archive", part)
	}
	return i
}

// flipped returns data with a byte of the first occurrence of part altered.
func flipped(t *testing.T, data []byte, part string) []byte {
	t.Helper()
	data = bytes.Clone(data)
	data[find(t, data, part)+len(part)/2] ^= 0x10
	return data
}
