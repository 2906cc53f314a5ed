// Package phonetest runs the phone view for the tests of its parts.
package phonetest

import (
	"bytes"
	"flag"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// Hostile is text that means something to HTML, Markdown, vCard, CSV and file systems.
const Hostile = `=</title><script>alert("1")</script> & [a](javascript:b) *c* ..\../d:e;f,g|h`

// A Result is a view and what its run reported.
type Result struct {
	Files build.Tree
	convert.Report
	t *testing.T
}

// Settings choose the view.
func Settings() (s rig.Settings) {
	s.Read.View = "phone"
	return s
}

// Main runs a package's tests where the clocks are two hours ahead of UTC, and with the same
// draws every time, unless -rapid.seed asks for others.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		_ = flag.Set(name, value) // a package without property tests has no such flag
	}
	time.Local = time.FixedZone("EET", 2*3600)
	m.Run()
}

// View returns the view of a backup with these files, and requires that nothing is left out.
func View(t *testing.T, files ...build.File) Result {
	t.Helper()
	r := Try(t, Settings(), build.Backup(files, build.BackupOptions{}))
	if len(r.LeftOut) > 0 {
		t.Fatalf("it leaves out %v", r.LeftOut)
	}
	return r
}

// Try returns the view of a backup's folder, and requires only that the run does not fail.
func Try(t *testing.T, s rig.Settings, backup build.Tree) Result {
	t.Helper()
	tree, report, err := rig.TryRead(bytes.NewReader(build.Tar(backup)), s)
	rig.Check(t, err)
	return Result{slices.DeleteFunc(tree, func(f build.File) bool { return f.Kind != build.Regular }), report, t}
}

// Paths returns those of the files that start with prefix, sorted and without it.
func (r Result) Paths(prefix string) (paths []string) {
	for _, f := range r.Files {
		if rest, ok := strings.CutPrefix(f.Path, prefix); ok {
			paths = append(paths, rest)
		}
	}
	slices.Sort(paths)
	return paths
}

// File requires that there is one at path.
func (r Result) File(path string) build.File {
	r.t.Helper()
	i := slices.IndexFunc(r.Files, func(f build.File) bool { return f.Path == path })
	if i < 0 {
		r.t.Fatalf("there is no %q among %q", path, r.Paths(""))
	}
	return r.Files[i]
}

// Text returns the content of a file.
func (r Result) Text(path string) string {
	r.t.Helper()
	return string(r.File(path).Data)
}

// Elements yields those of a page, as a browser would parse them.
func (r Result) Elements(path string) iter.Seq[*html.Node] {
	r.t.Helper()
	root, err := html.Parse(strings.NewReader(r.Text(path)))
	rig.Check(r.t, err)
	return func(yield func(*html.Node) bool) {
		for n := range root.Descendants() {
			if n.Type == html.ElementNode && !yield(n) {
				return
			}
		}
	}
}

// Shown returns the words in each element of a page that has one of the classes or tags.
func (r Result) Shown(path string, classes ...string) (texts []string) {
	r.t.Helper()
	for n := range r.Elements(path) {
		names := append(strings.Fields(Attribute(n, "class")), n.Data)
		if slices.ContainsFunc(names, func(name string) bool { return slices.Contains(classes, name) }) {
			texts = append(texts, words(n))
		}
	}
	return texts
}

// Attribute returns that of an element, or "".
func Attribute(n *html.Node, key string) string {
	for _, a := range n.Attr {
		if a.Key == key {
			return a.Val
		}
	}
	return ""
}

// words has a space between the pieces of text, and an image as its description in brackets.
func words(n *html.Node) string {
	var all []string
	for inner := range n.Descendants() {
		if inner.Type == html.TextNode {
			all = append(all, strings.Fields(inner.Data)...)
		} else if inner.Data == "img" {
			all = append(all, "["+Attribute(inner, "alt")+"]")
		}
	}
	return strings.Join(all, " ")
}
