package rig

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
)

// SmallTree is small, as each of its bytes costs several runs.
func SmallTree() build.Tree {
	return build.Tree{build.NewDir("d"), build.WithXattrs(build.NewFile("d/a", build.Prose(90)), "k", "v"), build.NewHardLink("d/b", "d/a"), build.NewSymlink("l", "d/a"), build.NewFile("z", "the end\n")}
}

// IsSilent reports whether a run had nothing to tell.
func IsSilent(r convert.Report) bool { return len(r.LeftOut)+len(r.Losses)+len(r.Warnings) == 0 }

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

// OnlyKnownContent requires that each file of got has the content of one in whole.
func OnlyKnownContent(t *testing.T, what string, n int, got, whole build.Tree) {
	t.Helper()
	known := append(contents(whole), "d/a") // a symlink that has lost its mark
	for _, content := range contents(got) {
		if !slices.Contains(known, content) {
			t.Fatalf("%s at %d: wrong content %q", what, n, content)
		}
	}
}

// A Subject is an archive for the rough treatment.
type Subject struct {
	Data     []byte
	Settings Settings
	// Checked means that a checksum covers all the content of the files, and
	// BareNames that it still leaves their names and modes open.
	Checked, BareNames bool
	// Endless means that the format has no end mark, so that it can be cut between
	// two entries or blocks without showing it.
	Endless bool
	// Offsets, if not nil, are the only places to cut and alter, for a format whose
	// smallest archive is mostly padding.
	Offsets []int
}

// Rough feeds the subject a byte at a time, and cuts and alters it at every byte.
func (sub Subject) Rough(t *testing.T) {
	whole := Read(t, sub.Data, sub.Settings)
	trickled, _, err := TryRead(iotest.OneByteReader(bytes.NewReader(sub.Data)), sub.Settings)
	Check(t, err)
	SameTree(t, trickled, whole, Everything)

	rescue := sub.Settings
	rescue.Run.KeepGoing = true
	offsets := sub.Offsets
	if offsets == nil {
		for n := range sub.Data {
			offsets = append(offsets, n)
		}
	}
	for _, n := range offsets {
		sub.cut(t, n, whole, rescue)
		sub.alter(t, n, whole, rescue)
	}
}

func (sub Subject) cut(t *testing.T, n int, whole build.Tree, rescue Settings) {
	got, report, err := TryRead(bytes.NewReader(sub.Data[:n]), sub.Settings)
	switch {
	case err != nil || !IsSilent(report):
	case sub.Endless && len(whole) == 1 && bytes.HasPrefix(whole[0].Data, got[0].Data):
		// A lone file was cut between two blocks.
	case sub.Endless:
		OnlyKnownContent(t, "cut", n, got, whole)
	case Manifest(got, Everything) != Manifest(whole, Everything):
		t.Fatalf("the first %d of %d bytes pass for\n%s", n, len(sub.Data), Manifest(got, Everything))
	}
	if got, report, err = TryRead(bytes.NewReader(sub.Data[:n]), rescue); err == nil && !IsSilent(report) {
		OnlyKnownContent(t, "rescue from a cut", n, got, whole)
	}
}

func (sub Subject) alter(t *testing.T, n int, whole build.Tree, rescue Settings) {
	altered := bytes.Clone(sub.Data)
	altered[n] ^= 1 << (n % 8)
	got, report, err := TryRead(bytes.NewReader(altered), sub.Settings)
	if sub.Checked && err == nil {
		OnlyKnownContent(t, "altered", n, got, whole)
		if !sub.BareNames && IsSilent(report) && Manifest(got, Everything) != Manifest(whole, Everything) {
			t.Fatalf("with byte %d altered it passes for\n%s", n, Manifest(got, Everything))
		}
	}
	if got, _, err = TryRead(bytes.NewReader(altered), rescue); sub.Checked && err == nil {
		OnlyKnownContent(t, "rescue from a change", n, got, whole)
	}
}
