package hfsplus_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

var (
	be     = binary.BigEndian
	rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}
)

func volume(tree ...build.File) []byte { return build.HFSPlus(tree, build.HFSOptions{}) }

// record returns the catalog's value for a name, which can be changed.
func record(t *testing.T, data []byte, name string) []byte {
	units := utf16.Encode([]rune(name))
	key, err := binary.Append(nil, be, slices.Insert(units, 0, uint16(len(units))))
	rig.Check(t, err)
	return data[rig.Find(t, data, string(key))+len(key):]
}

// leaf returns a node of the catalog of a volume that is not fragmented.
func leaf(data []byte, number int) []byte {
	return data[int(be.Uint32(data[1024+272+16:]))*512+number*1024:]
}

func manyFiles() (tree build.Tree) {
	for i := range 30 {
		tree = append(tree, build.NewFile(fmt.Sprintf("file %02d", i), fmt.Sprint(i)))
	}
	return tree
}

func TestEveryForm(t *testing.T) {
	long := build.Noise(1, 20*512+9)
	tree := slices.Concat(rig.SmallTree(), manyFiles(), build.Tree{
		build.WithXattrs(build.NewFile("forks", long), "com.apple.ResourceFork", long[1:], "org.example.long", long[2:], "org.example/empty", ""),
		build.NewFile("on:off \U0001f41f e\u0301", "odd name"),
		{Kind: build.Char, Path: "tty", Mode: 0o620, Time: build.Epoch, Major: 4, Minor: 70000},
		{Kind: build.FIFO, Path: "fifo", Mode: 0o1333, Time: build.Epoch, UID: 1 << 30, GID: 99},
	})
	for _, o := range []build.HFSOptions{{}, {CaseSensitive: true}, {Wrapped: true}, {Fragmented: true}, {Journal: true}, {Wrapped: true, Fragmented: true, Journal: true}} {
		got, report, err := rig.TryRead(bytes.NewReader(build.HFSPlus(tree, o)), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, tree, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	rig.Contains(t, rig.Describe(t, build.HFSPlus(nil, build.HFSOptions{Name: "Tools", CaseSensitive: true})), "HFSX", "name=Tools")
}

func TestVolumeThatWasInUse(t *testing.T) {
	empty, pending := build.HFSOptions{Journal: true}, build.HFSOptions{Journal: true, Pending: true}
	for _, c := range []struct {
		options    build.HFSOptions
		attributes uint32
		want       string
	}{
		{pending, 0x2000, "journal was not replayed"},
		{pending, 0x2100, "journal was not replayed"},
		{empty, 0x2000, ""},
		{empty, 0x6100, "needing repair"},
		{build.HFSOptions{}, 0, "in use and has no journal"},
		{build.HFSOptions{}, 0x900, "in use and has no journal"},
		{build.HFSOptions{}, 0x2000, "in use and has no journal"},
		{build.HFSOptions{}, 0x2100, ""},
	} {
		data := build.HFSPlus(rig.SmallTree(), c.options)
		be.PutUint32(data[1024+4:], c.attributes)
		got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
		rig.Contains(t, fmt.Sprint(report.Warnings), c.want)
		rig.Equal(t, rig.IsSilent(report), c.want == "")
	}
}

func TestFileThatIsNamedLikeTheJournal(t *testing.T) {
	own := build.Tree{build.NewFile(".journal", "a file like any other")}
	rig.SameTree(t, rig.Read(t, volume(own...), rig.Settings{}), own, rig.Everything)
}

func TestFinderInfo(t *testing.T) {
	stored := "TEXTttxt12345678" + "docid...ABCDgen."
	shown := "TEXTttxt12345678" + "\x00\x00\x00\x00\x00\x00\x00\x00ABCD\x00\x00\x00\x00"
	file := build.NewFile("a", "")
	got := rig.Read(t, volume(build.WithXattrs(file, "com.apple.FinderInfo", stored)), rig.Settings{})
	rig.SameTree(t, got, build.Tree{build.WithXattrs(file, "com.apple.FinderInfo", shown)}, rig.Everything)
}

func TestModesAndTimes(t *testing.T) {
	data := volume(build.NewFile("unset", ""), build.NewFile("early", ""), build.NewFile("unix", ""), build.WithMode(build.NewDir("folder"), 0), build.NewFile("nul\x00", ""))
	clear(record(t, data, "unset")[42:44])
	clear(record(t, data, "unset")[16:20])
	clear(record(t, data, "folder")[42:44])
	be.PutUint32(record(t, data, "early")[16:], 5)
	be.PutUint32(record(t, data, "unix")[16:], 5)
	be.PutUint16(record(t, data, "unix")[2:], 0x1000)
	want := build.Tree{build.NewFile("unset", ""), build.NewFile("early", ""), build.NewFile("unix", ""), build.NewDir("folder"), build.NewFile("nul\u2400", "")}
	want[0].Time = time.Time{}
	want[1].Time = time.Unix(0, 0)
	want[2].Time = time.Unix(5, 0)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), want, rig.Everything)
}

func TestDirectoryLinks(t *testing.T) {
	got := rig.Read(t, volume(build.NewDir("a"), build.NewFile("a/x", "shared"), build.NewHardLink("b", "a")), rig.Settings{})
	rig.SameTree(t, got, build.Tree{build.NewDir("a"), build.NewFile("a/x", "shared"), build.NewDir("b"), build.NewHardLink("b/x", "a/x")}, rig.Everything)

	loop := volume(build.NewDir("a"), build.NewFile("a/x", "saved"), build.NewHardLink("a/again", "a"))
	rig.WantError(t, rig.ReadError(loop, rig.Settings{}), `"a/again"`, "inside itself")
	got, _, err := rig.TryRead(bytes.NewReader(loop), rescue)
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"a", "a/x"})

	doubling := build.Tree{build.NewDir("0")}
	for i := range 100 {
		dir := fmt.Sprint(i + 1)
		last := fmt.Sprint(i)
		doubling = append(doubling, build.NewDir(dir), build.NewHardLink(dir+"/left", last), build.NewHardLink(dir+"/right", last))
	}
	rig.WantError(t, rig.ReadError(volume(doubling...), rescue), "max-entries")
}

func TestFilesThatLookLikeLinks(t *testing.T) {
	padding := strings.Repeat("\x00", 24)
	tree := build.Tree{
		build.WithXattrs(build.NewFile("copied", "a"), "com.apple.FinderInfo", "hlnkhfs+"+padding),
		build.WithXattrs(build.NewFile("alias", "b"), "com.apple.FinderInfo", "fdrpMACS"+padding),
	}
	data := volume(tree...)
	copy(record(t, data, "alias")[12:16], record(t, data, "Sample")[12:])
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), tree, rig.Everything)

	copy(record(t, data, "copied")[12:16], record(t, data, "Sample")[12:])
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), `"copied"`, "hard link to iNode0")
}

func TestBadForks(t *testing.T) {
	for want, alter := range map[string]func(fork []byte){
		"extents hold 512 of its 4096": func(fork []byte) { be.PutUint64(fork, 4096) },
		"do not fit in the volume":     func(fork []byte) { be.PutUint32(fork[16:], 1<<20) },
		"size is out of range":         func(fork []byte) { fork[0] = 0x80 },
	} {
		data := volume(build.NewFile("bad", "content"))
		alter(record(t, data, "bad")[88:])
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), `"bad"`, want)
	}
}

func TestBrokenChainOfLeaves(t *testing.T) {
	const perLeaf = 3
	for want, c := range map[string]struct {
		alter func(node []byte)
		lost  int
	}{
		"comes back to node 2": {func(node []byte) { be.PutUint32(node, 2) }, 0},
		"of its 31 records":    {func(node []byte) { be.PutUint32(node, 0) }, 0},
		"outside the tree":     {func(node []byte) { be.PutUint32(node, 999) }, 0},
		"not a leaf":           {func(node []byte) { clear(node[:1024]) }, perLeaf},
	} {
		data := volume(manyFiles()...)
		c.alter(leaf(data, 4))
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), "catalog", want)
		got, report, err := rig.TryRead(bytes.NewReader(data), rescue)
		rig.Check(t, err)
		rig.Equal(t, len(got), len(manyFiles())-c.lost)
		rig.Contains(t, fmt.Sprint(report.LeftOut), want)
	}
}

func TestFolderInsideItself(t *testing.T) {
	data := volume(build.NewFile("kept", ""), build.NewDir("lost"), build.NewFile("lost/x", ""))
	value := record(t, data, "lost")
	parent := data[len(data)-len(value)-2*len("lost")-6:]
	copy(parent[:4], value[8:])
	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"kept"})
	rig.Contains(t, fmt.Sprint(report.Warnings), "2 of its entries are in no folder")
}

func TestRoughTreatment(t *testing.T) {
	data := volume(rig.SmallTree()...)
	var offsets []int
	for n := range data {
		// The first 1,024 bytes are an empty tar.
		if n > 1024 && (slices.Max(data[n:min(n+4, len(data))]) > 0 || n%64 == 0) {
			offsets = append(offsets, n)
		}
	}
	rig.Subject{Data: data, Offsets: offsets}.Rough(t)
}

func FuzzHFSPlus(f *testing.F) {
	rich := append(rig.SmallTree(), build.NewHardLink("e", "d"), build.Decmpfs(build.NewFile("packed", build.Prose(200)), 4))
	long := build.Tree{build.WithXattrs(build.NewFile("a", build.Prose(9*512)), "k", build.Prose(9*512))}
	header := string(make([]byte, 1024))
	rig.Fuzz(f, header, volume(rig.SmallTree()...), build.HFSPlus(rich, build.HFSOptions{Journal: true, Pending: true, Wrapped: true}), build.HFSPlus(long, build.HFSOptions{Fragmented: true}))
}
