package typedstream_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

var (
	cs     = build.StreamClasses{}
	group  = build.NewGroup
	orders = []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian}
)

const header = "\x04\x0bstreamtyped\x81\xe8\x03"

func stream(groups ...build.Group) []byte { return build.Typedstream(binary.LittleEndian, groups...) }

// These bytes are put together from the layout, without the builder.
func TestWholeDocument(t *testing.T) {
	in := header + "\x84\x01@" + "\x84" + "\x84\x84\x04Fish\x02" + "\x84\x84\x08NSObject\x00" + "\x85" +
		"\x84\x03@S#" + "\x92" + "\xff" + "\x94" + // itself, 65535, NSObject
		"\x92" + "\x84\x93\x86" + // the type "@" again, and another Fish
		"\x86" + "\x84\x01i\x81\x9d\x00"
	doctest.Run(t, []byte(in)).Want(t, `{
		"archiver": "NSArchiver", "version": 4, "system": 1000,
		"top": {
			"$0": {"$class": "Fish", "$id": 0, "$types": "@S# @", "$0": {"$ref": 0}, "$1": 65535,
				"$2": {"$classname": "NSObject"}, "$3": {"$class": "Fish", "$types": ""}},
			"$1": 157
		},
		"top_types": "@ i",
		"classes": {"Fish": ["Fish", "NSObject"], "NSObject": ["NSObject"]},
		"class_versions": {"Fish": 2, "NSObject": 0}
	}`)
	rig.Contains(t, rig.Describe(t, []byte(in)), "typedstream", "archiver=NSArchiver version=4 top_values=2 objects=4 classes=[Fish=2]")
}

func object(o *build.StreamObject) build.Group { return group("@", o) }

func decimalGroups() []build.Group {
	return []build.Group{
		group("i", -6), group("S", 2), group("C", byte(1)), group("C", byte(1)), group("I", 8),
		group("[8S]", 1, 1, -1, -1, -1, -1, -1, -1),
	}
}

// valueTests give the JSON of the first top-level value.
var valueTests = map[string]struct {
	in   build.Group
	want string
}{
	"chars like tags": {group("{cCBB}", byte(0x84), byte(0x85), byte(1), byte(2)), `[-124, 133, true, 2]`},
	"integers":        {group("{?=siiq}", -111, 70000, -110, int64(-9e9)), `[-111, 70000, -110, -9000000000]`},
	"unsigned":        {group("{?=SILQ}", -1, -1, -200, -1), `[65535, 4294967295, 4294967096, {"$int": "18446744073709551615"}]`},
	"reals":           {group("{?=fdfd}", float32(0.5), 0.1, -3, 300), `[0.5, 0.1, -3.0, 300.0]`},
	"strings":         {group("{?=*:%+*}", build.CString("c"), build.Atom("s:"), build.Atom("c"), "é", build.CString("c")), `["c", "s:", "c", "é", "c"]`},
	"nils":            {group("{?=@#*:+!}", nil, nil, nil, nil, nil), `[null, null, null, null, null, null]`},
	"not UTF-8":       {group("*", build.CString("\xa5")), "{\"$string\": \"\ufffd\", \"bytes\": \"pQ==\"}"},
	"arrays":          {group("[2{?=[1C][0c][1s]}]", byte(0x86), 1, byte(0), 2), `[[{"$data": "hg=="}, {"$data": ""}, [1]], [{"$data": "AA=="}, {"$data": ""}, [2]]]`},
	"named members":   {group(`{Tag="size"{CGSize="w"d"h"d}"name"r*"owner"@"NSView"}`, 1, 2, nil, nil), `[[1.0, 2.0], null, null]`},

	"long NSString": {object(cs.String(strings.Repeat("+\u0186", 11000))), `"` + strings.Repeat("+\u0186", 11000) + `"`},
	"NSData":        {object(cs.Data([]byte{1})), `{"$data": "AQ=="}`},
	"NSNumber":      {object(cs.Number("c", byte(1))), `1`},
	"NSDate":        {object(cs.Object("NSDate", group("d", 86400))), `{"$date": "2001-01-02T00:00:00Z"}`},
	"NSNull":        {object(cs.Object("NSNull")), `{"$null": true}`},
	"decimal":       {object(cs.Object("NSDecimalNumberPlaceholder", decimalGroups()...)), `{"$decimal": "-0.065537"}`},
	"NSSet":         {object(cs.Object("NSSet", group("I", 1), group("@", nil))), `[null]`},
	"NSDictionary":  {object(cs.Collection("NSDictionary", 1, cs.String("$a"), cs.String("$null"))), `{"$$a": "$null"}`},
	"number keys":   {object(cs.Collection("NSDictionary", 1, cs.Number("i", 7), nil)), `{"$entries": [[7, null]]}`},
	"wrong count":   {object(cs.Collection("NSArray", 2, nil)), `{"$class": "NSArray", "$types": "i @", "$0": 2, "$1": null}`},
	"subclass":      {object(cs.Collection("MyArray", 0)), `{"$class": "MyArray", "$types": "i", "$0": 0}`},
	"added group":   {object(cs.Object("NSString", group("i", 1), group("+", "a"))), `{"$class": "NSString", "$types": "i +", "$0": 1, "$1": "a"}`},
	"false type": {
		object(cs.Object("NSNumber", group("*", build.CString("f")), group("i", 1))),
		`{"$class": "NSNumber", "$types": "* i", "$0": "f", "$1": 1}`,
	},
	"two classes of one name": {
		group("{@@}", &build.StreamObject{Class: &build.StreamClass{Name: "A"}}, &build.StreamObject{Class: &build.StreamClass{Name: "A", Version: 2}}),
		`[{"$class": "A", "$types": ""}, {"$class": "A", "$record": {"$classname": "A", "version": 2, "superclass": null}, "$types": ""}]`,
	},
}

func TestValues(t *testing.T) {
	for name, test := range valueTests {
		for _, order := range orders {
			t.Run(fmt.Sprint(name, "/", order), func(t *testing.T) {
				r := doctest.Run(t, build.Typedstream(order, test.in))
				r.Want(t, test.want, "top", "$0")
				r.Want(t, "", "objects")
			})
		}
	}
}

func font(name string) *build.StreamObject {
	return cs.Object("NSFont", group("i", len(name)), group(fmt.Sprintf("[%dc]", len(name)), []byte(name)), group("f", 11), group("c", byte(0)))
}

func TestReadableValues(t *testing.T) {
	grey := cs.Object("NSColor", group("c", byte(3)), group("ff", 1, float32(0.5)))
	loop := cs.Object("NSColor")
	loop.Groups = []build.Group{group("c", byte(6)), group("@@@", nil, nil, loop)}
	base := cs.Object("NSURL", group("c", byte(0)), object(cs.String("file:///a/b/")))
	storage := &build.StreamClass{Name: "MyStorage", Super: cs.Class("NSAttributedString")}
	text := func(groups ...build.Group) *build.StreamObject {
		return &build.StreamObject{Class: storage, Groups: append([]build.Group{object(cs.String("a🐠b"))}, groups...)}
	}
	first := object(cs.String("first"))
	second := object(cs.String("second"))

	for name, test := range map[string]struct {
		in        *build.StreamObject
		key, want string
	}{
		"text": {text(), "$text", `"a🐠b"`},
		"runs": {
			text(group("iI", 1, 1), first, group("iI", 2, 2), second, group("iI", 1, 1)), "$runs",
			`[{"text": "a", "attributes": "first"}, {"text": "🐠", "attributes": "second"}, {"text": "b", "attributes": "first"}]`,
		},
		"runs too short":     {text(group("iI", 1, 3), first), "$runs", ""},
		"no such dictionary": {text(group("iI", 2, 4), first), "$runs", ""},
		"RGB":                {cs.Object("NSColor", group("c", byte(1)), group("ffff", 1, 0, float32(0.2), 1)), "$color", `"#FF0033"`},
		"CMYK":               {cs.Object("NSColor", group("c", byte(5)), group("fffff", 0, 1, 0, 0, 1)), "$color", `"#FF00FF"`},
		"named":              {cs.Object("NSColor", group("c", byte(6)), group("@@@", nil, nil, grey)), "$color", `"#FFFFFF80"`},
		"named after itself": {loop, "$color", ""},
		"8-bit font":         {font("\x05\x00\x00\x00\x05\x00\x00\x00Times\x00\x00\x00"), "$font", `"Times 11"`},
		"UTF-16LE font":      {font("\x06\x00\x00\x00\x06\x00\x00\x00\xff\xfeA\x00\xe9\x00\x00\x00"), "$font", `"Aé 11"`},
		"UTF-16BE font":      {font("\x06\x00\x00\x00\x04\x00\x00\x00\xfe\xff\x00A"), "$font", `"A 11"`},
		"font cut short":     {font("\x05\x00\x00\x00\x09\x00\x00\x00Times"), "$font", ""},
		"calendar date":      {cs.Object("NSCalendarDate", group("d", 60), group("@", nil), group("@", nil)), "$date", `"2001-01-01T00:01:00Z"`},
		"URL":                {cs.Object("NSURL", group("c", byte(1)), object(base), object(cs.String("../c"))), "$url", `"file:///a/c"`},
		"path":               {cs.Object("NSBezierPath", group("i", 2), group("cff", byte(0), 1, 2), group("cff", byte(1), 3, 4), group("i", 0)), "$path", `"M 1 2 L 3 4"`},
	} {
		t.Run(name, func(t *testing.T) {
			doctest.Run(t, stream(object(test.in))).Want(t, test.want, "top", "$0", test.key)
		})
	}
}

func linkedList(length int) []byte {
	o := cs.Object("Link")
	for range length - 1 {
		o = cs.Object("Link", object(o))
	}
	return stream(object(o))
}

func TestLongChain(t *testing.T) {
	r := doctest.Run(t, linkedList(5000))
	rig.Equal(t, strings.Count(r.Files[doctest.Name], `"$class": "Link"`), 5000)
}

func TestRefusals(t *testing.T) {
	const at = header + "\x84\x01@" // the value is at offset 19
	types := func(s string) string { return string(stream(group(s))) }
	longType := group("{" + strings.Repeat("n", 30_000) + "=}")

	for name, test := range map[string]struct{ in, want string }{
		"no system":           {header[:13], "offset 13: " + convert.ErrTruncated.Error()},
		"cut in a string":     {header + "\x84\x05ii", "offset 18: " + convert.ErrTruncated.Error()},
		"reserved tag":        {header + "\x84\x01i\x88", "offset 19: the tag 0x88"},
		"end at the top":      {header + "\x86", "offset 16: the tag 0x86"},
		"no type":             {header + "\x85", "a group has no type"},
		"empty type":          {types(""), "ends too soon"},
		"missing string":      {header + "\x92", "offset 16: a reference to string 0, and there are only 0"},
		"forward reference":   {at + "\x81\x80\x00", "offset 19: a reference to object 238"},
		"no class":            {at + "\x84\x85\x86", "an object has no class"},
		"no class name":       {at + "\x84\x84\x85", "a class has no name"},
		"instance as a class": {at + "\x84\x92", "object 0, which is not a class"},
		"class as instance":   {at + "\x84\x84\x92\x00\x85\x92\x93", "object 1, which is not an instance"},
		"own superclass":      {at + "\x84\x84\x84\x01A\x00\x93", `the class "A" inherits from itself`},
		"pointer":             {types("^i"), "a pointer is not supported"},
		"union":               {types("(?=if)"), "a union is not supported"},
		"bit field":           {types("{?=b3}"), "a bit field is not supported"},
		"unknown letter":      {types("z"), "'z' is unknown"},
		"open struct":         {types("{?=i"), "ends too soon"},
		"open array":          {types("[1ii"), "not closed"},
		"false byte count":    {types("[2000000000c]"), convert.ErrTruncated.Error()},
		"empty values":        {types("[2000000000!]"), "property-list size limit"},
		"empty structs":       {types("[60000[60000{}]]"), "property-list size limit"},
		"long type, repeated": {string(stream(slices.Repeat([]build.Group{longType}, 1000)...)), "property-list size limit"},
		"deep type":           {types(strings.Repeat("{", 100_000)), "property-list depth limit"},
		"deep objects":        {string(linkedList(int(limit.ObjectDepth.Max()) + 2)), "object depth limit"},
		"version 3":           {"\x03" + header[1:], "version 3"},
	} {
		if err := rig.ReadError([]byte(test.in), rig.Settings{}); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		}
	}
}

func TestEveryCutFailsWithItsOffset(t *testing.T) {
	data := build.Message("Bold 🐠 move")
	for n := len(header) + 1; n < len(data); n++ {
		err := rig.ReadError(data[:n], rig.Settings{})
		if !errors.Is(err, convert.ErrTruncated) || !strings.Contains(err.Error(), "offset") {
			t.Fatalf("the first %d bytes: %v", n, err)
		}
		r, err := doctest.Try(data[:n], doctest.Rescue)
		rig.Check(t, err)
		r.Check(t)
		rig.Equal(t, len(r.Report.LeftOut), 1)
	}
}

func TestRescueKeepsWhatCameBefore(t *testing.T) {
	data := stream(object(cs.Collection("NSArray", 2, cs.String("kept"), cs.String("lost"))))
	r, err := doctest.Try(data[:rig.Find(t, data, "ost")], doctest.Rescue)
	rig.Check(t, err)
	r.Want(t, `{"$class": "NSArray", "$types": "i @ @", "$incomplete": true, "$0": 2, "$1": "kept",
		"$2": {"$class": "NSString", "$types": "+", "$incomplete": true}}`, "top", "$0")
}

func TestBlobs(t *testing.T) {
	r := doctest.Run(t, build.BinaryList([]any{build.Stickies("salt")}))
	rig.Equal(t, r.Files["blobs/1/blobs/5/TXT.rtf"], "{\\rtf1\\ansi salt}\n")

	for blob, why := range map[string]string{"\x03" + header[1:]: "not supported", header + "\x86": "malformed"} {
		r = doctest.Run(t, build.BinaryList([]byte(blob)))
		rig.Equal(t, r.Files["blobs/1.typedstream"], blob)
		rig.Contains(t, r.Report.Losses[0].Kind, why)
	}
}

func TestInACompressorItStaysAFile(t *testing.T) {
	data := build.Message("a")
	rig.Equal(t, doctest.Run(t, build.Gzip(data)).Files, map[string]string{"data": string(data)})
}

func TestRoughTreatment(t *testing.T) {
	// With no end mark, the header alone is a stream of no values.
	doctest.Rough(t, build.Message("Bold 🐠 move"), len(header))
}

func FuzzTypedstream(f *testing.F) {
	seeds := [][]byte{build.Message("Bold 🐠 move"), build.Stickies("a"), stream(object(font("\x05\x00\x00\x00\x01\x00\x00\x00A")))}
	for _, test := range valueTests {
		if data := stream(test.in); len(data) < 1000 {
			seeds = append(seeds, data)
		}
	}
	doctest.Fuzz(f, seeds...)
}
