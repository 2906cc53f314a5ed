package golden

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

func opening(globs ...string) rig.Settings {
	return rig.Settings{Read: rig.Keyed.Read, Run: convert.Options{Open: globs}}
}

func holding(name string, data []byte) build.File { return build.NewFile(name, string(data)) }

func TestOpenEveryFormatInPlace(t *testing.T) {
	tree := rig.SmallTree()
	for _, in := range inputs {
		outer := build.Tree{holding("in.bin", in.encode(tree)), build.NewFile("plain.bin", "no archive"), build.NewFile("empty.bin", "")}
		want := slices.Concat(build.Below("in.bin", in.yields(tree)), outer[1:])
		for _, data := range [][]byte{build.Zip(outer), build.Gzip(build.Tar(outer))} {
			rig.SameTree(t, rig.Read(t, data, opening("*.bin")), want, in.holds)
			rig.SameTree(t, rig.ParseZip(t, rig.ToStream(t, rig.Pipe(data), writers.Zip, opening("*.bin"))), want, rig.ExactModes)
		}
	}
}

func TestOpenAppliesInsideAndBeforeFilters(t *testing.T) {
	files := build.Tree{build.NewFile("a.h", "wanted"), build.NewFile("b.c", "not")}
	closed := holding("closed.tar", build.Tar(files))
	pkg := payload(build.Gzip(plainCPIO(files)))
	data := build.Zip(build.Tree{holding("d/tools.zip", build.Zip(build.Tree{holding("sdk.pkg", pkg), closed}))})

	s := opening("**/*.{zip,pkg}")
	s.Run.Include, s.Run.StripComponents = []string{"d/tools.zip/sdk.pkg/Payload/*.h", "**/*.tar"}, 2
	want := append(build.Below("sdk.pkg", build.Below("Payload", files[:1])), closed)
	rig.SameTree(t, rig.Read(t, data, s), want, 0)
	s.Run.Reproducible = true
	rig.SameTree(t, rig.Read(t, data, s), want, 0)

	src, err := readers.NewReader(rig.Pipe(data), readers.Options{})
	rig.Check(t, err)
	_, err = convert.Verify(t.Context(), src, s.Run)
	rig.Check(t, errors.Join(err, src.Close()))
	rig.Contains(t, fmt.Sprint(src.Layers()), "{zip d/tools.zip ", "{xar d/tools.zip/sdk.pkg ", "{cpio d/tools.zip/sdk.pkg/Payload ")
}

func TestOpenKeepsTroubleInItsFolder(t *testing.T) {
	escape := build.Tar(build.Tree{build.NewFile("../sibling", "")})
	rig.WantError(t, rig.ReadError(build.Zip(build.Tree{holding("a.tar", escape)}), opening("*")), "a.tar", "unsafe path")

	whole := build.Tar(build.Tree{build.NewFile("first", "whole"), build.NewFile("second", build.Prose(2000))})
	data := build.Zip(build.Tree{holding("cut.tar", whole[:2000]), holding("raven.aar", build.PBZHeader('m', 1<<20)), build.NewFile("last", "")})
	s := opening("*")
	rig.WantError(t, rig.ReadError(data, s), "cut.tar", "cut short")
	s.Run.KeepGoing = true
	got, report, err := rig.TryRead(rig.Pipe(data), s)
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"cut.tar", "cut.tar/first", "raven.aar", "last"})
	rig.Contains(t, fmt.Sprint(report.LeftOut, report.Warnings), "cut.tar/second", `"raven.aar" was not opened`, "LZRAVEN")
}

func TestOpenAndHardLinks(t *testing.T) {
	files := build.Tree{build.NewFile("a", "content")}
	archive := holding("one.tar", build.Tar(files))
	data := build.XAR(build.Tree{archive, build.NewHardLink("two.tar", "one.tar"), build.NewHardLink("three", "one.tar")}, build.XAROptions{})
	want := slices.Concat(build.Below("one.tar", files), build.Below("two.tar", files), build.Tree{holding("three", archive.Data)})
	rig.SameTree(t, rig.Read(t, data, opening("*.tar")), want, 0)
}

func TestLimitsCountAcrossWhatIsOpened(t *testing.T) {
	deep := nested(20, func(data []byte) []byte { return build.Zip(build.Tree{holding("z", data)}) }, nil)
	rig.WantError(t, rig.ReadError(deep, opening("**")), "nesting")

	twice := func(data []byte) []byte { return build.Zip(build.Tree{holding("a", data), holding("b", data)}) }
	bomb := nested(8, twice, []byte(build.Prose(1000)))
	for want, limits := range map[string]convert.Options{"max-size": {MaxSize: 50_000}, "max-entries": {MaxEntries: 100}} {
		limits.Open, limits.Include, limits.KeepGoing = []string{"**"}, []string{"**/nothing"}, true
		rig.WantError(t, rig.ReadError(bomb, rig.Settings{Run: limits}), want)
	}
}

func TestOpenPassesOnWarnings(t *testing.T) {
	data := build.Zip(build.Tree{holding("a.gz", append(build.Gzip([]byte("content")), "a signature"...))})
	got, report, err := rig.TryRead(rig.Pipe(data), opening("*"))
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"a.gz", "a.gz/a"})
	rig.Contains(t, fmt.Sprint(report.Warnings), `in "a.gz": `)
}

// Neither a tar nor a band of a bundle has a checksum, so only that of the archive around it can tell.
func TestWhatIsReadAtRandomIsVerifiedFirst(t *testing.T) {
	content := build.Noise(4, 2<<10)
	tree := build.Tree{build.NewFile("a", content)}
	stored := inputNamed("xar-stored").encode
	for name, c := range map[string]struct {
		data []byte
		s    rig.Settings
	}{
		"opened":   {stored(build.Tree{build.NewFile("x.tar", string(build.Tar(tree)))}), rig.Settings{Run: convert.Options{Open: []string{"*.tar"}}}},
		"expanded": {stored(build.SparseBundle(hfsDisk(tree), 1<<20, "")), expanding("")},
	} {
		rig.Check(t, rig.ReadError(c.data, c.s))
		if err := rig.ReadError(rig.Flipped(t, c.data, content[:40]), c.s); !errors.Is(err, convert.ErrChecksum) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
