package nib_test

import (
	"encoding/binary"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

type ref = build.NibRef

var object = build.NewNibObject

// nibOf returns an archive whose one entry point, "root", is the first of objects.
func nibOf(objects ...build.NibObject) []byte {
	return build.NIBArchive(append([]build.NibObject{object("NSObject", "root", ref(1))}, objects...)...)
}

// A table is a count and the bytes of its entries.
type table struct {
	count int
	data  string
}

// tables returns an archive without the builder. The tables lie in reverse order.
func tables(objects, keys, values, classes table) []byte {
	header := []byte("NIBArchive\x01\x00\x00\x00\x09\x00\x00\x00")
	body := classes.data + values.data + keys.data + objects.data
	offset := 50 + len(body)
	for _, t := range []table{objects, keys, values, classes} {
		offset -= len(t.data)
		header = binary.LittleEndian.AppendUint32(header, uint32(t.count))
		header = binary.LittleEndian.AppendUint32(header, uint32(offset))
	}
	return append(header, body...)
}

var (
	oneObject = table{1, "\x80\x80\x81"}
	oneKey    = table{1, "\x81k"}
	oneValue  = table{1, "\x80\x05"}
	oneClass  = table{1, "\x89\x80NSObject\x00"}
)

func TestWholeDocument(t *testing.T) {
	in := tables(
		table{3, "\x80\x80\x83" + "\x81\x81\x81" + "\x81\x81\x82"}, // the ranges overlap
		table{3, "\x81a" + "\x8dNSIsSeparator" + "\x82no"},
		table{4, "\x80\x0a\x01\x00\x00\x00" + "\x81\x05" + "\x82\x04" + "\x80\x01\x2c\x01"},
		table{3, "\x89\x80NSObject\x00" + "\x88\x81\x02\x00\x00\x00UIThing\x00" + "\x88\x80NSThing\x00"},
	)
	doctest.Run(t, in).Want(t, `{
		"archiver": "NIBArchive", "version": 9,
		"top": {"NSIsSeparator": true, "a": {"$class": "UIThing", "NSIsSeparator": true}, "no": false},
		"classes": {"NSObject": [], "NSThing": [], "UIThing": []},
		"class_hints": {"UIThing": ["NSThing"]},
		"extra": {"unused_values": {"a": 300}},
		"objects": {"2": {"$class": "UIThing", "$id": 2, "NSIsSeparator": true, "no": false}}
	}`)
	rig.Contains(t, rig.Describe(t, in), "archiver=NIBArchive version=9 top_keys=[NSIsSeparator a no] objects=3 classes=[UIThing=2]")
}

func numbers[F float32 | float64](tag byte, values ...F) []byte {
	data, _ := binary.Append([]byte{tag}, binary.LittleEndian, values)
	return data
}

// valueTests give the JSON of the root.
var valueTests = map[string]struct {
	in   []byte
	want string
}{
	"inline values": {
		nibOf(object("A", "a", int8(-1), "b", int16(128), "c", int32(-70000), "d", int64(-5), "e", float32(0.5), "f", 2.0, "g", nil, "$class", true)),
		`{"$class": "A", "$$class": true, "a": -1, "b": 128, "c": -70000, "d": -5, "e": 0.5, "f": 2.0, "g": null}`,
	},
	"long string": {nibOf(build.NibString(strings.Repeat("é", 9000))), `"` + strings.Repeat("é", 9000) + `"`},
	"$null":       {nibOf(build.NibString("$null")), `"$null"`},
	"data":        {nibOf(object("NSData", "NS.bytes", []byte("é"))), `{"$data": "w6k="}`},
	"boolean":     {nibOf(object("NSNumber", "NS.boolval", false)), `false`},
	"date":        {nibOf(object("NSDate", "NS.time", 60.0)), `{"$date": "2001-01-01T00:01:00Z"}`},
	"empty set":   {nibOf(build.NibCollection("NSMutableSet")), `[]`},
	"ordered set": {nibOf(object("NSOrderedSet", "NS.object.0", ref(2)), build.NibString("a")), `["a"]`},
	"dictionary":  {nibOf(build.NibCollection("NSDictionary", ref(2), ref(3)), build.NibString("k"), build.NibString("v")), `{"k": "v"}`},
	"odd dictionary": {
		nibOf(build.NibCollection("NSDictionary", nil)),
		`{"$class": "NSDictionary", "NSInlinedValue": true, "UINibEncoderEmptyKey": null}`,
	},
	"repeated keys": {nibOf(object("UIImage", "k", true, "k", true)), `{"$class": "UIImage", "$entries": [["k", true], ["k", true]]}`},
	"localizable":   {nibOf(object("NSLocalizableString", "NS.bytes", []byte("é"))), `{"$class": "NSLocalizableString", "$text": "é", "NS.bytes": "é"}`},
	"URL": {
		nibOf(object("NSURL", "NS.base", nil, "NS.relative", ref(2)), build.NibString("a:b")),
		`{"$class": "NSURL", "$url": "a:b", "NS.base": null, "NS.relative": "a:b"}`,
	},
	"object 0 is not nil": {
		nibOf(build.NibCollection("NSArray", ref(0))),
		`{"$id": 1, "$value": [{"$class": "NSObject", "root": {"$ref": 1}}]}`,
	},
}

func TestValues(t *testing.T) {
	for name, test := range valueTests {
		t.Run(name, func(t *testing.T) {
			r := doctest.Run(t, test.in)
			r.Want(t, test.want, "top", "root")
			r.Want(t, "", "objects")
		})
	}
}

// Seventeen bytes are four float32 or two float64.
func TestGeometry(t *testing.T) {
	r := doctest.Run(t, nibOf(object("UIView",
		"UIBounds", numbers[float32](6, 0, 0, 320, 0.5), "UICenter", numbers[float64](7, 1, 2),
		"UIOdd", numbers[float32](6, 1, 2, 3), "NSOther", numbers[float64](7, 1, 2))))
	for key, want := range map[string]string{"UIBounds": "[0.0, 0.0, 320.0, 0.5]", "UICenter": "[1.0, 2.0]", "UIOdd": "", "NSOther": ""} {
		r.Want(t, want, "top", "root", key, "numbers")
	}
}

func TestNestedArchive(t *testing.T) {
	r := doctest.Run(t, nibOf(object("NSData", "NS.bytes", nibOf(build.NibString("cell")))))
	rig.Equal(t, r.Paths, []string{"archive.json", "blobs/1.nib", "blobs/1/archive.json"})
	rig.Equal(t, r.Member(t, "blobs/1/archive.json", "top", "root"), `"cell"`)
}

func TestTrailer(t *testing.T) {
	data := nibOf(build.NibString("a"))
	rig.Equal(t, doctest.Run(t, append(data, "LNE\x00"...)).Report.Warnings, nil)
	rig.Equal(t, doctest.Run(t, append(data, "more"...)).Report.Warnings, []string{"4 bytes after the end of the NIBArchive were not read"})
}

func TestRefusals(t *testing.T) {
	version2 := tables(oneObject, oneKey, oneValue, oneClass)
	version2[10] = 2
	const many = 2000
	allValues := table{many, strings.Repeat("\x80\x80\x50\x8f", many)}

	for name, test := range map[string]struct {
		in   []byte
		want string
	}{
		"version":        {version2, "version 2 of the format is not supported"},
		"no objects":     {tables(table{}, oneKey, oneValue, oneClass), "no root object"},
		"false count":    {tables(table{1 << 30, oneObject.data}, oneKey, oneValue, oneClass), "offset 68: " + convert.ErrTruncated.Error()},
		"class index":    {tables(table{1, "\x81\x80\x81"}, oneKey, oneValue, oneClass), "offset 65: a reference to class 1, and there are only 1"},
		"value range":    {tables(table{1, "\x80\x80\x82"}, oneKey, oneValue, oneClass), "value 1, and"},
		"key index":      {tables(oneObject, oneKey, table{1, "\x81\x05"}, oneClass), "offset 61: a reference to key 1"},
		"object index":   {tables(oneObject, oneKey, table{1, "\x80\x0a\x01\x00\x00\x00"}, oneClass), "object 1, and"},
		"substitute":     {tables(oneObject, oneKey, oneValue, table{1, "\x82\x81\xff\xff\xff\xffA\x00"}), "class 4294967295"},
		"unknown type":   {tables(oneObject, oneKey, table{1, "\x80\x0b"}, oneClass), "offset 62: the type 11 is unknown"},
		"endless varint": {tables(table{1, "\x00\x00\x00\x00\x00\x80"}, oneKey, oneValue, oneClass), "too long"},
		"all share all":  {tables(allValues, oneKey, table{many, strings.Repeat(oneValue.data, many)}, oneClass), "property-list size limit"},
	} {
		if err := rig.ReadError(test.in, rig.Settings{}); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		}
	}
}

func TestRoughTreatment(t *testing.T) {
	data := nibOf(object("A", "a", ref(2), "b", 0.5), build.NibCollection("NSArray", ref(3)), build.NibString("a"))
	doctest.Rough(t, data)
	for n := len("NIBArchive"); n < len(data); n++ {
		rig.WantError(t, rig.ReadError(data[:n], rig.Settings{}), "offset", convert.ErrTruncated.Error())
	}
}

func objectOf(v doctest.Vertex, g doctest.Model) build.NibObject {
	switch scalar := v.Scalar.(type) {
	case bool:
		return object("NSNumber", "NS.boolval", scalar)
	case int64:
		return object("NSNumber", "NS.intval", scalar)
	case float64:
		return object("NSNumber", "NS.dblval", scalar)
	case string:
		return build.NibString(scalar)
	case []byte:
		return object("NSData", "NS.bytes", scalar)
	}
	if v.Class == "" {
		return object("Unused") // a nil is written where it is used
	}
	var members []any
	for i, item := range v.Items {
		if v.Keys != nil {
			members = append(members, refTo(v.Keys[i], g))
		} else if v.Names != nil {
			members = append(members, doctest.Escape(v.Names[i]))
		}
		members = append(members, refTo(item, g))
	}
	if strings.HasPrefix(v.Class, "NS") {
		return build.NibCollection(v.Class, members...)
	}
	return object(v.Class, members...)
}

func refTo(slot int, g doctest.Model) any {
	if g[slot].Class == "" && g[slot].Scalar == nil {
		return nil
	}
	return ref(slot)
}

func TestRandomGraphsSurvive(t *testing.T) {
	doctest.Seed(t)
	rapid.Check(t, func(rt *rapid.T) {
		g := doctest.Draw(rt)
		objects := []build.NibObject{object("NSObject", "root", refTo(1, g))}
		for _, v := range g[1:] {
			objects = append(objects, objectOf(v, g))
		}
		c := doctest.Comparison{Model: g, Roots: map[string]int{"root": 1}, NoChains: true}
		c.Run(rt, build.NIBArchive(objects...))
	})
}

func FuzzNIBArchive(f *testing.F) {
	seeds := [][]byte{nibOf(object("UIView", "UICenter", numbers[float64](7, 1, 2)))}
	for _, test := range valueTests {
		if len(test.in) < 1000 {
			seeds = append(seeds, test.in)
		}
	}
	doctest.Fuzz(f, seeds...)
}
