package keyed_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

// instance adds a class record's slot to fields.
func instance(class uid, fields dict) dict {
	fields["$class"] = class
	return fields
}

func attributed(text string, info ...byte) dict {
	fields := dict{"NSString": uid(3), "NSAttributes": uid(4), "NSAttributeInfo": info}
	return single("NSTextStorage", fields, text, instance(5, dict{"NS.objects": array{uid(0), uid(0)}}), build.KeyedClass("NSArray"))
}

func nsColor(space int, key, components string) dict {
	return single("NSColor", dict{"NSColorSpace": space, key: []byte(components + "\x00")})
}

func chosenColor(id int, components string) dict {
	fields := dict{"NSColorSpace": 1, "NSRGB": []byte("0.5 0.5 0.5"), "NSComponents": []byte(components), "NSCustomColorSpace": uid(3)}
	return single("NSColor", fields, instance(4, dict{"NSID": id}), build.KeyedClass("NSColorSpace"))
}

func TestReadableValues(t *testing.T) {
	const one, two = "\x3f\x80\x00\x00", "\x40\x00\x00\x00"
	segments := func(s string) dict { return single("NSBezierPath", dict{"NSSegments": []byte(s)}) }
	subclass := build.Keyed(instance(2, dict{"NSString": "a"}), dict{"$classname": "Mine", "$classes": array{"Mine", "NSAttributedString"}})

	for name, test := range map[string]struct {
		in        dict
		key, want string
	}{
		"text":             {attributed("a🐠é", 3, 0, 1, 1), "$text", `"a🐠é"`},
		"runs":             {attributed("a🐠é", 3, 1, 1, 0), "$runs", `[{"text": "a🐠", "attributes": 1}, {"text": "é", "attributes": 0}]`},
		"runs too short":   {attributed("abc", 2, 0), "$runs", ""},
		"runs too long":    {attributed("abc", 4, 0), "$runs", ""},
		"half a character": {attributed("🐠", 1, 0, 1, 1), "$runs", ""},
		"no such index":    {attributed("abc", 3, 2), "$runs", ""},
		"odd varints":      {attributed("abc", 3), "$runs", ""},
		"one dictionary":   {single("NSAttributedString", dict{"NSString": "a", "NSAttributes": dict{}}), "$runs", `[{"text": "a", "attributes": 0}]`},
		"no attributes":    {subclass, "$runs", `[{"text": "a", "attributes": null}]`},
		"empty text":       {single("NSAttributedString", dict{"NSString": ""}), "$runs", `[]`},
		"no text":          {single("NSAttributedString", dict{"NSString": 1}), "$text", ""},
		"localizable":      {single("NSLocalizableString", dict{"NS.bytes": []byte("é"), "NSKey": "k"}), "$text", `"é"`},

		"RGB":          {nsColor(1, "NSRGB", "1 0.5 0"), "$color", `"#FF8000"`},
		"clamped":      {nsColor(2, "NSRGB", "1.2 -0.1 0 1"), "$color", `"#FF0000"`},
		"grey, alpha":  {nsColor(3, "NSWhite", "0.2 0.5"), "$color", `"#33333380"`},
		"CMYK":         {nsColor(5, "NSCYMK", "1 0 0 0.2"), "$color", `"#00CCCC"`},
		"too few":      {nsColor(1, "NSRGB", "1 0"), "$color", ""},
		"not a number": {nsColor(3, "NSWhite", "nan"), "$color", ""},
		"pattern":      {single("NSColor", dict{"NSColorSpace": 10}), "$color", ""},
		"sRGB":         {chosenColor(7, "1 0 0 1"), "$color", `"#FF0000"`},
		"gamma 2.2":    {chosenColor(9, "1 1"), "$color", `"#FFFFFF"`},
		"other space":  {chosenColor(12, "1 0 0 1"), "$color", `"#808080"`},
		"named": {
			single("NSColor", dict{"NSColorSpace": 6, "NSColor": uid(3)}, instance(2, dict{"NSColorSpace": 3, "NSWhite": []byte("0")})),
			"$color", `"#000000"`,
		},
		"named after itself": {single("NSColor", dict{"NSColorSpace": 6, "NSColor": uid(1)}), "$color", ""},
		"UIColor":            {single("UIColor", dict{"UIRed": 0, "UIRed-Double": 1.0, "UIGreen": 0.2, "UIBlue": 0.0, "UIAlpha": 0.0}), "$color", `"#FF330000"`},
		"UIWhite":            {single("UIColor", dict{"UIWhite": 1.0}), "$color", `"#FFFFFF"`},

		"font":          {single("NSFont", dict{"NSName": uid(3), "NSSize": 10.5}, "Menlo"), "$font", `"Menlo 10.5"`},
		"UIFont":        {single("UIFont", dict{"UIFontName": "Menlo", "UIFontPointSize": 17.0}), "$font", `"Menlo 17"`},
		"calendar date": {single("NSCalendarDate", dict{"NS.time": 86400.0, "NS.format": "%Y"}), "$date", `"2001-01-02T00:00:00Z"`},
		"index path":    {single("NSIndexPath", dict{"NSIndexPathLength": 2, "NSIndexPathData": []byte{0x0b, 0xc6, 1}}), "$indexes", `[11, 198]`},
		"one index":     {single("NSIndexPath", dict{"NSIndexPathLength": 1, "NSIndexPathValue": 4}), "$indexes", `[4]`},
		"path": {
			segments("\x00" + one + two + "\x01" + two + two + strings.Repeat("\x02"+one+one, 3) + "\x03" + one + two),
			"$path", `"M 1 2 L 2 2 C 1 1 1 1 1 1 Z"`,
		},
		"a third of a curve": {segments("\x02" + one + one), "$path", ""},
	} {
		t.Run(name, func(t *testing.T) {
			doctest.Run(t, build.BinaryList(test.in)).Want(t, test.want, "top", "root", test.key)
		})
	}
}

func TestSharedTextIsNotRepeatedWithoutEnd(t *testing.T) {
	slots := array{strings.Repeat("x", 20_000), build.KeyedClass("NSAttributedString")}
	slots = append(slots, slices.Repeat(array{instance(2, dict{"NSString": uid(1)})}, 300)...)
	data := build.BinaryList(build.Keyed(slots...))
	if size := doctest.Run(t, data).Size(); size > 20*len(data) {
		t.Errorf("%d bytes from %d", size, len(data))
	}
}

// $runs needs two more levels than the stored fields, and must neither pass the
// limit on depth nor push its object out to the table.
func TestReadableValuesMoveNothing(t *testing.T) {
	const arrays = 97 // below the document and "top", so the string is at level 100
	var slots array
	for i := range uid(arrays) {
		slots = append(slots, array{i + 2})
	}
	slots = append(slots, instance(arrays+2, dict{"NSString": "deep"}), build.KeyedClass("NSAttributedString"))
	r := doctest.Run(t, build.BinaryList(build.Keyed(slots...)))
	r.Want(t, "", "objects")
	rig.Contains(t, r.Files[doctest.Name], `{"$class": "NSAttributedString", "$text": "deep", "NSString": "deep"}`)
}
