package convert

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// parse makes entries of "dir/", "file", "symlink->target" and "link=>file".
func parse(specs ...string) Source {
	return SourceFunc(func() (*Entry, error) {
		if len(specs) == 0 {
			return nil, io.EOF
		}
		spec := specs[0]
		specs = specs[1:]
		if path, target, ok := strings.Cut(spec, "->"); ok {
			return &Entry{Path: path, Type: TypeSymlink, Link: target}, nil
		}
		if path, target, ok := strings.Cut(spec, "=>"); ok {
			return &Entry{Path: path, Type: TypeHardLink, Link: target}, nil
		}
		if strings.HasSuffix(spec, "/") {
			return &Entry{Path: spec, Type: TypeDir, Mode: 0o700}, nil
		}
		return &Entry{Path: spec, Size: int64(len(spec)), Body: strings.NewReader(spec), Linked: true}, nil
	})
}

// A recorder writes entries as parse takes them. A file whose content is not its
// path, and a directory that was added, are marked.
type recorder struct {
	specs           []string
	closed, aborted bool
}

func (r *recorder) Write(e *Entry) error {
	spec := e.Path
	switch e.Type {
	case TypeDir:
		spec += map[uint32]string{0o700: "/", 0o755: "/+"}[e.Mode]
	case TypeSymlink:
		spec += "->" + e.Link
	case TypeHardLink:
		spec += "=>" + e.Link
	default:
		content, err := io.ReadAll(e.Body)
		if err != nil {
			return err
		}
		if string(content) != e.Path {
			spec += "(" + string(content) + ")"
		}
	}
	r.specs = append(r.specs, spec)
	return nil
}

func (r *recorder) Close() error { r.closed = true; return nil }
func (r *recorder) Abort() error { r.aborted = true; return nil }

func TestStages(t *testing.T) {
	portable := Options{Names: NamesPortable}
	for _, c := range []struct {
		opts     Options
		in, want string
	}{
		{Options{}, "./ ./a//b/./c", "a/+ a/b/+ a/b/c(./a//b/./c)"},
		{Options{}, "s->t h=>s", "s->t h->t"},
		{Options{Include: []string{"a/b/c"}}, "a/ a/x/ a/b/ a/b/c a/b/d", "a/ a/b/ a/b/c"},
		{Options{Exclude: []string{"a"}}, "a b=>a c=>a d=>b", "b(a) c=>b d=>b"},
		{Options{Exclude: []string{"b"}}, "a b=>a c=>b", "a c=>a"},
		{Options{Exclude: []string{"s"}}, "s->t h=>s", "h->t"},
		{Options{StripComponents: 1, Prefix: "p/"}, "top d/ d/a=>top d/b=>top", "p/+ p/a(top) p/b=>p/a"},
		{Options{Names: NamesNFC}, "l->e\u0301 \u00e9 e\u0301 A a", "\u00e9 \u00e9~2(e\u0301) A a l->\u00e9~2"},
		{portable, "a.txt A.txt a~2.txt h=>A.txt", "a.txt A~2.txt(A.txt) a~2~2.txt(a~2.txt) h=>A~2.txt"},
		{portable, "D/ d/ d/x:y v->d l->v/x:y abs->/x:y", "D/ d~2/ d~2/x_y(d/x:y) v->d~2 l->v/x_y abs->/x:y"},
		{portable, "s->t s again", "s again"},
		{Options{Reproducible: true}, "b a/x a.txt c=>b", "a/+ a.txt a/x b c(b)"},
	} {
		var r recorder
		if _, err := Run(t.Context(), &r, parse(strings.Fields(c.in)...), c.opts); err != nil || !r.closed || r.aborted {
			t.Errorf("%q: %v, %+v", c.in, err, r)
		}
		if diff := cmp.Diff(strings.Fields(c.want), r.specs); diff != "" {
			t.Errorf("%q (-want +got):\n%s", c.in, diff)
		}
	}
}

func TestPortableName(t *testing.T) {
	for in, want := range map[string]string{
		`a<b>:"c"|?*\`: "a_b___c_____", "Icon\r": "Icon_", "dot .": "dot__", "con": "con_", "NUL.tar.gz": "NUL_.tar.gz",
		"com¹.txt": "com¹_.txt", "com10": "com10", "console": "console", "caf\xe9\uFFFD": "caf%E9\uFFFD",
		strings.Repeat("é", 200) + ".txt": strings.Repeat("é", 125) + "_.txt",
	} {
		if got := portableName(in); got != want {
			t.Errorf("portableName(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestGlob(t *testing.T) {
	for _, c := range []struct{ pattern, matches, misses string }{
		{"*.txt", "a.txt .txt d.txt/inside", "d/a.txt a.txt2"},
		{"**/*.txt", "a.txt d/e/a.txt", "a.md"},
		{"**.h", "a.h d/a.h", "ah"},
		{"a/**/z", "a/z a/b/c/z a/z/y", "a/bz z"},
		{"./d/", "d d/a", "dd e/d"},
		{".", "a d/a", ""},
		{"?[0-9][!a]", "é1b", "a1a /1b a1/"},
		{"a[1].txt", "a1.txt a[1].txt", "a2.txt"},
		{`a\*(+)`, "a*(+)", "ab(+)"},
		{"e\u0301*", "\u00e9t", "et"},
	} {
		g, err := compileGlob(c.pattern, false)
		if err != nil {
			t.Fatal(err)
		}
		for want, paths := range map[bool]string{true: c.matches, false: c.misses} {
			for path := range strings.FieldsSeq(paths) {
				if g.matches(path) != want {
					t.Errorf("%q matches %q: want %v", c.pattern, path, want)
				}
			}
		}
	}
}

// A source skips a directory that the filter says it cannot reach, so that must
// never be said of one with a match below it.
func FuzzGlobAndPath(f *testing.F) {
	f.Add("a/**/[b-d]?", "/a/./x/cc")
	f.Add(`*/\*`, `C:\a/*`)
	f.Fuzz(func(t *testing.T, pattern, path string) {
		clean, _, err := cleanPath(path)
		if err != nil || clean == "" {
			return
		}
		if again, rooted, err := cleanPath(clean); again != clean || rooted || err != nil || strings.Contains("/"+clean+"/", "/../") {
			t.Fatalf("%q is cleaned to %q, and then to %q", path, clean, again)
		}
		filter, err := Options{Include: []string{pattern}}.compile()
		if err != nil || !filter.selects(clean) {
			return
		}
		for dir := clean; dir != ""; dir = parent(dir) {
			if !filter.reaches(dir) {
				t.Fatalf("%q selects %q but does not reach %q", pattern, clean, dir)
			}
		}
	})
}

func TestBodyMustMatchItsSize(t *testing.T) {
	for _, size := range []int64{2, 4} {
		var r recorder
		resize := func(src Source) Source {
			return SourceFunc(func() (*Entry, error) {
				e, err := src.Next()
				if err == nil {
					e.Size = size
				}
				return e, err
			})
		}
		_, err := Run(t.Context(), &r, parse("abc"), Options{Stages: []Stage{resize}})
		if e, ok := errors.AsType[*EntryError](err); !ok || e.Path != "abc" || !errors.Is(err, ErrDamaged) || r.closed || !r.aborted {
			t.Errorf("size %d: %v, %+v", size, err, r)
		}
	}
}
