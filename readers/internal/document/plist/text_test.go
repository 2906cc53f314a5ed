package plist

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
)

func dictOf(members ...String) (d Dict) {
	for pair := range slices.Chunk(members, 2) {
		d = append(d, Pair{pair[0], pair[1]})
	}
	return d
}

var textTests = map[string]struct {
	in   string
	want Value
}{
	"Xcode's": {
		"// !$*UTF8*$!\n{ a /* b */ = {path = \"é t\"; url = http://x/y;}; c = (B2/* ) */, $C.3, ); d = <0fbd\n 77>; }\n",
		Dict{{String("a"), dictOf("path", "é t", "url", "http://x/y")}, {String("c"), Array{String("B2"), String("$C.3")}}, {String("d"), Data{0x0f, 0xbd, 0x77}}},
	},
	"strings file":       {"/* \" */\r\n\"a\" = \"b\";;\r\"key\";\nBare = 'it\"s'; // end", dictOf("a", "b", "key", "key", "Bare", `it"s`)},
	"UTF-16LE":           {inUTF16("\ufeff\"é\" = \"🐠\";", binary.LittleEndian), dictOf("é", "🐠")},
	"UTF-16BE, no mark":  {inUTF16(`"é" = "a";`, binary.BigEndian), dictOf("é", "a")},
	"joined files":       {"\ufeffa = \"1\";\n\ufeffb = \"2\";\x00", dictOf("a", "1", "b", "2")},
	"bare letters":       {"(łódź, 水槽)", Array{String("łódź"), String("水槽")}},
	"not UTF-8":          {"(\"\x8e\")", Array{String("\x8e")}},
	"escapes":            {`("\"\\\n\t\q\U00e9\u41-\012\335\Ux` + "\\\n\")", Array{String("\"\\\n\tqéA-\néUx\n")}},
	"surrogates":         {`("\Ud83d\Udc20", "\Ud83d")`, Array{String("🐠"), String("\xed\xa0\xbd")}},
	"empty values":       {`("", (), {}, <>, "")`, Array{String(""), Array{}, Dict{}, Data{}, String("")}},
	"repeated keys":      {"{" + strings.Repeat("b = 1; a = 2;", 4) + "}", slices.Repeat(dictOf("b", "1", "a", "2"), 4)},
	"loose semicolons":   {"{a = {b = c}};", Dict{{String("a"), dictOf("b", "c")}}},
	"markup in a string": {`("<plist><true/></plist>", <face>)`, Array{String("<plist><true/></plist>"), Data{0xfa, 0xce}}},
	"UID":                {`({CF$UID = 7;}, {"CF$UID" = <*I8>;})`, Array{UID(7), UID(8)}},
	"GNUstep's": {
		`(<*I-5>, <*I5>, <*R0.5>, <*BY>, <*D2001-01-01 01:01:00 +0100>, <[YWJj]>, a+b@c)`,
		Array{Int(-5), Int(5), Real(0.5), Bool(true), Date(60), Data("abc"), String("a+b@c")},
	},
}

func TestTextValues(t *testing.T) {
	for name, test := range textTests {
		list, err := ParseText([]byte(test.in))
		if diff := cmp.Diff(test.want, list.Value); diff != "" || err != nil {
			t.Errorf("%s: %v (-want +got):\n%s", name, err, diff)
		}
	}
}

func TestListsThatCouldBeSomethingElse(t *testing.T) {
	for in, want := range map[string]List{
		"":                    {Value: Dict{}, Likeness: Possible},
		"// a comment":        {Value: Dict{}, Likeness: Possible},
		"/* a comment */":     {Value: Dict{}, Likeness: Likely},
		"{ }":                 {Value: Dict{}, Likeness: Likely},
		"x = 1;\ny = -2.5;":   {Value: dictOf("x", "1", "y", "-2.5"), Likeness: Possible},
		"Name = Garden;":      {Value: dictOf("Name", "Garden"), Likeness: Likely},
		"a = { b = (1); };":   {Value: Dict{{String("a"), Dict{{String("b"), Array{String("1")}}}}}, Likeness: Likely},
		"{ f; }":              {Value: dictOf("f", "f"), Likeness: Possible},
		`"use strict";`:       {Value: dictOf("use strict", "use strict"), Likeness: Possible},
		`"a";"b";`:            {Value: dictOf("a", "a", "b", "b"), Likeness: Possible},
		"\"Yes\";\n\"No\";\n": {Value: dictOf("Yes", "Yes", "No", "No"), Likeness: Likely},
		`a = "1";`:            {Value: dictOf("a", "1"), Likeness: Certain},
	} {
		got, err := ParseText([]byte(in))
		got.Cost = 0
		if diff := cmp.Diff(want, got); diff != "" || err != nil {
			t.Errorf("%q: %v (-want +got):\n%s", in, err, diff)
		}
	}
}

func TestTextRefusals(t *testing.T) {
	truncated := convert.ErrTruncated.Error()
	for in, want := range map[string]string{
		"\x00\x00\x00":        "neither",
		"hello":               "neither",
		`"a"; "b"`:            "neither",
		"(define x 1)":        "is missing",
		"(a,,b)":              "comma is out of place",
		"(a) and more":        "more after its end",
		`{"a": "b"}`:          "is missing",
		"a = “b”;":            "needs quotes",
		"[1]":                 "needs quotes",
		"{a = (b};":           `"}" is out of place`,
		`a = "b"; } c = "d";`: `"}" is out of place`,
		"{\na = b;\nc, d;}":   "line 3: missing = in dictionary",
		"(\n<0f\nb>\n)":       "uneven number of hex digits",
		"{a = b;\n":           "line 2: " + truncated,
		`"a" = "b"`:           truncated,
		`"a" = "b\`:           truncated,
		`"a" = "b"; /*/`:      truncated,
		"(<0f":                truncated,

		strings.Repeat("(", 5_000_000): "property-list depth limit",
	} {
		if _, err := ParseText([]byte(in)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", in, err, want)
		}
	}
}

// The library's encoder is the second opinion, on what its decoder gets right too.
func TestTextAgainstTheLibrary(t *testing.T) {
	want := maps.Clone(everyType)
	want["text"] = "Récif \"水槽\" <\\>\n"
	data, err := library.MarshalIndent(want, library.GNUStepFormat, "\t")
	if err != nil {
		t.Fatal(err)
	}
	list, err := ParseText(bytes.ReplaceAll(data, []byte(`\351`), []byte(`\U00e9`))) // its octal is Latin-1
	if err != nil {
		t.Fatal(err)
	}
	got, err := native(list.Value)
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}

func FuzzParseText(f *testing.F) {
	for _, test := range textTests {
		f.Add([]byte(test.in))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		list, err := ParseText(data)
		if err != nil && strings.Contains(err.Error(), "the decoder failed") {
			t.Fatal(err)
		}
		switch list.Value.(type) {
		case Dict, Array, UID:
		default:
			if err == nil {
				t.Errorf("the root is %#v", list.Value)
			}
		}
	})
}
