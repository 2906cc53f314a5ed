package keyed_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

// single returns an archive of one instance, with more slots from 3 on.
func single(class string, fields dict, more ...any) dict {
	fields["$class"] = uid(2)
	return build.Keyed(append(array{fields, build.KeyedClass(class)}, more...)...)
}

func decimalFields(order, length, exponent int, negative bool, mantissa string) dict {
	return dict{
		"NS.mantissa": []byte(mantissa + strings.Repeat("\xee", 16-len(mantissa))), "NS.mantissa.bo": order,
		"NS.length": length, "NS.exponent": exponent, "NS.negative": negative, "NS.compact": true,
	}
}

var long = strings.Repeat("x", 129)

// rootTests give the JSON of $top's root, and the objects table if there is one.
var rootTests = map[string]struct {
	in          dict
	root, table string
	// only is set where the library cannot write the other encoding: it has no
	// control characters in XML, and no NaN in binary.
	only string
}{
	"string":         {in: build.Keyed("a\"\\\n\x1b\u0085<é>"), root: `"a\"\\\n\u001b\u0085<é>"`, only: "binary"},
	"null elsewhere": {in: build.Keyed(array{uid(2), uid(0)}, "$null", "$null"), root: `[null, null]`},
	"integers": {
		in:   build.Keyed(array{-1, int64(1 << 53), int64(1<<53 + 1), int64(math.MinInt64), uint64(math.MaxUint64)}),
		root: `[-1, 9007199254740992, {"$int": "9007199254740993"}, {"$int": "-9223372036854775808"}, {"$int": "18446744073709551615"}]`,
	},
	"reals": {
		in:   build.Keyed(array{1.0, 0.1, float32(0.5), 1e300, 1e-7, math.NaN(), math.Inf(1), math.Inf(-1)}),
		root: `[1.0, 0.1, 0.5, 1e+300, 1e-07, {"$real": "NaN"}, {"$real": "Infinity"}, {"$real": "-Infinity"}]`,
		only: "XML",
	},
	"small data": {
		in:   build.Keyed(array{[]byte{}, []byte{0xff}, []byte("0 1\x00")}),
		root: `[{"$data": ""}, {"$data": "/w=="}, {"$data": "MCAxAA==", "text": "0 1"}]`,
	},

	"mutable string":   {in: single("NSMutableString", dict{"NS.string": "$null"}), root: `"$null"`},
	"string of bytes":  {in: single("NSString", dict{"NS.bytes": []byte("é")}), root: `"é"`},
	"string not UTF-8": {in: single("NSString", dict{"NS.bytes": []byte("a\xff")}), root: "{\"$string\": \"a\ufffd\", \"bytes\": \"Yf8=\"}"},
	"mutable data":     {in: single("NSMutableData", dict{"NS.data": []byte{1}}), root: `{"$data": "AQ=="}`},
	"number":           {in: single("NSNumber", dict{"NS.intval": 7}), root: `7`},
	"NSNull":           {in: single("NSNull", dict{}), root: `{"$null": true}`},
	"UUID":             {in: single("NSUUID", dict{"NS.uuidbytes": []byte("0123456789:;<=>?")}), root: `{"$uuid": "30313233-3435-3637-3839-3A3B3C3D3E3F"}`},
	"short UUID":       {in: single("NSUUID", dict{"NS.uuidbytes": []byte{1}}), root: `{"$class": "NSUUID", "NS.uuidbytes": {"$data": "AQ=="}}`},
	"early date":       {in: single("NSDate", dict{"NS.time": -0.25}), root: `{"$date": "2000-12-31T23:59:59.75Z"}`},
	"distant past":     {in: single("NSDate", dict{"NS.time": -63114076800.0}), root: `{"$date": "0000-12-30T00:00:00Z"}`},
	"fine date":        {in: single("NSDate", dict{"NS.time": 1.0000000005}), root: `{"$date": "2001-01-01T00:00:01Z", "seconds": 1.0000000005}`},
	"year 10000":       {in: single("NSDate", dict{"NS.time": 252423993600.0}), root: `{"$date": null, "seconds": 252423993600.0}`},
	"NaN date":         {in: single("NSDate", dict{"NS.time": math.NaN()}), root: `{"$date": null, "seconds": {"$real": "NaN"}}`, only: "XML"},
	"decimal":          {in: single("NSDecimalNumberPlaceholder", decimalFields(2, 1, 1, false, "\x00\x12")), root: `{"$decimal": "180"}`},
	"fraction":         {in: single("NSDecimalNumberPlaceholder", decimalFields(1, 2, -6, true, "\x01\x00\x01\x00")), root: `{"$decimal": "-0.065537"}`},
	"decimal NaN":      {in: single("NSDecimalNumber", decimalFields(1, 0, 0, true, "")), root: `{"$decimal": "NaN"}`},

	"set":            {in: single("NSSet", dict{"NS.objects": array{uid(3)}}, true), root: `[true]`},
	"numbered array": {in: single("NSOrderedSet", dict{"NS.object.1": uid(3), "NS.object.0": uid(0)}, 5), root: `[null, 5]`},
	"empty numbered": {in: single("NSMutableDictionary", dict{}), root: `{}`},
	"gap":            {in: single("NSArray", dict{"NS.object.1": uid(0)}), root: `{"$class": "NSArray", "NS.object.1": null}`},
	"subclass":       {in: single("MyArray", dict{"NS.objects": array{}}), root: `{"$class": "MyArray", "NS.objects": []}`},
	"added field":    {in: single("NSArray", dict{"NS.objects": array{}, "x": 1}), root: `{"$class": "NSArray", "NS.objects": [], "x": 1}`},
	"dictionary": {
		in:   single("NSDictionary", dict{"NS.keys": array{uid(3), uid(4), uid(5)}, "NS.objects": array{uid(0), uid(3), uid(0)}}, "b", "$ref", long),
		root: `{"$$ref": "b", "b": null, "` + long + `": null}`,
	},
	"numbered dictionary": {
		in:   single("NSDictionary", dict{"NS.key.0": uid(3), "NS.object.0": uid(0)}, dict{"$class": uid(4), "NS.bytes": []byte("k")}, build.KeyedClass("NSMutableString")),
		root: `{"k": null}`,
	},
	"number keys": {
		in:   single("NSDictionary", dict{"NS.keys": array{uid(3), uid(4)}, "NS.objects": array{uid(4), uid(0)}}, 7, "a"),
		root: `{"$entries": [[7, "a"], ["a", null]]}`,
	},
	"repeated keys": {
		in:   single("NSDictionary", dict{"NS.keys": array{uid(3), uid(4), uid(3)}, "NS.objects": array{1, 2, 3}}, "b", "a"),
		root: `{"$entries": [["b", 1], ["a", 2], ["b", 3]]}`,
	},
	"field names": {
		in:   single("A", dict{"$10": 1, "$9": 2, "$$x": 3, "$id": 4}),
		root: `{"$class": "A", "$9": 2, "$10": 1, "$$id": 4, "$$x": 3}`,
	},
	"URL": {
		in:   single("NSURL", dict{"NS.base": uid(3), "NS.relative": uid(4)}, dict{"$class": uid(2), "NS.base": uid(0), "NS.relative": uid(5)}, "../c", "file:///a/b/"),
		root: `{"$class": "NSURL", "$url": "file:///a/c", "NS.base": {"$class": "NSURL", "$url": "file:///a/b/", "NS.base": null, "NS.relative": "file:///a/b/"}, "NS.relative": "../c"}`,
	},
	"index set": {
		in:   single("NSIndexSet", dict{"NSRangeCount": 2, "NSRangeData": uid(3)}, []byte{1, 2, 0x80, 1, 3}),
		root: `{"$class": "NSIndexSet", "$ranges": [[1, 2], [128, 3]], "NSRangeCount": 2, "NSRangeData": {"$data": "AQKAAQM="}}`,
	},

	"array in itself":    {in: single("NSArray", dict{"NS.objects": array{uid(1)}}), root: `{"$id": 1, "$value": [{"$ref": 1}]}`},
	"slot that is a UID": {in: build.Keyed(uid(1)), root: `{"$id": 1, "$value": {"$ref": 1}}`},
	"shallowest place": {
		in:   single("A", dict{"a": array{uid(3)}, "b": uid(3)}, dict{"$class": uid(2)}),
		root: `{"$class": "A", "a": [{"$ref": 3}], "b": {"$class": "A", "$id": 3}}`,
	},
	"shared strings": {
		in:   build.Keyed(array{uid(2), uid(2), uid(3), uid(3)}, "short", long),
		root: `["short", "short", {"$id": 3, "$value": "` + long + `"}, {"$ref": 3}]`,
	},
	"unreachable": {
		in:   build.Keyed(array{}, "lost", array{uid(3), uid(1)}),
		root: `{"$id": 1, "$value": []}`, table: `{"2": {"$id": 2, "$value": "lost"}, "3": {"$id": 3, "$value": [{"$ref": 3}, {"$ref": 1}]}}`,
	},
	"long class name": {in: single(long, dict{}), root: `{"$class": "` + long + `"}`},
	"two classes of one name": {
		in:   single("A", dict{"x": uid(3)}, dict{"$class": uid(4)}, dict{"$classname": "A", "$classes": array{"A", "B"}}),
		root: `{"$class": "A", "x": {"$class": "A", "$record": {"$$classes": ["A", "B"], "$$classname": "A"}}}`,
	},
}

func TestValues(t *testing.T) {
	for name, test := range rootTests {
		for encoding, encode := range encoders {
			if test.only != "" && test.only != encoding {
				continue
			}
			t.Run(name+"/"+encoding, func(t *testing.T) {
				r := doctest.Run(t, encode(test.in))
				r.Want(t, test.root, "top", "root")
				r.Want(t, test.table, "objects")
			})
		}
	}
}

func TestWholeDocuments(t *testing.T) {
	for _, test := range []struct {
		in   []byte
		want string
	}{
		{
			build.BinaryList(dict{"$top": 1, "when": time.Date(2020, 2, 3, 4, 5, 6, 0, time.UTC), "null": "$null", "uid": uid(4)}),
			`{"plist": {"$$top": 1, "null": "$null", "uid": {"$uid": 4}, "when": {"$date": "2020-02-03T04:05:06Z"}}}`,
		},
		{
			[]byte(`<plist><dict><key>$top</key><dict/><key>$objects</key><array ID="1">
				<dict><key>$class</key><dict><key>CF$UID</key><integer>1</integer></dict></dict>
				<dict><key>$classname</key><string>A</string></dict>
			</array><key>again</key><array IDREF="1"/></dict></plist>`),
			`{"archiver": null, "version": null, "top": {}, "classes": {"A": []},
			  "extra": {"again": [{"$$class": {"$$classname": "A"}}, {"$$classname": "A"}]},
			  "objects": {"0": {"$class": "A", "$id": 0}}}`,
		},
		{
			[]byte("<plist><dict><key>a</key><true/><key>a</key><string>&#xD800;</string></dict></plist>"),
			"{\"plist\": {\"$entries\": [[\"a\", true], [\"a\", {\"$string\": \"\ufffd\", \"bytes\": \"7aCA\"}]]}}",
		},
		{
			build.BinaryList(dict{"$archiver": "Mine", "note": "kept", "$top": dict{"$0": uid(0), "n": 1}, "$objects": array{
				dict{"$class": uid(1)}, dict{"$classname": "A", "$classhints": array{"B"}},
			}}),
			`{"archiver": "Mine", "version": null, "top": {"$0": {"$class": "A"}, "n": 1},
			  "classes": {"A": []}, "class_hints": {"A": ["B"]}, "extra": {"note": "kept"}}`,
		},
	} {
		doctest.Run(t, test.in).Want(t, test.want)
	}
}

// The encoder stores equal strings and data once, as Apple's does.
func TestSizeIsLinear(t *testing.T) {
	const n = 300
	big := strings.Repeat("x", 20_000)
	repeat := func(v any) array { return slices.Repeat(array{v}, n) }
	var diamonds array
	for i := range uid(n) {
		diamonds = append(diamonds, array{i + 2, i + 2})
	}
	for name, in := range map[string]any{
		"plain strings": repeat(big),
		"plain data":    repeat([]byte(big)),
		"slots":         build.Keyed(repeat(big)...),
		"string bytes":  build.Keyed(append(array{build.KeyedClass("NSString")}, repeat(dict{"$class": uid(1), "NS.bytes": []byte(big)})...)...),
		"keys":          build.Keyed(append(array{big, build.KeyedClass("NSDictionary")}, repeat(dict{"$class": uid(2), "NS.key.0": uid(1), "NS.object.0": 1})...)...),
		"URLs":          build.Keyed(append(array{big, build.KeyedClass("NSURL")}, repeat(dict{"$class": uid(2), "NS.relative": uid(1), "NS.base": uid(0)})...)...),
		"diamonds":      build.Keyed(append(diamonds, "end")...),
	} {
		data := build.BinaryList(in)
		size := doctest.Run(t, data).Size()
		if size > 20*len(data) {
			t.Errorf("%s: %d bytes from %d", name, size, len(data))
		}
	}
}
