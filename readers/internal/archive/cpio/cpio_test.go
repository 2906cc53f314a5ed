package cpio_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// linked is an entry with an inode number and a count of names.
func linked(path, content string, inode, names int) []byte {
	return build.ODC(build.NewFile(path, content), inode, names)
}

func odc(entries ...[]byte) []byte {
	return append(slices.Concat(entries...), build.ODC(build.Trailer, 0, 1)...)
}

func TestCPIOLinks(t *testing.T) {
	content := build.Prose(40)
	filler := string(build.Filler(len(content)))
	for name, c := range map[string]struct {
		data []byte
		want build.Tree
	}{
		"filler first": {
			odc(linked("a", filler, 1, 3), linked("b", content, 1, 3), linked("c", filler, 1, 3)),
			build.Tree{build.NewFile("a", content), build.NewHardLink("b", "a"), build.NewHardLink("c", "a")},
		},
		"one number, two sizes": {
			odc(linked("a", content, 1, 2), linked("b", content[:20], 1, 2), linked("c", filler[:20], 1, 2), linked("d", filler, 1, 2)),
			build.Tree{build.NewFile("a", content), build.NewFile("b", content[:20]), build.NewHardLink("c", "b"), build.NewHardLink("d", "a")},
		},
		"one number, two contents": {
			odc(linked("a", "one", 1, 2), linked("b", "two", 1, 2), linked("c", "two", 1, 2), linked("d", "one", 1, 2)),
			build.Tree{build.NewFile("a", "one"), build.NewFile("b", "two"), build.NewHardLink("c", "b"), build.NewHardLink("d", "a")},
		},
		"a number used again": {
			odc(linked("a", content, 1, 2), linked("b", filler, 1, 2), linked("c", build.Noise(1, 40), 1, 2), linked("d", filler, 1, 2)),
			build.Tree{build.NewFile("a", content), build.NewHardLink("b", "a"), build.NewFile("c", build.Noise(1, 40)), build.NewHardLink("d", "c")},
		},
		"content that starts the filler's word": {
			odc(linked("a", "NULL", 1, 2), linked("b", "NULL", 1, 2), linked("c", filler, 2, 1)),
			build.Tree{build.NewFile("a", "NULL"), build.NewHardLink("b", "a"), build.NewFile("c", filler)},
		},
	} {
		t.Run(name, func(t *testing.T) { rig.SameTree(t, rig.Read(t, c.data, rig.Settings{}), c.want, rig.HardLinks) })
	}
	rig.WantError(t, rig.ReadError(odc(linked("a", filler, 1, 2), linked("b", filler, 1, 2)), rig.Settings{}), `"a"`, "NULLcanary")
	long := build.Prose(20 << 10)
	rig.WantError(t, rig.ReadError(odc(linked("a", long+"1", 1, 2), linked("b", long+"2", 1, 2)), rig.Settings{}), `"b"`, "differs")
}

func TestSegmentedPayload(t *testing.T) {
	pieces := odc(linked("disk", build.Noise(1, 3<<20), 1, 1), linked("disk", build.Noise(2, 2<<20), 1, 1), linked("disk", "end", 1, 1), linked("after", "x", 2, 1))
	data := build.Pkg("LargeSegmentedPayload", pieces)
	want := build.Below("LargeSegmentedPayload", build.Tree{build.NewFile("disk", build.Noise(1, 3<<20)+build.Noise(2, 2<<20)+"end"), build.NewFile("after", "x")})
	s := rig.Settings{Run: convert.Options{Exclude: []string{"PackageInfo"}}}
	for _, out := range rig.Outputs[:3] {
		rig.SameTree(t, out.Parse(t, rig.ToDisk(t, data, out.Format, s)), want, rig.Times)
	}
	s.Run.Include = []string{"*/after"}
	rig.Equal(t, len(rig.Read(t, data, s)), 2)

	// Anywhere else, a name that comes again replaces the first.
	rig.Equal(t, string(rig.Read(t, pieces, rig.Settings{})[0].Data), "end")
}

func TestBinary(t *testing.T) {
	device := build.File{Kind: build.Char, Path: "tty", Mode: 0o620, Time: build.Epoch, Major: 4, Minor: 64}
	tree := append(rig.SmallTree(), device, build.NewFile("over 64 KiB", build.Prose(70001)))
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		opts := build.CPIOOptions{Binary: order}
		rig.SameTree(t, rig.Read(t, build.CPIO(tree, opts), rig.Settings{}), tree, rig.Everything)
		rig.Subject{Data: build.CPIO(rig.SmallTree(), opts)}.Rough(t)
	}
	lookalike := "\xc7\x71" + build.Noise(1, 100)
	rig.Equal(t, string(rig.Read(t, build.Gzip([]byte(lookalike)), rig.Settings{})[0].Data), lookalike)
}

func TestJoinedArchives(t *testing.T) {
	// Each has one name of its own inode 1, and they are not to be linked.
	first := odc(linked("a", "same", 1, 2))
	second := odc(linked("b", "same", 1, 2))
	third := build.CPIO(build.Tree{build.NewFile("c", "newc")}, build.CPIOOptions{Newc: true})
	want := build.Tree{build.NewFile("a", "same"), build.NewFile("b", "same"), build.NewFile("c", "newc")}
	for _, data := range [][]byte{
		slices.Concat(first, second, make([]byte, 333), odc(), third, make([]byte, 512)),
		slices.Concat(build.Gzip(first), build.Gzip(second), build.Gzip(third)),
	} {
		got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, want, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	rig.WantError(t, rig.ReadError(slices.Concat(first, second[:90]), rig.Settings{}), "cut short")
}

func TestNamelessAndEmpty(t *testing.T) {
	rig.Equal(t, rig.Paths(rig.Read(t, odc(linked("", "x", 1, 1)), rig.Settings{})), []string{"data"})
	rig.Equal(t, len(rig.Read(t, build.BinaryCPIO(binary.LittleEndian, build.Trailer, 0, 1), rig.Settings{})), 0)
}

func FuzzBinaryCPIO(f *testing.F) {
	rig.Fuzz(f, "\xc7\x71", build.CPIO(rig.SmallTree(), build.CPIOOptions{Binary: binary.LittleEndian}))
}

func FuzzCPIO(f *testing.F) {
	var seeds [][]byte
	for _, opts := range []build.CPIOOptions{{}, {Newc: true}, {Filler: true, SidecarsFirst: true}} {
		seeds = append(seeds, build.CPIO(rig.SmallTree(), opts))
	}
	rig.Fuzz(f, "07070", seeds...)
}
