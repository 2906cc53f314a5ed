package hfs_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var (
	be     = binary.BigEndian
	rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}
)

func volume(tree ...build.File) []byte { return build.HFSClassic(tree, build.HFSClassicOptions{}) }

// record returns the catalog's value for a name of an odd length. It can be changed.
func record(t *testing.T, data []byte, name string) []byte {
	key := string(rune(len(name))) + name
	return data[rig.Find(t, data, key)+len(key):]
}

func smallTree() build.Tree {
	const info = "TEXTttxt12345678" + "\x00\x00\x00\x00\x00\x00\x00\x00ABCD\x00\x00\x00\x00"
	return build.Tree{
		build.WithXattrs(build.NewDir("d"), "com.apple.FinderInfo", info),
		build.WithXattrs(build.NewFile("d/a", "content"), "com.apple.FinderInfo", info, "com.apple.ResourceFork", "resources"),
	}
}

func TestEveryForm(t *testing.T) {
	long := build.Noise(1, 20*512+9)
	tree := append(smallTree(), build.WithXattrs(build.NewFile("forks", long), "com.apple.ResourceFork", long[1:]), build.NewFile("on:off \u0192\r", ""))
	for i := range 30 {
		tree = append(tree, build.NewFile(fmt.Sprint("file ", i), fmt.Sprint(i)))
	}
	for _, o := range []build.HFSClassicOptions{{}, {Fragmented: true}} {
		data := build.HFSClassic(tree, o)
		for _, disk := range [][]byte{data, build.APM(512, build.Partition{Type: build.HFSPartition, Data: data})} {
			got, report, err := rig.TryRead(bytes.NewReader(disk), rig.Settings{})
			rig.Check(t, err)
			rig.SameTree(t, got, tree, rig.Everything)
			rig.Equal(t, rig.IsSilent(report), true)
		}
	}
	rig.Contains(t, rig.Describe(t, build.HFSClassic(nil, build.HFSClassicOptions{Name: "Caf\u00e9"})), "HFS", "name=Caf\u00e9")
}

func TestAnotherScript(t *testing.T) {
	data := volume(build.NewFile("a\u00ea\u00d6", "")) // in Mac Roman, 90 85
	rig.Equal(t, rig.Paths(rig.Read(t, data, rig.Settings{Read: readers.Options{Encoding: "shift_jis"}})), []string{"a\u6c34"})
}

func TestLockIsReported(t *testing.T) {
	data := volume(build.NewFile("old", ""))
	record(t, data, "old")[2] = 1
	_, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Losses), "BSD flags")
}

func TestBadForks(t *testing.T) {
	tree := build.Tree{build.NewFile("other", "first"), build.NewFile("bad", "second"), build.NewFile("kept", "third")}
	for want, c := range map[string]struct {
		alter func(record []byte)
		lost  []string
	}{
		"extents hold 512 of its 4096": {func(record []byte) { be.PutUint32(record[26:], 4096) }, []string{"bad"}},
		"do not fit in the volume":     {func(record []byte) { be.PutUint16(record[74:], 999) }, []string{"bad"}},
		"overlaps another entry":       {func(record []byte) { be.PutUint16(record[74:], 0) }, []string{"bad", "other"}},
		"the id of another entry":      {func(record []byte) { be.PutUint32(record[20:], 16) }, []string{"bad"}},
	} {
		data := volume(tree...)
		c.alter(record(t, data, "bad"))
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
		got, _, err := rig.TryRead(bytes.NewReader(data), rescue)
		rig.Check(t, err)
		rig.SameTree(t, got, rig.Without(tree, c.lost...), rig.Everything)
	}
}

func TestFolderInsideItself(t *testing.T) {
	data := volume(build.NewFile("kept", ""), build.NewDir("loose"), build.NewFile("loose/x", ""))
	copy(data[rig.Find(t, data, "\x05loose")-4:], record(t, data, "loose")[6:10])
	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"kept"})
	rig.Contains(t, fmt.Sprint(report.Warnings), "2 of its entries are in no folder")
}

func TestImageThatHasLostItsMap(t *testing.T) {
	data := slices.Concat(volume(smallTree()...)[:2048], []byte(build.Noise(1, 999)))
	err := rig.ReadError(data, rig.Settings{})
	rig.WantError(t, err, "cut short", "NDIF")
	rig.Equal(t, errors.Is(err, errors.ErrUnsupported), true) // so that it stays a file in an archive
}

func TestRoughTreatment(t *testing.T) {
	data := volume(smallTree()...)
	rig.Subject{Data: data, Offsets: rig.Occupied(data, 1025)}.Rough(t) // the first 1,024 bytes are an empty tar
}

func FuzzClassicHFS(f *testing.F) {
	long := append(smallTree(), build.NewFile("long", build.Prose(4*512)))
	rig.Fuzz(f, string(make([]byte, 1024))+"BD", volume(smallTree()...), build.HFSClassic(long, build.HFSClassicOptions{Fragmented: true}))
}
