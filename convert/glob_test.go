package convert

import (
	"strings"
	"testing"
)

func TestBracesAndCase(t *testing.T) {
	for _, c := range []struct {
		pattern      string
		ignoreCase   bool
		match, other string // paths, with spaces between
	}{
		{"*.{jpg,png}", false, "a.jpg a.png a.{jpg,png}", "a.gif a.JPG d/a.jpg a.jpg,png"},
		{"{a/b,c{1,2,}}/x", false, "a/b/x c1/x c/x", "a/x c3/x"},
		{"{**/a,b}", false, "a d/e/a b", "d/b"},
		{"{a}", false, "{a}", "a"},
		{"{a,b", false, "{a,b", "a"},
		{`\{a,b}`, false, "{a,b}", "a"},
		{"[{]a,b}", false, "{a,b}", "a"},
		{"DCIM/*.{jpg,heic}", true, "dcim/A.JPG DCIM/a.Heic", "dcim/a.gif"},
		{"Été/a[1]", true, "éTÉ/A[1] été/a1", "ete/a1"},
	} {
		g, err := compileGlob(c.pattern, c.ignoreCase)
		if err != nil {
			t.Fatal(err)
		}
		for path := range strings.FieldsSeq(c.match) {
			if dir := parent(path); !g.matches(path) || dir != "" && !g.mayMatchBelow(dir) {
				t.Errorf("%q does not find %q", c.pattern, path)
			}
		}
		for path := range strings.FieldsSeq(c.other) {
			if g.matches(path) {
				t.Errorf("%q matches %q", c.pattern, path)
			}
		}
	}
}
