package golden

import (
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
)

// linked is an entry with an inode number and a count of names.
func linked(path, content string, inode, names int) []byte {
	return build.ODC(file(path, content), inode, names)
}

func odc(entries ...[]byte) []byte {
	return append(slices.Concat(entries...), build.ODC(build.Trailer, 0, 1)...)
}

func TestCPIOLinks(t *testing.T) {
	content := prose(40)
	filler := string(build.Filler(len(content)))
	for name, c := range map[string]struct {
		data []byte
		want build.Tree
	}{
		"filler first": {
			odc(linked("a", filler, 1, 3), linked("b", content, 1, 3), linked("c", filler, 1, 3)),
			build.Tree{file("a", content), hardLink("b", "a"), hardLink("c", "a")},
		},
		"one number, two sizes": {
			odc(linked("a", content, 1, 2), linked("b", content[:20], 1, 2), linked("c", filler[:20], 1, 2), linked("d", filler, 1, 2)),
			build.Tree{file("a", content), file("b", content[:20]), hardLink("c", "b"), hardLink("d", "a")},
		},
		"one number, two contents": {
			odc(linked("a", "one", 1, 2), linked("b", "two", 1, 2), linked("c", "two", 1, 2), linked("d", "one", 1, 2)),
			build.Tree{file("a", "one"), file("b", "two"), hardLink("c", "b"), hardLink("d", "a")},
		},
		"a number used again": {
			odc(linked("a", content, 1, 2), linked("b", filler, 1, 2), linked("c", noise(1, 40), 1, 2), linked("d", filler, 1, 2)),
			build.Tree{file("a", content), hardLink("b", "a"), file("c", noise(1, 40)), hardLink("d", "c")},
		},
		"content that starts the filler's word": {
			odc(linked("a", "NULL", 1, 2), linked("b", "NULL", 1, 2), linked("c", filler, 2, 1)),
			build.Tree{file("a", "NULL"), hardLink("b", "a"), file("c", filler)},
		},
	} {
		t.Run(name, func(t *testing.T) { sameTree(t, read(t, c.data, settings{}), c.want, hardLinks) })
	}
	wantError(t, readError(odc(linked("a", filler, 1, 2), linked("b", filler, 1, 2)), settings{}), `"a"`, "NULLcanary")
	long := prose(20 << 10)
	wantError(t, readError(odc(linked("a", long+"1", 1, 2), linked("b", long+"2", 1, 2)), settings{}), `"b"`, "differs")
}

func TestSegmentedPayload(t *testing.T) {
	pieces := odc(linked("disk", noise(1, 3<<20), 1, 1), linked("disk", noise(2, 2<<20), 1, 1), linked("disk", "end", 1, 1), linked("after", "x", 2, 1))
	data := build.Pkg("LargeSegmentedPayload", pieces)
	want := below("LargeSegmentedPayload", build.Tree{file("disk", noise(1, 3<<20)+noise(2, 2<<20)+"end"), file("after", "x")})
	s := settings{run: convert.Options{Exclude: []string{"PackageInfo"}}}
	for _, out := range outputs[:3] {
		sameTree(t, out.parse(t, toDisk(t, data, out.format, s)), want, times)
	}
	s.run.Include = []string{"*/after"}
	equal(t, len(read(t, data, s)), 2)

	// Anywhere else, a name that comes again replaces the first.
	equal(t, string(read(t, pieces, settings{})[0].Data), "end")
}
