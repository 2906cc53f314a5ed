package aar_test

import (
	"crypto/sha1"
	"crypto/sha512"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func plainAAR(t build.Tree) []byte { return build.AAR(t, build.AAROptions{}) }

func dat(content string) build.Field { return build.Blob("DAT", []byte(content)) }

func TestAAREveryFieldSubtype(t *testing.T) {
	one := sha1.Sum([]byte("123456789"))
	three := sha512.Sum384([]byte("123456789"))
	five := sha512.Sum512([]byte("123456789"))
	fields := []build.Field{
		build.Raw("FLI*"), build.Raw("MOD8\xed\x01\x00\x00\x00\x00\x00\x00"), build.Raw("UID4\x00\x00\x01\x00"),
		build.Raw("MTMS\xff\xff\xff\xff\xff\xff\xff\xff"), build.Blob("NEW", []byte("skipped")),
		build.XAT(build.Xattr{Name: "before", Value: []byte("the content")}),
		{Header: []byte("DATC\x09\x00\x00\x00\x00\x00\x00\x00"), Blob: []byte("123456789")}, build.Blob("YEC", []byte("skipped too")),
	}
	// 930766865 is what the cksum command prints for this content.
	digests := []string{"CKSF" + string(build.Words(930766865)), "SH1G" + string(one[:]), "SH3I" + string(three[:]), "SH5J" + string(five[:])}
	for _, digest := range digests {
		data := append(build.Entry('F', "a", append(fields, build.Raw(digest))...), build.Entry('D', "next")...)
		rig.Equal(t, rig.Manifest(rig.Read(t, data, rig.Settings{})[:1], rig.Everything),
			`"a" - 0755 9:15e2b0d3c338 1969-12-31T23:59:59Z 65536/0 +before:11:`+rig.HexDigest([]byte("the content"))[:12]+"\n")
		if err := rig.ReadError(rig.Flipped(t, data, "123456789"), rig.Settings{}); !errors.Is(err, convert.ErrChecksum) {
			t.Errorf("%.3s: %v", digest, err)
		}
	}
	rig.WantError(t, rig.ReadError(build.Entry('F', "a", build.Raw("NEWZ")), rig.Settings{}), `"NEW"`, `'Z'`)
	rig.WantError(t, rig.ReadError(build.Entry('F', "a", build.Raw("NEWP\x09\x00ab")), rig.Settings{}), "past the end")
	rig.WantError(t, rig.ReadError(build.Entry('C', "a"), rig.Settings{}), `"a"`, "DEV")
}

func TestAARClusters(t *testing.T) {
	hlc := build.Number("HLC", 0)
	clc := build.Number("CLC", 0)
	slc := build.Number("SLC", 0)
	data := slices.Concat(
		build.Entry('H', "early link", build.Text("LNK", "clone")),
		build.Entry('F', "waits", hlc, slc), build.Entry('F', "waits too", hlc),
		build.Entry('F', "holder", slc, build.Number("MOD", 0o755), dat("same")), build.Entry('F', "after", slc, build.Number("SIZ", 4)),
		build.Entry('F', "original", clc, dat("other")), build.Entry('F', "clone", clc), build.Entry('F', "empty"),
	)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{
		build.NewFile("waits", "same"), build.NewHardLink("waits too", "waits"), build.WithMode(build.NewFile("holder", "same"), 0o755), build.NewFile("after", "same"),
		build.NewFile("original", "other"), build.NewFile("clone", "other"), build.NewHardLink("early link", "clone"), build.NewFile("empty", ""),
	}, rig.HardLinks|rig.ExactModes)

	rig.WantError(t, rig.ReadError(build.Entry('F', "a", slc, build.Number("SIZ", 4)), rig.Settings{}), `"a"`, "cluster")
	rig.WantError(t, rig.ReadError(build.Entry('H', "a", build.Text("LNK", "nowhere")), rig.Settings{}), `"nowhere"`)
	rig.WantError(t, rig.ReadError(slices.Concat(build.Entry('F', "a", hlc, dat("one")), build.Entry('F', "b", hlc, dat("two"))), rig.Settings{}), `"b"`, "differs")
}

func TestAARUpdates(t *testing.T) {
	step := func(operation byte, nested []byte) []byte {
		return build.Entry('M', "", build.Number("YOP", uint64(operation)), build.Text("LBL", "main"), build.Blob("DAT", nested))
	}
	a := build.NewFile("a", "content")
	data := slices.Concat(
		step('M', build.Entry('F', "a", build.Number("SIZ", 7))),
		step('E', build.PBZ('x', 1<<10, plainAAR(build.Tree{a}))),
		step('O', build.Entry('F', "a", build.Number("MOD", 0o600), build.XAT(build.Xattr{Name: "k", Value: []byte("v")}))),
	)
	got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
	rig.Check(t, err)
	rig.SameTree(t, got, build.Tree{build.WithXattrs(a, "k", "v")}, rig.Everything)
	rig.Equal(t, report.Losses[0].Path, "a")
	for _, operation := range []byte("CPR") {
		rig.WantError(t, rig.ReadError(append(data, step(operation, nil)...), rig.Settings{}), "delta update")
	}

	checks := slices.Repeat(step('I', nil), 4)
	rig.Equal(t, len(rig.Read(t, checks, rig.Settings{Run: convert.Options{MaxEntries: 4}})), 0)
	rig.WantError(t, rig.ReadError(checks, rig.Settings{Run: convert.Options{MaxEntries: 3}}), "max-entries")
}

func FuzzAAR(f *testing.F) {
	nested := build.Entry('M', "", build.Number("YOP", 'E'), build.Blob("DAT", plainAAR(rig.SmallTree())))
	deduplicated := build.AAR(rig.SmallTree(), build.AAROptions{Digests: true, Deduplicate: true})
	rig.Fuzz(f, "AA01", plainAAR(rig.SmallTree()), deduplicated, nested, rig.Sample(f, "deduplicated.aar"), rig.Sample(f, "special.aar"))
}

func TestMalformedAttributesLeaveTheFile(t *testing.T) {
	malformed := build.Blob("XAT", []byte("\x07\x00\x00\x00k\x00v"+"\xff\x00\x00\x00cut"))
	for _, data := range [][]byte{build.Entry('F', "a", malformed, dat("x")), build.Entry('F', "a", dat("x"), malformed)} {
		got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, build.Tree{build.WithXattrs(build.NewFile("a", "x"), "k", "v")}, rig.Xattrs)
		rig.Contains(t, fmt.Sprint(report.Warnings), `"a"`, "past the end")
	}
}

func TestFilesWithoutAPath(t *testing.T) {
	data := slices.Concat(build.Entry('D', ""), build.Entry('F', "", dat("one"), build.XAT(build.Xattr{Name: "k"})), build.Entry('F', "", dat("two")))
	got := rig.Read(t, data, rig.Settings{Read: readers.Options{Name: "notes.txt.aar"}})
	rig.SameTree(t, got, build.Tree{build.WithXattrs(build.NewFile("notes.txt", "one"), "k", ""), build.NewFile("notes.txt-2", "two")}, rig.Xattrs)
}
