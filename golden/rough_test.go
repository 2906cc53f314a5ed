package golden

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
)

// roughTree is small, as each of its bytes costs several runs.
func roughTree() build.Tree {
	return build.Tree{dir("d"), withXattrs(file("d/a", prose(90)), "k", "v"), hardLink("d/b", "d/a"), symlink("l", "d/a"), file("z", "the end\n")}
}

// A subject is an archive for the rough treatment.
type subject struct {
	input
	data []byte
	s    settings
}

func subjects(t *testing.T) (all []subject) {
	for _, in := range inputs {
		all = append(all, subject{in, in.encode(roughTree()), keyed})
	}
	for name, pack := range compressors {
		checked := !slices.Contains([]string{"lzma", "lzfse", "pbz", "br"}, name)
		all = append(all, subject{input{name: "lone " + name, checked: checked}, pack([]byte(prose(800))), settings{}})
	}
	return append(all,
		subject{input{name: "plist"}, []byte("<plist><dict><key>a</key><array><data>AAEC</data><real>1.5</real></array></dict></plist>"), settings{}},
		subject{input{name: "7z", checked: true}, sample(t, "tree.7z"), settings{}},
	)
}

func isSilent(r convert.Report) bool { return len(r.LeftOut)+len(r.Losses)+len(r.Warnings) == 0 }

// contents is what no checksummed format may get wrong. Names and modes are not
// covered in a zip.
func contents(tree build.Tree) (all []string) {
	for _, f := range tree.Resolved() {
		if f.Kind == build.Regular && !strings.HasPrefix(string(f.Data), "\x00\x05\x16\x07") {
			all = append(all, string(f.Data))
		}
	}
	return all
}

func onlyKnownContent(t *testing.T, what string, n int, got, whole build.Tree) {
	t.Helper()
	known := append(contents(whole), "d/a") // a symlink that has lost its mark
	for _, content := range contents(got) {
		if !slices.Contains(known, content) {
			t.Fatalf("%s at %d: wrong content %q", what, n, content)
		}
	}
}

func TestRoughTreatment(t *testing.T) {
	for _, sub := range subjects(t) {
		t.Run(sub.name, func(t *testing.T) {
			t.Parallel()
			whole := read(t, sub.data, sub.s)
			trickled, _, err := tryRead(iotest.OneByteReader(bytes.NewReader(sub.data)), sub.s)
			check(t, err)
			sameTree(t, trickled, whole, everything)

			rescue := sub.s
			rescue.run.KeepGoing = true
			for n := range sub.data {
				sub.cut(t, n, whole, rescue)
				sub.alter(t, n, whole, rescue)
			}
		})
	}
}

func (sub subject) cut(t *testing.T, n int, whole build.Tree, rescue settings) {
	got, report, err := tryRead(bytes.NewReader(sub.data[:n]), sub.s)
	switch {
	case err != nil || !isSilent(report):
	case strings.HasPrefix(sub.name, "aar"):
		// An Apple Archive has no end mark, so it can be cut between two entries.
		onlyKnownContent(t, "cut", n, got, whole)
	case (sub.name == "lone pbz" || sub.name == "lone sz") && bytes.HasPrefix(whole[0].Data, got[0].Data):
		// Nor have these, so they can be cut between two blocks.
	case manifest(got, everything) != manifest(whole, everything):
		t.Fatalf("the first %d of %d bytes pass for\n%s", n, len(sub.data), manifest(got, everything))
	}
	if got, report, err = tryRead(bytes.NewReader(sub.data[:n]), rescue); err == nil && !isSilent(report) {
		onlyKnownContent(t, "rescue from a cut", n, got, whole)
	}
}

func (sub subject) alter(t *testing.T, n int, whole build.Tree, rescue settings) {
	altered := bytes.Clone(sub.data)
	altered[n] ^= 1 << (n % 8)
	got, report, err := tryRead(bytes.NewReader(altered), sub.s)
	if sub.checked && err == nil {
		onlyKnownContent(t, "altered", n, got, whole)
		if sub.name != "zip" && isSilent(report) && manifest(got, everything) != manifest(whole, everything) {
			t.Fatalf("with byte %d altered it passes for\n%s", n, manifest(got, everything))
		}
	}
	if got, _, err = tryRead(bytes.NewReader(altered), rescue); sub.checked && err == nil {
		onlyKnownContent(t, "rescue from a change", n, got, whole)
	}
}
