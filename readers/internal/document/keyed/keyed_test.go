package keyed

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// Inputs are written by the library's encoder.
type (
	dict  = map[string]any
	array = []any
	uid   = library.UID
)

func marshal(t testing.TB, v any, encoding int) []byte {
	t.Helper()
	data, err := library.Marshal(v, encoding)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func binaryList(t testing.TB, v any) []byte { return marshal(t, v, library.BinaryFormat) }

// archive returns a keyed archive whose root is the first of slots, which is slot 1.
func archive(slots ...any) dict {
	return dict{
		"$archiver": "NSKeyedArchiver", "$version": 100000,
		"$top": dict{"root": uid(1)}, "$objects": append(array{"$null"}, slots...),
	}
}

func classRecord(name string) dict {
	return dict{"$classname": name, "$classes": array{name, "NSObject"}}
}

// A trial is one conversion to memory.
type trial struct {
	opts    convert.Options
	raw     bool
	wrapper func(in *format.Input) (convert.Source, error)

	layer  format.Layer
	report convert.Report
	paths  []string // of files, in order
	files  map[string]string
}

type joiningSource struct {
	convert.SourceFunc
	env *format.Env
}

func (s joiningSource) Join(job *convert.Job) { s.env.Job, s.env.Ctx = job, job.Context() }

func (r *trial) convert(in *format.Input, sink convert.Sink) (err error) {
	env := &format.Env{Raw: r.raw, Open: func(in *format.Input, _ ...string) (convert.Source, error) {
		if r.wrapper == nil {
			return nil, format.ErrUnknown
		}
		return r.wrapper(in)
	}}
	var src convert.Source
	next := func() (_ *convert.Entry, err error) {
		if src == nil {
			if src, err = Format.Open(env, in, &r.layer); err != nil {
				return nil, err
			}
		}
		return src.Next()
	}
	r.files = map[string]string{}
	r.report, err = convert.Run(context.Background(), sink, joiningSource{next, env}, r.opts)
	return errors.Join(err, env.Spool.Close())
}

func (r *trial) run(data []byte) error { return r.convert(format.NewSection(section(data)), r) }

func (r *trial) Write(e *convert.Entry) error {
	if e.Type != convert.TypeFile {
		return nil
	}
	content, err := io.ReadAll(e.Body)
	r.paths, r.files[e.Path] = append(r.paths, e.Path), string(content)
	return err
}

func (*trial) Close() error { return nil }
func (*trial) Abort() error { return nil }

func mustRun(t testing.TB, data []byte) *trial {
	t.Helper()
	r := new(trial)
	if err := r.run(data); err != nil {
		t.Fatal(err)
	}
	return r
}

// member returns the compact JSON at a path of keys in the named file.
func (r *trial) member(t *testing.T, file string, keys ...string) string {
	t.Helper()
	raw := json.RawMessage(r.files[file])
	for _, key := range keys {
		var members map[string]json.RawMessage
		if err := json.Unmarshal(raw, &members); err != nil {
			t.Fatal(err)
		}
		raw = members[key]
	}
	return compact(t, string(raw))
}

func compact(t *testing.T, s string) string {
	t.Helper()
	var buf bytes.Buffer
	if err := json.Compact(&buf, []byte(s)); err != nil && s != "" {
		t.Fatalf("%v in %s", err, s)
	}
	return buf.String()
}

const png = "\x89PNG\r\n\x1a\n"

func note() dict {
	return archive(
		dict{"$class": uid(7), "title": uid(2), "thumbnail": uid(3), "tags": uid(4), "owner": uid(1), "created": uid(6)},
		"Récif 🐠", []byte(png), dict{"$class": uid(8), "NS.objects": array{uid(5), uid(0)}}, "salt",
		dict{"$class": uid(9), "NS.time": 721692800.25},
		classRecord("Demo.Note"), classRecord("NSArray"), classRecord("NSDate"),
	)
}

func TestDocumentText(t *testing.T) {
	want := map[string]string{"blobs/3.png": png, "archive.json": `{
  "archiver": "NSKeyedArchiver",
  "version": 100000,
  "top": {
    "root": {
      "$class": "Demo.Note",
      "$id": 1,
      "created": {"$date": "2023-11-14T22:13:20.25Z"},
      "owner": {"$ref": 1},
      "tags": [
        "salt",
        null
      ],
      "thumbnail": {"$file": "blobs/3.png", "size": 8, "sha256": "4c4b6a3be1314ab86138bef4314dde022e600960d8689a2c8f8631802d20dab6"},
      "title": "Récif 🐠"
    }
  },
  "classes": {
    "Demo.Note": [
      "Demo.Note",
      "NSObject"
    ],
    "NSArray": [
      "NSArray",
      "NSObject"
    ],
    "NSDate": [
      "NSDate",
      "NSObject"
    ]
  }
}
`}
	for _, encoding := range []int{library.BinaryFormat, library.XMLFormat} {
		data := marshal(t, note(), encoding)
		for _, in := range []*format.Input{
			format.NewSection(section(data)), format.NewStream(iotest.OneByteReader(bytes.NewReader(data))),
		} {
			var r trial
			if err := r.convert(in, &r); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, r.files); diff != "" {
				t.Errorf("%s (-want +got):\n%s", library.FormatNames[encoding], diff)
			}
		}
	}
}

func TestLayer(t *testing.T) {
	a := archive(dict{"$class": uid(4)}, dict{"$class": uid(5)}, dict{"$class": uid(5)}, classRecord("A"), classRecord("B"))
	a["$top"] = dict{"$10": 1, "$9": 2}
	layer := mustRun(t, binaryList(t, a)).layer
	const want = "[archiver=NSKeyedArchiver version=100000 top_keys=[$9 $10] objects=6 classes=[B=2 A=1]]"
	if got := slog.GroupValue(layer.Fields...).String(); got != want || layer.Format != "keyed archive" {
		t.Errorf("%s %s, want keyed archive %s", layer.Format, got, want)
	}
	if got := mustRun(t, binaryList(t, "plain")).layer.Format; got != "property list" {
		t.Errorf("a plain list is a %q", got)
	}
}

func TestRefusedByName(t *testing.T) {
	for head, f := range map[string]format.Format{
		"\x04\x0bstreamtyped\x81\xe8\x03": Typedstream, "\x04\x0btypedstream\x81\x03\xe8": Typedstream, "NIBArchive\x01\x00": NIBArchive,
	} {
		_, err := f.Open(nil, nil, nil)
		if !f.Match([]byte(head)) || !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), f.Name) {
			t.Errorf("%q: %v", head, err)
		}
	}
}

func TestDamagedGraph(t *testing.T) {
	badTop := archive("x")
	badTop["$top"] = dict{"root": uid(2)}
	for _, test := range []struct {
		in            dict
		want, rescued string
	}{
		{badTop, "the top level: it refers to slot 2, and there are only 2", `{"$uid":2}`},
		{archive(dict{"$class": uid(2), "x": uid(99)}, classRecord("A")), "slot 1: it refers to slot 99", `{"$class":"A","x":{"$uid":99}}`},
		{archive(dict{"$class": uid(9)}), "slot 1: it refers to slot 9", `{"$$class":{"$uid":9}}`},
		{archive(dict{"$class": uid(2)}, "A"), "slot 1: its $class does not refer to a class record", `{"$$class":"A"}`},
		{archive(array{dict{"CF$UID": -1}}), "slot 1: a CF$UID is not a slot number", `[{"CF$UID":-1}]`},
		{
			archive(dict{"$class": uid(2), "NS.objects": 5}, classRecord("NSArray")),
			"slot 1: the collection's NS.objects is not an array", `{"$class":"NSArray","NS.objects":5}`,
		},
		{
			archive(dict{"$class": uid(2), "NS.keys": array{uid(0)}, "NS.objects": array{}}, classRecord("NSDictionary")),
			"slot 1: the dictionary has 1 keys and 0 values", `{"$class":"NSDictionary","NS.keys":[null],"NS.objects":[]}`,
		},
	} {
		data := binaryList(t, test.in)
		if err := new(trial).run(data); !errors.Is(err, convert.ErrDamaged) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %s", err, test.want)
		}
		r := trial{opts: convert.Options{KeepGoing: true}}
		if err := r.run(data); err != nil || len(r.report.LeftOut) != 1 {
			t.Fatalf("%s: rescue: %v, left out %v", test.want, err, r.report.LeftOut)
		}
		if got := r.member(t, documentName, "top", "root"); got != test.rescued {
			t.Errorf("rescued %s, want %s", got, test.rescued)
		}
	}
}

func TestEveryCutFails(t *testing.T) {
	for _, encoding := range []int{library.BinaryFormat, library.XMLFormat} {
		data := bytes.TrimSpace(marshal(t, note(), encoding))
		for n := range len(data) {
			if err := new(trial).run(data[:n]); err == nil {
				t.Errorf("accepted the first %d of %d bytes", n, len(data))
			}
		}
	}
}

func TestTrailingBytesAreReported(t *testing.T) {
	r := mustRun(t, []byte("<plist><true/></plist><plist><false/></plist>"))
	if want := []string{"23 bytes after the end of the property list were not read"}; !slices.Equal(r.report.Warnings, want) {
		t.Errorf("warnings %q, want %q", r.report.Warnings, want)
	}
}

func FuzzKeyed(f *testing.F) {
	for _, test := range rootTests {
		if test.only != library.XMLFormat {
			f.Add(binaryList(f, test.in), false)
		}
	}
	f.Add(binaryList(f, array{binaryList(f, note()), []byte(wrapperMagic)}), false)
	f.Add(marshal(f, note(), library.XMLFormat), true)
	f.Fuzz(func(t *testing.T, data []byte, rescue bool) {
		r := trial{opts: convert.Options{KeepGoing: rescue}}
		if r.run(data) != nil {
			return
		}
		for path := range r.files {
			if prefix, ok := strings.CutSuffix(path, documentName); ok {
				if _, err := newResolver(r.files, prefix); err != nil {
					t.Fatalf("%s: %v", path, err)
				}
			}
		}
	})
}
