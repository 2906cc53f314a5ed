package keyed

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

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
			e.Size, e.Body = int64(len(e.Path)), strings.NewReader(e.Path)
			return &e, nil
		}), nil
	}
}

// doubling returns a binary list of levels arrays, each holding the next twice.
func doubling(levels byte) []byte {
	data, offsets := []byte("bplist00"), []byte(nil)
	for i := range levels {
		offsets, data = append(offsets, byte(len(data))), append(data, 0xa2, i+1, i+1)
	}
	offsets, data = append(offsets, byte(len(data))), append(data, 0x09)
	trailer := [32]byte{6: 1, 7: 1, 15: levels + 1, 31: byte(len(data))}
	return slices.Concat(data, offsets, trailer[:])
}

func TestBlobsAreOpened(t *testing.T) {
	data := binaryList(t, archive(array{uid(2), uid(3), uid(2)}, binaryList(t, note()), []byte(wrapperMagic)))
	r := trial{wrapper: wrapperOf(convert.Entry{Path: "a/TXT.rtf"})}
	if err := r.run(data); err != nil {
		t.Fatal(err)
	}
	want := []string{"archive.json", "blobs/2.plist", "blobs/2/archive.json", "blobs/2/blobs/3.png", "blobs/3.rtfd", "blobs/3/a/TXT.rtf"}
	if !slices.Equal(r.paths, want) || r.files["blobs/3/a/TXT.rtf"] != "a/TXT.rtf" {
		t.Errorf("got %q, want %q", r.paths, want)
	}
	if doc := r.files[documentName]; !strings.Contains(doc, `"opened": "blobs/2"`) || !strings.Contains(doc, `"opened": "blobs/3"`) {
		t.Errorf("the blobs are not marked as opened in %s", doc)
	}
	if got := r.member(t, "blobs/2/archive.json", "top", "root", "thumbnail", "$file"); got != `"blobs/3.png"` {
		t.Errorf("the nested $file is %s", got)
	}

	r = trial{raw: true}
	want = []string{"archive.json", "blobs/2.plist", "blobs/3.rtfd"}
	if err := r.run(data); err != nil || !slices.Equal(r.paths, want) || strings.Contains(r.files[documentName], "opened") {
		t.Errorf("raw: %v, %q, want %q", err, r.paths, want)
	}
}

func TestBadBlobStaysAFile(t *testing.T) {
	type entries = []convert.Entry
	for name, test := range map[string]struct {
		blob    []byte
		members entries
	}{
		"cut short":       {blob: []byte("bplist00 and no more")},
		"dangling":        {blob: binaryList(t, archive(uid(7)))},
		"doubling":        {blob: doubling(40)},
		"deep":            {blob: []byte("<plist>" + strings.Repeat("<array>", 300))},
		"dot dot":         {[]byte(wrapperMagic), entries{{Path: "good"}, {Path: "../../archive.json"}}},
		"through symlink": {[]byte(wrapperMagic), entries{{Path: "a", Type: convert.TypeSymlink, Link: "/"}, {Path: "a/b"}}},
		"long name":       {[]byte(wrapperMagic), entries{{Path: strings.Repeat("n", 4090)}}},
		"bad member":      {[]byte(wrapperMagic), entries{{Path: "a", Err: convert.ErrTruncated}}},
	} {
		r := trial{wrapper: wrapperOf(test.members...)}
		if err := r.run(binaryList(t, test.blob)); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if len(r.paths) != 2 || r.files[r.paths[1]] != string(test.blob) || len(r.report.Losses) != 1 {
			t.Errorf("%s: files %q, losses %v", name, r.paths, r.report.Losses)
		}
		if r.member(t, documentName, "plist", "opened") != "" || r.member(t, documentName, "plist", "unopened") == "" {
			t.Errorf("%s: %s", name, r.files[documentName])
		}
	}
}

func TestLimits(t *testing.T) {
	nest := func(levels int64) []byte {
		data := binaryList(t, "core")
		for range levels {
			data = binaryList(t, data)
		}
		return data
	}
	mustRun(t, nest(limit.Nesting.Max()))
	longClass := append(array{classRecord(strings.Repeat("C", 50_000))}, slices.Repeat(array{dict{"$class": uid(1)}}, 500)...)
	variant := doubling(15)
	variant[len("bplist00")+3*15] = 0x08

	for name, test := range map[string]struct {
		in      []byte
		opts    convert.Options
		want    limit.Limit
		rescues bool
	}{
		"nesting":     {in: nest(limit.Nesting.Max() + 1), want: limit.Nesting, rescues: true},
		"budget":      {in: binaryList(t, array{doubling(15), variant, doubling(14)}), want: limit.PlistSize, rescues: true},
		"class names": {in: binaryList(t, archive(longClass...)), want: limit.PlistSize},
		"max-size":    {in: doubling(10), opts: convert.Options{MaxSize: 1000}, want: limit.TotalSize},
	} {
		r := trial{opts: test.opts}
		if over, ok := errors.AsType[*limit.Error](r.run(test.in)); !ok || over.Limit != test.want {
			t.Errorf("%s: got %v, want the %s limit", name, over, test.want)
		}
		if test.rescues {
			r := trial{opts: convert.Options{KeepGoing: true}}
			if err := r.run(test.in); err != nil || len(r.report.Losses) != 1 || !strings.Contains(r.report.Losses[0].Kind, test.want.String()) {
				t.Errorf("%s: rescue: %v, losses %v", name, err, r.report.Losses)
			}
		}
	}
}
