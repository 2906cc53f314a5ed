package exfat_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

var (
	le     = binary.LittleEndian
	rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}
)

func volume(tree ...build.File) []byte { return build.ExFAT(tree, build.FATOptions{}) }

// change alters the entries of the file whose name is one letter, and mends their checksum.
func change(t *testing.T, data []byte, name string, alter func(file, stream []byte)) {
	set := data[rig.Find(t, data, "\xc1\x00"+name+"\x00\x00")-64:]
	alter(set, set[32:])
	build.SealExFATEntry(set)
}

func TestEveryForm(t *testing.T) {
	tree := append(rig.SmallTree(),
		build.WithMode(build.NewFile("read only", build.Noise(1, 70<<10)), 0o444),
		build.NewFile(strings.Repeat("long ", 51), ""), build.NewFile("\"*:<>?\\|\r \U0001f41f.", "odd name"),
	)
	tree[0].Time = time.Unix(2000000001, 0)
	for _, o := range []build.FATOptions{{}, {Fragmented: true}, {SectorSize: 4096}} {
		got, report, err := rig.TryRead(bytes.NewReader(build.ExFAT(tree, o)), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, tree, rig.Everything&^rig.HardLinks)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	rig.Contains(t, rig.Describe(t, volume()), "exFAT", "name=Sample")
}

func TestWhatWasNotWrittenIsZeros(t *testing.T) {
	data := volume(build.NewFile("a", "written, stale"))
	change(t, data, "a", func(_, stream []byte) { le.PutUint64(stream[8:], 7) })
	rig.Equal(t, string(rig.Read(t, data, rig.Settings{})[0].Data), "written\x00\x00\x00\x00\x00\x00\x00")
}

func TestTimeWithoutAZone(t *testing.T) {
	data := volume(build.NewFile("a", ""))
	change(t, data, "a", func(file, _ []byte) {
		le.PutUint32(file[12:], 40<<25|2<<21|3<<16|4<<11|5<<5|3)
		file[21], file[23] = 150, 0
	})
	rig.Equal(t, rig.Read(t, data, rig.Settings{})[0].Time, time.Date(2020, 2, 3, 4, 5, 7, 5e8, time.Local))
}

func TestBadEntries(t *testing.T) {
	// The clusters are 2 for k, 3 for b, 4 for d and 5 for the root.
	tree := build.Tree{build.NewFile("k", "kept"), build.NewFile("b", "bad"), build.NewDir("d")}
	for want, c := range map[string]struct {
		name  string
		alter func(file, stream []byte)
		lost  []string
	}{
		"lie outside the volume":   {"b", func(_, stream []byte) { stream[20] = 99 }, []string{"b"}},
		"do not fit in the volume": {"b", func(_, stream []byte) { stream[31] = 0x80 }, []string{"b"}},
		"overlaps another entry":   {"b", func(_, stream []byte) { stream[20] = 2 }, []string{"b", "k"}},
		"inside itself":            {"d", func(_, stream []byte) { stream[20] = 5 }, []string{"d"}},
		"are malformed":            {"d", func(_, stream []byte) { stream[3] = 16 }, []string{"d"}},
		"unknown type 0x86":        {"d", func(file, _ []byte) { file[0]++ }, []string{"d"}},
	} {
		data := volume(tree...)
		change(t, data, c.name, c.alter)
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
		got, _, err := rig.TryRead(bytes.NewReader(data), rescue)
		rig.Check(t, err)
		rig.SameTree(t, got, rig.Without(tree, c.lost...), rig.Everything)
	}
}

func TestChecksums(t *testing.T) {
	sound := volume(build.NewFile("name", ""))
	for _, at := range []int{100, 11 * 512, rig.Find(t, sound, "n\x00a\x00")} {
		data := bytes.Clone(sound)
		data[at]++
		rig.Equal(t, errors.Is(rig.ReadError(data, rig.Settings{}), convert.ErrChecksum), true)
	}
}

func TestRoughTreatment(t *testing.T) {
	data := build.ExFAT(rig.SmallTree()[:3], build.FATOptions{Fragmented: true})
	rig.Subject{Data: data, Offsets: rig.Occupied(data, 0)}.Rough(t)
}

func FuzzExFAT(f *testing.F) {
	rig.Fuzz(f, "\xeb\x76\x90EXFAT   ", volume(rig.SmallTree()...), build.ExFAT(rig.SmallTree(), build.FATOptions{Fragmented: true}))
}
