package document_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/document"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
	"github.com/unapple/unapple/readers/internal/format"
)

// Inputs are written by the library's encoder.
type (
	dict  = map[string]any
	array = []any
	uid   = library.UID
)

// A trial is one conversion with a stand-in for the reader of wrappers.
type trial struct {
	opts    convert.Options
	raw     bool
	wrapper func(in *format.Input) (convert.Source, error)

	doctest.Result
}

type joiningSource struct {
	convert.SourceFunc
	env *format.Env
}

func (s joiningSource) Join(job *convert.Job) {
	s.env.Job = job
	s.env.Ctx = job.Context()
}

func (r *trial) run(data []byte) error {
	env := &format.Env{Raw: r.raw}
	env.Open = func(in *format.Input, _ ...string) (convert.Source, error) { return r.wrapper(in) }
	in := format.NewSection(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	open := sync.OnceValues(func() (convert.Source, error) {
		return document.PropertyList.Open(env, in, new(format.Layer))
	})
	next := func() (*convert.Entry, error) {
		src, err := open()
		if err != nil {
			return nil, err
		}
		return src.Next()
	}
	var sink rig.Collector
	report, err := convert.Run(context.Background(), &sink, joiningSource{next, env}, r.opts)
	r.Result = doctest.Collect(sink.Tree, report)
	return errors.Join(err, env.Spool.Close())
}

const wrapperMagic = "rtfd\x00\x00\x00\x00\x03\x00\x00\x00"

// wrapperOf stands for the wrapper reader. A file holds its own path.
func wrapperOf(entries ...convert.Entry) func(*format.Input) (convert.Source, error) {
	return func(*format.Input) (convert.Source, error) {
		return convert.SourceFunc(func() (*convert.Entry, error) {
			if len(entries) == 0 {
				return nil, io.EOF
			}
			e := entries[0]
			entries = entries[1:]
			e.Size = int64(len(e.Path))
			e.Body = strings.NewReader(e.Path)
			return &e, nil
		}), nil
	}
}

// doubling returns a binary list of levels arrays, each holding the next twice.
func doubling(levels byte) []byte {
	data := []byte("bplist00")
	var offsets []byte
	for i := range levels {
		offsets = append(offsets, byte(len(data)))
		data = append(data, 0xa2, i+1, i+1)
	}
	offsets = append(offsets, byte(len(data)))
	data = append(data, 0x09)
	trailer := [32]byte{6: 1, 7: 1, 15: levels + 1, 31: byte(len(data))}
	return slices.Concat(data, offsets, trailer[:])
}

func TestBlobsAreOpened(t *testing.T) {
	inner := build.Keyed(dict{"thumbnail": uid(3)}, "unused", []byte("\x89PNG\r\n\x1a\n"))
	data := build.BinaryList(build.Keyed(array{uid(2), uid(3), uid(2)}, build.BinaryList(inner), []byte(wrapperMagic)))
	r := trial{wrapper: wrapperOf(convert.Entry{Path: "a/TXT.rtf"})}
	if err := r.run(data); err != nil {
		t.Fatal(err)
	}
	want := []string{"archive.json", "blobs/2.plist", "blobs/2/archive.json", "blobs/2/blobs/3.png", "blobs/3.rtfd", "blobs/3/a/TXT.rtf"}
	if !slices.Equal(r.Paths, want) || r.Files["blobs/3/a/TXT.rtf"] != "a/TXT.rtf" {
		t.Errorf("got %q, want %q", r.Paths, want)
	}
	if doc := r.Files[doctest.Name]; !strings.Contains(doc, `"opened": "blobs/2"`) || !strings.Contains(doc, `"opened": "blobs/3"`) {
		t.Errorf("the blobs are not marked as opened in %s", doc)
	}
	if got := r.Member(t, "blobs/2/archive.json", "top", "root", "thumbnail", "$file"); got != `"blobs/3.png"` {
		t.Errorf("the nested $file is %s", got)
	}

	r = trial{raw: true}
	want = []string{"archive.json", "blobs/2.plist", "blobs/3.rtfd"}
	if err := r.run(data); err != nil || !slices.Equal(r.Paths, want) || strings.Contains(r.Files[doctest.Name], "opened") {
		t.Errorf("raw: %v, %q, want %q", err, r.Paths, want)
	}
}

func TestBadBlobStaysAFile(t *testing.T) {
	type entries = []convert.Entry
	for name, test := range map[string]struct {
		blob    []byte
		members entries
	}{
		"cut short":       {blob: []byte("bplist00 and no more")},
		"dangling":        {blob: build.BinaryList(build.Keyed(uid(7)))},
		"doubling":        {blob: doubling(40)},
		"deep":            {blob: []byte("<plist>" + strings.Repeat("<array>", 300))},
		"dot dot":         {[]byte(wrapperMagic), entries{{Path: "good"}, {Path: "../../archive.json"}}},
		"through symlink": {[]byte(wrapperMagic), entries{{Path: "a", Type: convert.TypeSymlink, Link: "/"}, {Path: "a/b"}}},
		"long name":       {[]byte(wrapperMagic), entries{{Path: strings.Repeat("n", 4090)}}},
		"bad member":      {[]byte(wrapperMagic), entries{{Path: "a", Err: convert.ErrTruncated}}},
	} {
		r := trial{wrapper: wrapperOf(test.members...)}
		if err := r.run(build.BinaryList(test.blob)); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if len(r.Paths) != 2 || r.Files[r.Paths[1]] != string(test.blob) || len(r.Report.Losses) != 1 {
			t.Errorf("%s: files %q, losses %v", name, r.Paths, r.Report.Losses)
		}
		if r.Member(t, doctest.Name, "plist", "opened") != "" || r.Member(t, doctest.Name, "plist", "unopened") == "" {
			t.Errorf("%s: %s", name, r.Files[doctest.Name])
		}
	}
}

func TestEntriesAreCountedAgainstTheRunsOwnLimit(t *testing.T) {
	data := build.BinaryList(array{[]byte(build.Noise(1, 300)), []byte(build.Noise(2, 300))})
	r := trial{opts: convert.Options{MaxEntries: 2}}
	rig.WantError(t, r.run(data), "max-entries")
	rig.Equal(t, r.Paths, nil) // the document stops before it has yielded any
}

func TestLimits(t *testing.T) {
	nest := func(levels int64) []byte {
		data := build.BinaryList("core")
		for range levels {
			data = build.BinaryList(data)
		}
		return data
	}
	doctest.Run(t, nest(limit.Nesting.Max()))
	longClass := append(array{build.KeyedClass(strings.Repeat("C", 50_000))}, slices.Repeat(array{dict{"$class": uid(1)}}, 500)...)
	variant := doubling(15)
	variant[len("bplist00")+3*15] = 0x08

	for name, test := range map[string]struct {
		in      []byte
		opts    convert.Options
		want    limit.Limit
		rescues bool
	}{
		"nesting":     {in: nest(limit.Nesting.Max() + 1), want: limit.Nesting, rescues: true},
		"budget":      {in: build.BinaryList(array{doubling(15), variant, doubling(14)}), want: limit.PlistSize, rescues: true},
		"class names": {in: build.BinaryList(build.Keyed(longClass...)), want: limit.PlistSize},
		"max-size":    {in: doubling(10), opts: convert.Options{MaxSize: 1000}, want: limit.TotalSize},
	} {
		r := trial{opts: test.opts}
		if over, ok := errors.AsType[*limit.Error](r.run(test.in)); !ok || over.Limit != test.want {
			t.Errorf("%s: got %v, want the %s limit", name, over, test.want)
		}
		if test.rescues {
			r := trial{opts: convert.Options{KeepGoing: true}}
			if err := r.run(test.in); err != nil || len(r.Report.Losses) != 1 || !strings.Contains(r.Report.Losses[0].Kind, test.want.String()) {
				t.Errorf("%s: rescue: %v, losses %v", name, err, r.Report.Losses)
			}
		}
	}
}
