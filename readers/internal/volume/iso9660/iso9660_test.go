package iso9660_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

const blockSize = 2048

var (
	le     = binary.LittleEndian
	rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}
)

func plain(tree ...build.File) []byte { return build.ISO9660(tree, build.ISOOptions{}) }

func rockRidge(tree ...build.File) []byte {
	return build.ISO9660(tree, build.ISOOptions{RockRidge: true})
}

// record returns the one that has an identifier, which can be changed.
func record(t *testing.T, data []byte, identifier string) []byte {
	return data[rig.Find(t, data, "\x01"+string(rune(len(identifier)))+identifier)-31:]
}

// extension returns what follows the start of the last extension of a kind.
func extension(data []byte, start string) []byte {
	return data[bytes.LastIndex(data, []byte(start)):]
}

func finderInfo(start string) string { return start + string(make([]byte, 32-len(start))) }

func TestRockRidge(t *testing.T) {
	long := strings.Repeat("long ", 50)
	content := build.Prose(40<<10) + string(make([]byte, 70<<10)) + build.Noise(1, 33<<10)
	tree := slices.Concat(rig.SmallTree(), build.Tree{
		build.WithXattrs(build.NewFile("forks", content), "com.apple.ResourceFork", content[:3000], "com.apple.FinderInfo", finderInfo("APPLtest\x20")),
		build.WithXattrs(build.NewFile(long, ""), "org.example.long", build.Prose(5000)),
		build.NewFile("version;1", "stays"), build.NewFile("dot.", "stays too"),
		build.NewSymlink("root", "/"), build.NewSymlink("far", "/a/./../"+long+"/"),
		{Kind: build.Char, Path: "tty", Mode: 0o620, Time: build.Epoch, Major: 4, Minor: 70000},
		{Kind: build.FIFO, Path: "fifo", Mode: 0o1333, Time: time.Unix(5, 0), UID: 1 << 30, GID: 99},
	})
	for _, o := range []build.ISOOptions{{}, {Joliet: true}, {Zisofs: true}, {Fragmented: true}, {Zisofs: true, Fragmented: true}} {
		o.RockRidge = true
		want := tree
		if o.Joliet {
			want = rig.Without(tree, long)
		}
		got, report, err := rig.TryRead(bytes.NewReader(build.ISO9660(want, o)), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, want, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	rig.Contains(t, rig.Describe(t, rockRidge(tree...)), "ISO 9660", "name=Sample", "names=Rock Ridge")
}

func TestTreesWithoutRockRidge(t *testing.T) {
	tree := build.Tree{build.NewDir("DIR."), build.NewFile("DIR./BARE", "a"), build.NewFile("A.TXT", "b"), build.NewFile("EMPTY", "")}
	tree[1].Time = time.Unix(86400, 0)
	rig.SameTree(t, rig.Read(t, plain(tree...), rig.Settings{}), tree, rig.Everything)

	tree = append(tree, build.NewFile("Caf\u00e9 \U0001f41f.txt", "wide"))
	joliet := build.ISO9660(tree, build.ISOOptions{Joliet: true, Name: "Caf\u00e9"})
	rig.SameTree(t, rig.Read(t, joliet, rig.Settings{}), tree, rig.Everything)
	rig.Contains(t, rig.Describe(t, joliet), "name=Caf\u00e9 ", "names=Joliet")
}

func TestHdiutil(t *testing.T) {
	link := build.NewSymlink("Link", "Tool")
	tool := build.WithMode(build.NewFile("Tool", "#!/bin/sh"), 0o755)
	stored := build.Tree{build.WithXattrs(link, "com.apple.FinderInfo", finderInfo("slnkrhap\x80")), build.WithXattrs(tool, "com.apple.FinderInfo", finderInfo(""))}
	rig.SameTree(t, rig.Read(t, build.ISO9660(stored, build.ISOOptions{Hdiutil: true}), rig.Settings{}), build.Tree{link, tool}, rig.Everything)
}

func TestPlaceholderIsNoFinderInfo(t *testing.T) {
	file := build.NewFile("a", "")
	got := rig.Read(t, rockRidge(build.WithXattrs(file, "com.apple.FinderInfo", finderInfo("TEXTunix"))), rig.Settings{})
	rig.SameTree(t, got, build.Tree{file}, rig.Everything)
}

func TestForkWithoutAFile(t *testing.T) {
	data := plain(build.NewFile("TOOL", "resources"))
	record(t, data, "TOOL.;1")[25] = 4
	want := build.WithXattrs(build.NewFile("TOOL", ""), "com.apple.ResourceFork", "resources")
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{want}, rig.Everything)
}

func TestNamesInACodePage(t *testing.T) {
	data := plain(build.NewFile("CAF\x83 A+B", ""))
	data[rig.Find(t, data, "A+B")+1] = '/'
	rig.Equal(t, rig.Paths(rig.Read(t, data, rig.Settings{Read: readers.Options{Encoding: "macroman"}})), []string{"CAF\u00c9 A:B"})
}

func TestSharedContentIsNotAlwaysAHardLink(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "same"), build.WithMode(build.NewFile("b", "same"), 0o755), build.NewFile("c", ""), build.NewFile("d", "")}
	data := rockRidge(tree...)
	for _, identifier := range []string{"FILE1.;1", "FILE2.;1", "FILE3.;1"} {
		copy(record(t, data, identifier)[2:10], record(t, data, "FILE0.;1")[2:])
	}
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), tree, rig.Everything)
}

func TestLongTimes(t *testing.T) {
	data := rockRidge(build.NewFile("a", ""))
	copy(extension(data, "PX"), "TF\x37\x01\x82"+"2031020304050650\x04")
	got := rig.Read(t, data, rig.Settings{})
	rig.Equal(t, got[0].Time, time.Date(2031, 2, 3, 3, 5, 6, 5e8, time.UTC))
}

func TestBadEntries(t *testing.T) {
	tree := build.Tree{build.NewFile("KEPT", "kept"), build.NewDir("DIR"), build.NewFile("BAD", build.Prose(3000)), build.NewFile("NEXT", "next")}
	for want, c := range map[string]struct {
		alter func(data []byte)
		lost  []string
	}{
		"lie outside the volume":     {func(data []byte) { le.PutUint32(record(t, data, "BAD.;1")[2:], 1<<31) }, []string{"BAD"}},
		"overlaps another entry":     {func(data []byte) { le.PutUint32(record(t, data, "BAD.;1")[10:], 2*blockSize+1) }, []string{"BAD", "NEXT"}},
		"last extent is missing":     {func(data []byte) { record(t, data, "BAD.;1")[25] = 0x80 }, []string{"BAD"}},
		"interleaved":                {func(data []byte) { record(t, data, "BAD.;1")[26] = 1 }, []string{"BAD"}},
		"inside itself":              {func(data []byte) { copy(record(t, data, "DIR")[2:10], data[16*blockSize+158:]) }, []string{"DIR"}},
		"there is no directory":      {func(data []byte) { clear(data[le.Uint32(record(t, data, "DIR")[2:])*blockSize:][:blockSize]) }, []string{"DIR"}},
		`".": a record is malformed`: {func(data []byte) { record(t, data, "NEXT.;1")[0] = 9 }, []string{"NEXT"}},
	} {
		data := plain(tree...)
		c.alter(data)
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
		got, _, err := rig.TryRead(bytes.NewReader(data), rescue)
		rig.Check(t, err)
		rig.SameTree(t, got, rig.Without(tree, c.lost...), rig.Everything)
	}
}

func TestBadExtensions(t *testing.T) {
	file := build.WithXattrs(build.NewFile("bad", build.Prose(40<<10)), "k", build.Prose(300))
	for want, alter := range map[string]func(data []byte){
		"go on without end": func(data []byte) {
			link := extension(data, "CE\x1c")[:28]
			copy(data[le.Uint32(link[4:])*blockSize:], append(slices.Clone(link), "ST\x04\x01"...))
		},
		"more than a sector":        func(data []byte) { le.PutUint32(extension(data, "CE\x1c")[20:], 1<<31) },
		"lies outside the volume":   func(data []byte) { le.PutUint32(extension(data, "CE\x1c")[4:], 1<<31) },
		"extension ZF is malformed": func(data []byte) { extension(data, "ZF\x10")[2] = 8 },
		"version 2 of zisofs":       func(data []byte) { copy(extension(data, "ZF\x10")[4:], "PZ") },
		"and the directory gives":   func(data []byte) { extension(data, "ZF\x10")[8]++ },
		"zisofs block 0":            func(data []byte) { extension(data, "\x37\xe4\x53")[99]++ },
		"it is out of place":        func(data []byte) { extension(data, "\x37\xe4\x53")[23]++ },
		"header: it is malformed":   func(data []byte) { extension(data, "\x37\xe4\x53")[13] = 40 },
		"sparse file of Rock Ridge": func(data []byte) { copy(extension(data, "ZF\x10"), "SF") },
		"a record is malformed":     func(data []byte) { copy(extension(data, "ZF\x10"), "CL\x10\x01\x10\x00\x00\x00") },
	} {
		data := build.ISO9660(build.Tree{file}, build.ISOOptions{RockRidge: true, Zisofs: true})
		alter(data)
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), `"bad"`, want)
	}
}

func TestMovedDirectoryThatNothingStandsFor(t *testing.T) {
	data := rockRidge(build.NewFile("kept", ""), build.NewDir("lost"))
	copy(extension(data, "NM\x09\x01\x00lost"), "RE")
	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"kept"})
	rig.Contains(t, fmt.Sprint(report.Warnings), "1 of its directories were moved")
}

func TestRoughTreatment(t *testing.T) {
	data := build.ISO9660(rig.SmallTree(), build.ISOOptions{RockRidge: true, Zisofs: true})
	rig.Subject{Data: data, Offsets: rig.Occupied(data, 16*blockSize)}.Rough(t)
}

func FuzzISO9660(f *testing.F) {
	tree := append(rig.SmallTree(), build.WithXattrs(build.NewFile("forks", ""), "com.apple.ResourceFork", "r", "k", build.Prose(300)))
	rig.Fuzz(f, string(make([]byte, 16*blockSize)), plain(tree...), rockRidge(tree...),
		build.ISO9660(tree, build.ISOOptions{Hdiutil: true}), build.ISO9660(tree, build.ISOOptions{RockRidge: true, Zisofs: true}))
}
