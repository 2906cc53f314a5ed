package fat_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var (
	le     = binary.LittleEndian
	rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}
)

func fat32(tree ...build.File) []byte { return build.FAT(tree, build.FATOptions{Bits: 32}) }

// entry returns that of the file which is at an index of the root. It can be changed.
func entry(t *testing.T, data []byte, index int) []byte {
	return data[rig.Find(t, data, fmt.Sprintf("FILE%-7d", index)):]
}

// link sets the entry of a cluster in the table of a volume from fat32.
func link(data []byte, cluster, next uint32) { le.PutUint32(data[512+4*cluster:], next) }

func TestEveryForm(t *testing.T) {
	tree := append(rig.SmallTree(),
		build.WithMode(build.NewFile("read only", build.Noise(1, 700<<10)), 0o444),
		build.NewFile(strings.Repeat("long ", 51), ""), build.NewFile("thirteen unit", "fills its piece"),
		build.NewFile("\"*:<>?\\|\r \U0001f41f.", "odd name"),
	)
	for _, o := range []build.FATOptions{{Bits: 12}, {Bits: 16}, {Bits: 32}, {Bits: 12, Fragmented: true}, {Bits: 32, Fragmented: true, SectorSize: 4096}} {
		data := build.FAT(tree, o)
		got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, tree, rig.Everything&^rig.HardLinks)
		rig.Equal(t, rig.IsSilent(report), true)
		rig.Contains(t, rig.Describe(t, data), fmt.Sprint("FAT", o.Bits), "name=SAMPLE")
	}
}

// The chain crosses many pages of the table, and the next file starts past cluster 65,535.
func TestLongChain(t *testing.T) {
	tree := build.Tree{build.NewFile("large", strings.Repeat(build.Prose(999), 35_000)), build.NewFile("after", "high cluster")}
	got := rig.Read(t, build.FAT(tree, build.FATOptions{Bits: 32, Fragmented: true}), rig.Settings{})
	rig.SameTree(t, got, tree, rig.Everything)
}

func TestShortNames(t *testing.T) {
	for stored, want := range map[string]string{
		"README  TXT\x20\x00": "README.TXT", "README  TXT\x20\x08": "readme.TXT", "README  TXT\x20\x10": "README.txt",
		"A B        \x20\x00": "A B", "CAF\x90       \x20\x08": "caf\u00e9", "\x05          \x20\x00": "\u03c3",
	} {
		data := fat32(build.NewFile("a long name that no longer fits its entry", ""))
		copy(entry(t, data, 0), stored)
		rig.Equal(t, rig.Paths(rig.Read(t, data, rig.Settings{})), []string{want})
	}
	data := fat32(build.NewFile("a", ""))
	copy(entry(t, data, 0), "\x90\x85   ")
	rig.Equal(t, rig.Paths(rig.Read(t, data, rig.Settings{Read: readers.Options{Encoding: "shift_jis"}})), []string{"\u6c34"})
}

func TestDeletedEntry(t *testing.T) {
	data := fat32(build.NewFile("gone", "x"), build.NewFile("kept", "y"))
	entry(t, data, 0)[0] = 0xe5
	rig.Equal(t, rig.Paths(rig.Read(t, data, rig.Settings{})), []string{"kept"})
}

func TestFloppyWithoutMarks(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "content")}
	data := build.FAT(tree, build.FATOptions{})
	clear(data[36:512])
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), tree, rig.Everything)
}

func TestBadChains(t *testing.T) {
	// The clusters are 2 for kept, 3 to 5 for bad, 6 and 7 for next, 8 for dir and 9 for the root.
	tree := build.Tree{build.NewFile("kept", "kept"), build.NewFile("bad", build.Prose(1500)), build.NewFile("next", build.Prose(600)), build.NewDir("dir")}
	for want, c := range map[string]struct {
		alter func(data []byte)
		lost  []string
	}{
		`"bad": its chain of clusters loops back to cluster 3`: {func(data []byte) { link(data, 4, 3) }, []string{"bad"}},
		`"dir": its chain of clusters loops back to cluster 8`: {func(data []byte) { link(data, 8, 8) }, []string{"dir"}},
		"holds 1024 of its 1500 bytes":                         {func(data []byte) { link(data, 4, 0x0fffffff) }, []string{"bad"}},
		"outside the volume, to cluster 999":                   {func(data []byte) { link(data, 4, 999) }, []string{"bad"}},
		"outside the volume, to cluster 0":                     {func(data []byte) { link(data, 4, 0) }, []string{"bad"}},
		"overlaps another entry":                               {func(data []byte) { link(data, 4, 7) }, []string{"bad", "next"}},
		`"dir": it overlaps another entry, at cluster 9`:       {func(data []byte) { entry(t, data, 3)[26] = 9 }, []string{"dir"}},
	} {
		data := fat32(tree...)
		c.alter(data)
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
		got, _, err := rig.TryRead(bytes.NewReader(data), rescue)
		rig.Check(t, err)
		rig.SameTree(t, got, rig.Without(tree, c.lost...), rig.Everything)
	}
}

func TestBadBootSector(t *testing.T) {
	rig.WantError(t, rig.ReadError(build.BootSector(54, "FAT12"), rig.Settings{}), "the FAT volume: its boot sector: its sizes are not valid")
	data := fat32()
	le.PutUint32(data[32:], 1)
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "no room for files")
}

func TestBootLoaderInAnArchiveStaysAFile(t *testing.T) {
	marked := fat32()[:512]
	unmarked := bytes.Replace(marked, []byte("FAT"), []byte("   "), 1)
	tree := build.Tree{build.NewFile("blank", string(build.BootSector(82, "FAT32"))), build.NewFile("marked", string(marked)), build.NewFile("unmarked", string(unmarked))}
	got, report, err := rig.TryRead(bytes.NewReader(build.Tar(tree)), rig.Settings{Run: convert.Options{Open: []string{"**"}}})
	rig.Check(t, err)
	rig.SameTree(t, got, tree, rig.Everything)
	rig.Equal(t, len(report.Warnings), 2)
}

func TestRoughTreatment(t *testing.T) {
	data := build.FAT(rig.SmallTree()[:3], build.FATOptions{})
	rig.Subject{Data: data, Offsets: rig.Occupied(data, 0)}.Rough(t)
}

func FuzzFAT(f *testing.F) {
	rig.Fuzz(f, "\xeb\x3c\x90", build.FAT(rig.SmallTree(), build.FATOptions{Fragmented: true}), fat32(rig.SmallTree()...))
}
