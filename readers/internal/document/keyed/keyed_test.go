package keyed_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

// Inputs are written by the library's encoder.
type (
	dict  = map[string]any
	array = []any
	uid   = library.UID
)

var encoders = map[string]func(any) []byte{"binary": build.BinaryList, "XML": build.XMLList}

const png = "\x89PNG\r\n\x1a\n"

func note() dict {
	return build.Keyed(
		dict{"$class": uid(7), "title": uid(2), "thumbnail": uid(3), "tags": uid(4), "owner": uid(1), "created": uid(6)},
		"Récif 🐠", []byte(png), dict{"$class": uid(8), "NS.objects": array{uid(5), uid(0)}}, "salt",
		dict{"$class": uid(9), "NS.time": 721692800.25},
		build.KeyedClass("Demo.Note"), build.KeyedClass("NSArray"), build.KeyedClass("NSDate"),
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
	for _, encode := range encoders {
		data := encode(note())
		for _, in := range []io.Reader{bytes.NewReader(data), iotest.OneByteReader(bytes.NewReader(data))} {
			tree, report, err := rig.TryRead(in, rig.Settings{})
			rig.Check(t, err)
			rig.Equal(t, doctest.Collect(tree, report).Files, want)
		}
	}
}

func TestLayer(t *testing.T) {
	a := build.Keyed(dict{"$class": uid(4)}, dict{"$class": uid(5)}, dict{"$class": uid(5)}, build.KeyedClass("A"), build.KeyedClass("B"))
	a["$top"] = dict{"$10": 1, "$9": 2}
	rig.Contains(t, rig.Describe(t, build.BinaryList(a)),
		"keyed archive", "[archiver=NSKeyedArchiver version=100000 top_keys=[$9 $10] objects=6 classes=[B=2 A=1]]")
	rig.Contains(t, rig.Describe(t, build.BinaryList("plain")), "property list")
}

func TestDamagedGraph(t *testing.T) {
	badTop := build.Keyed("x")
	badTop["$top"] = dict{"root": uid(2)}
	for _, test := range []struct {
		in            dict
		want, rescued string
	}{
		{badTop, "the top level: it refers to slot 2, and there are only 2", `{"$uid":2}`},
		{build.Keyed(dict{"$class": uid(2), "x": uid(99)}, build.KeyedClass("A")), "slot 1: it refers to slot 99", `{"$class":"A","x":{"$uid":99}}`},
		{build.Keyed(dict{"$class": uid(9)}), "slot 1: it refers to slot 9", `{"$$class":{"$uid":9}}`},
		{build.Keyed(dict{"$class": uid(2)}, "A"), "slot 1: its $class does not refer to a class record", `{"$$class":"A"}`},
		{build.Keyed(array{dict{"CF$UID": -1}}), "slot 1: a CF$UID is not a slot number", `[{"CF$UID":-1}]`},
		{
			build.Keyed(dict{"$class": uid(2), "NS.objects": 5}, build.KeyedClass("NSArray")),
			"slot 1: the collection's NS.objects is not an array", `{"$class":"NSArray","NS.objects":5}`,
		},
		{
			build.Keyed(dict{"$class": uid(2), "NS.keys": array{uid(0)}, "NS.objects": array{}}, build.KeyedClass("NSDictionary")),
			"slot 1: the dictionary has 1 keys and 0 values", `{"$class":"NSDictionary","NS.keys":[null],"NS.objects":[]}`,
		},
	} {
		data := build.BinaryList(test.in)
		err := rig.ReadError(data, rig.Settings{})
		if !errors.Is(err, convert.ErrDamaged) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %s", err, test.want)
		}
		r, err := doctest.Try(data, doctest.Rescue)
		if err != nil || len(r.Report.LeftOut) != 1 {
			t.Fatalf("%s: rescue: %v, left out %v", test.want, err, r.Report.LeftOut)
		}
		r.Want(t, test.rescued, "top", "root")
	}
}

func TestEveryCutFails(t *testing.T) {
	for _, encode := range encoders {
		data := bytes.TrimSpace(encode(note()))
		for n := range len(data) {
			if rig.ReadError(data[:n], rig.Settings{}) == nil {
				t.Errorf("accepted the first %d of %d bytes", n, len(data))
			}
		}
	}
}

func TestTrailingBytesAreReported(t *testing.T) {
	r := doctest.Run(t, []byte("<plist><true/></plist><plist><false/></plist>"))
	if want := []string{"23 bytes after the end of the property list were not read"}; !slices.Equal(r.Report.Warnings, want) {
		t.Errorf("warnings %q, want %q", r.Report.Warnings, want)
	}
}

func FuzzKeyed(f *testing.F) {
	seeds := [][]byte{build.XMLList(note()), build.BinaryList(array{build.BinaryList(note()), build.Wrapper(nil)})}
	for _, test := range rootTests {
		if test.only != "XML" {
			seeds = append(seeds, build.BinaryList(test.in))
		}
	}
	doctest.Fuzz(f, seeds...)
}
