// Package doctest is what the tests of the document formats share: it converts an
// input in memory, and reads archive.json by the manual, with none of the readers' code.
package doctest

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// Name is the path of the outermost document.
const Name = "archive.json"

// A Result is the output of one conversion.
type Result struct {
	Paths  []string // of files, in order
	Files  map[string]string
	Report convert.Report
}

// Rescue is the settings for --keep-going.
var Rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}

// Collect returns the files of a tree.
func Collect(tree build.Tree, report convert.Report) Result {
	r := Result{Files: map[string]string{}, Report: report}
	for _, f := range tree {
		if f.Kind == build.Regular {
			r.Paths = append(r.Paths, f.Path)
			r.Files[f.Path] = string(f.Data)
		}
	}
	return r
}

// Try converts data.
func Try(data []byte, s rig.Settings) (Result, error) {
	tree, report, err := rig.TryRead(bytes.NewReader(data), s)
	return Collect(tree, report), err
}

// Run requires that data converts, and that its documents are sound.
func Run(t rig.T, data []byte) Result {
	t.Helper()
	r, err := Try(data, rig.Settings{})
	rig.Check(t, err)
	r.Check(t)
	return r
}

// Check requires what must hold of any document, of each one.
func (r Result) Check(t rig.T) {
	t.Helper()
	for _, path := range r.Paths {
		if prefix, ok := strings.CutSuffix(path, Name); ok {
			if _, err := NewResolver(r.Files, prefix); err != nil {
				t.Fatalf("%s: %v", path, err)
			}
		}
	}
}

// Size returns the bytes in all the files.
func (r Result) Size() (n int) {
	for _, content := range r.Files {
		n += len(content)
	}
	return n
}

// Member returns the compact JSON at a path of keys in the named file, or "".
func (r Result) Member(t rig.T, file string, keys ...string) string {
	t.Helper()
	raw := json.RawMessage(r.Files[file])
	for _, key := range keys {
		var members map[string]json.RawMessage
		rig.Check(t, json.Unmarshal(raw, &members))
		raw = members[key]
	}
	return compact(t, string(raw))
}

// Want requires the JSON at a path of keys in archive.json. For none, want is "".
func (r Result) Want(t rig.T, want string, keys ...string) {
	t.Helper()
	got := r.Member(t, Name, keys...)
	if want := compact(t, want); got != want {
		t.Fatalf("at %q\n got %s\nwant %s", keys, got, want)
	}
}

func compact(t rig.T, s string) string {
	t.Helper()
	var buf bytes.Buffer
	if err := json.Compact(&buf, []byte(s)); err != nil && s != "" {
		t.Fatalf("%v in %s", err, s)
	}
	return buf.String()
}

// Rough feeds data a byte at a time, and cuts it and alters it at every byte. No cut
// may pass in silence but at one of the ends, and whatever comes out must be sound.
// rig.Subject does not serve, as a rescued archive.json is rightly another than the whole.
func Rough(t *testing.T, data []byte, ends ...int) {
	whole := Run(t, data)
	tree, report, err := rig.TryRead(iotest.OneByteReader(bytes.NewReader(data)), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, Collect(tree, report).Files, whole.Files)

	for n := range data {
		altered := bytes.Clone(data)
		altered[n] ^= 1 << (n % 8)
		for _, s := range []rig.Settings{{}, Rescue} {
			r, err := Try(data[:n], s)
			if err == nil && rig.IsSilent(r.Report) && !slices.Contains(ends, n) {
				t.Fatalf("the first %d of %d bytes pass for %s", n, len(data), r.Files)
			}
			if r, err := Try(altered, s); err == nil {
				r.Check(t)
			}
		}
	}
}

// Fuzz requires of any input that it is refused, or gives sound documents.
func Fuzz(f *testing.F, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, data []byte, rescue bool) {
		r, err := Try(data, rig.Settings{Run: convert.Options{KeepGoing: rescue, MaxSize: 16 << 20}})
		if err == nil {
			r.Check(t)
		}
	})
}
