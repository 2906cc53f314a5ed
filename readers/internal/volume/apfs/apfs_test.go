package apfs_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}

func container(tree ...build.File) []byte {
	return build.APFS(build.APFSVolume{Name: "Sample", Tree: tree})
}

func manyFiles(n int) (tree build.Tree) {
	for i := range n {
		tree = append(tree, build.NewFile(fmt.Sprintf("file %03d", i), fmt.Sprint("content ", i)))
	}
	return tree
}

// reseal makes every block that is not content a sound object again.
func reseal(data []byte) []byte {
	for block := range slices.Chunk(data, build.APFSBlock) {
		if len(block) == build.APFSBlock && block[16] < 8 && block[16] > 0 {
			build.SealAPFS(block)
		}
	}
	return data
}

func TestEveryForm(t *testing.T) {
	hole := string(make([]byte, 128<<10))
	// So many files give the file tree three levels, and its object map two.
	tree := slices.Concat(rig.SmallTree(), manyFiles(400), build.Tree{
		build.NewFile("holes", hole+"between"+hole+hole),
		build.WithXattrs(build.NewFile("streams", build.Prose(70<<10)), "com.apple.ResourceFork", build.Noise(1, 5000), "org.example.empty", ""),
		{Kind: build.Block, Path: "disk", Mode: 0o660, Time: build.Epoch, Major: 1, Minor: 5, UID: 7, GID: 8},
	})
	for _, plain := range []bool{false, true} {
		got, report, err := rig.TryRead(bytes.NewReader(build.APFS(build.APFSVolume{Tree: tree, PlainNames: plain})), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, tree, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
}

func TestRefusedVolumes(t *testing.T) {
	for want, refused := range map[string]build.APFSVolume{"FileVault": {Name: "Mine", Encrypted: true}, "sealed": {Name: "Mine", Sealed: true}} {
		err := rig.ReadError(build.APFS(refused), rescue)
		rig.WantError(t, err, `"Mine"`, want)
		rig.Equal(t, errors.Is(err, errors.ErrUnsupported), true)

		both := build.APFS(refused, build.APFSVolume{Name: "Data", Tree: rig.SmallTree()})
		rig.WantError(t, rig.ReadError(both, rig.Settings{}), want)
		got := rig.Read(t, both, rig.Settings{Run: convert.Options{Exclude: []string{"Mine"}}})
		rig.SameTree(t, got, build.Below("Data", rig.SmallTree()), rig.Everything)
	}
}

func block(data []byte, number int) []byte { return data[number*build.APFSBlock:][:build.APFSBlock] }

// wantWarning requires the whole tree, and a warning with the words or, if they are "", none.
func wantWarning(t *testing.T, data []byte, words string) {
	t.Helper()
	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
	rig.Contains(t, fmt.Sprint(report.Warnings), words)
	rig.Equal(t, rig.IsSilent(report), words == "")
}

// The blocks of the checkpoints.
const newMap, newSuperblock, oldMap, oldSuperblock = 1, 2, 3, 4

func TestDamageThatWouldRollBack(t *testing.T) {
	for name, alter := range map[string]func(data []byte){
		"a bit":           func(data []byte) { block(data, newSuperblock)[300]++ },
		"its transaction": func(data []byte) { block(data, newSuperblock)[16] = 1 },
		"its magic":       func(data []byte) { block(data, newSuperblock)[32]++ },
		"zeros":           func(data []byte) { clear(block(data, newSuperblock)) },
		"its map too":     func(data []byte) { clear(data[newMap*build.APFSBlock : oldMap*build.APFSBlock]) },
		"the whole ring":  func(data []byte) { clear(data[build.APFSBlock:][:build.APFSRing*build.APFSBlock]) },
	} {
		t.Run(name, func(t *testing.T) {
			data := container(rig.SmallTree()...)
			alter(data)
			rig.WantError(t, rig.ReadError(data, rig.Settings{}), "checkpoints", "earlier state")
			_, report, err := rig.TryRead(bytes.NewReader(data), rescue)
			rig.WantError(t, errors.Join(err, errors.Join(report.LeftOut...)), "checkpoints")
		})
	}
}

func TestDamageThatCostsNothing(t *testing.T) {
	for name, alter := range map[string]func(data []byte){
		"block 0":            func(data []byte) { data[100]++ },
		"the ring's start":   func(data []byte) { data[112] = oldMap },
		"the new map":        func(data []byte) { block(data, newMap)[300]++ },
		"the old map":        func(data []byte) { block(data, oldMap)[300]++ },
		"the old superblock": func(data []byte) { block(data, oldSuperblock)[300]++ },
	} {
		t.Run(name, func(t *testing.T) {
			data := container(rig.SmallTree()...)
			alter(data)
			wantWarning(t, data, "")
		})
	}
}

func TestCheckpointThatWasBegun(t *testing.T) {
	data := container(rig.SmallTree()...)
	block(data, oldMap)[16] = 6
	wantWarning(t, reseal(data), "")
	clear(block(data, oldSuperblock))
	wantWarning(t, data, "checkpoint is unfinished or lost")
	clear(block(data, oldMap))
	wantWarning(t, data, "")
}

func TestScatteredCheckpoints(t *testing.T) {
	data := build.ScatteredAPFS(build.APFSVolume{Tree: rig.SmallTree()})
	wantWarning(t, data, "")
	block(data, build.APFSRing+1)[300]++ // the list of pieces
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "checkpoints", "checksum")
}

func TestWhatIsNotReadIsMentioned(t *testing.T) {
	for want, v := range map[string]build.APFSVolume{
		"snapshots (it has 3)":                   {Snapshots: 3},
		"restore to it did not finish":           {Features: 0x10},
		"unknown incompatible features (0x4000)": {Features: 0x4002},
		"":                                       {Features: 6, Purgeable: []string{"z"}},
	} {
		v.Tree = rig.SmallTree()
		wantWarning(t, build.APFS(v), want)
	}
	for want, features := range map[string]uint64{"Fusion Drive": 0x102, "container has unknown incompatible features (0x8)": 0xa} {
		data := container(rig.SmallTree()...)
		binary.LittleEndian.PutUint64(block(data, newSuperblock)[64:], features)
		wantWarning(t, reseal(data), want)
	}
}

func TestDatalessEntries(t *testing.T) {
	older := build.WithXattrs(build.NewDir("older"), "com.apple.decmpfs", "fpmc\x02\x00\x00\x80\x00\x00\x00\x00\x00\x00\x00\x00")
	tree := build.Tree{build.NewFile("file", ""), build.NewDir("folder"), build.NewFile("folder/fetched", "here"), older}
	data := build.APFS(build.APFSVolume{Tree: tree, Dataless: []string{"file", "folder"}})
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "somewhere else")
	got, report, err := rig.TryRead(bytes.NewReader(data), rescue)
	rig.Check(t, err)
	rig.WantError(t, errors.Join(report.LeftOut...), `"file"`, `"folder"`, `"older"`)
	rig.Equal(t, slices.Contains(rig.Paths(got), "folder/fetched"), true)
}

func TestDamagedLeaf(t *testing.T) {
	tree := manyFiles(60)
	whole := container(tree...)
	for number := build.APFSRing + 1; number*build.APFSBlock < len(whole); number++ {
		const currentTransaction = 5
		if block(whole, number)[16] != currentTransaction {
			continue
		}
		data := bytes.Clone(whole)
		block(data, number)[60]++
		if err := rig.ReadError(data, rig.Settings{}); !errors.Is(err, convert.ErrChecksum) {
			t.Fatalf("block %d: %v", number, err)
		}
		// A file whose extent was in the lost node must not come out as a hole.
		got, report, err := rig.TryRead(bytes.NewReader(data), rescue)
		rig.Equal(t, err != nil || len(report.LeftOut) > 0, true)
		rig.OnlyKnownContent(t, "damage", number, got, tree)
	}
}

func TestTreeThatPointsAtItself(t *testing.T) {
	data := container(manyFiles(60)...)
	for block := range slices.Chunk(data, build.APFSBlock) {
		const rootOfTwoLevels, lastValue = "\x01\x00\x01\x00", build.APFSBlock - 48
		if string(block[32:36]) == rootOfTwoLevels {
			copy(block[lastValue:][:8], block[8:])
		}
	}
	rig.WantError(t, rig.ReadError(reseal(data), rig.Settings{}), "in the tree twice")
}

func TestHugeHole(t *testing.T) {
	const size = 0x1234
	data := container(build.NewFile("a", build.Prose(size)))
	binary.LittleEndian.PutUint64(data[rig.Find(t, data, "ab\x00\x00\x00\x00\x00\x00\x34\x12")+8:], 1<<60)
	rig.WantError(t, rig.ReadError(reseal(data), rescue), `"a"`, "max-size")
}

func TestCutContainer(t *testing.T) {
	data := container(rig.SmallTree()...)
	for n := 512; n < len(data); n += 1536 {
		if err := rig.ReadError(data[:n], rig.Settings{}); !errors.Is(err, convert.ErrTruncated) {
			t.Fatalf("%d of %d bytes: %v", n, len(data), err)
		}
	}
}

func TestRoughTreatment(t *testing.T) {
	data := container(rig.SmallTree()...)
	var offsets []int
	for n, b := range data {
		if b != 0 || n%512 == 0 {
			offsets = append(offsets, n)
		}
	}
	rig.Subject{Data: data, Offsets: offsets}.Rough(t)
}

// FuzzAPFS changes bytes that matter in a container, and gets them past its checksums.
func FuzzAPFS(f *testing.F) {
	whole := container(slices.Concat(rig.SmallTree(), manyFiles(6), build.Tree{build.Decmpfs(build.NewFile("packed", build.Prose(900)), 8)})...)
	var places []int
	for n := range whole {
		if slices.Max(whole[max(n-8, 0):n+1]) > 0 {
			places = append(places, n)
		}
	}
	f.Add([]byte{}, uint8(0))
	f.Add([]byte{9, 0, 0xff, 3, 7, 1}, uint8(1))
	f.Fuzz(func(t *testing.T, changes []byte, mode uint8) {
		data := bytes.Clone(whole)
		for ; len(changes) >= 3; changes = changes[3:] {
			data[places[(int(changes[0])<<8|int(changes[1]))%len(places)]] = changes[2]
		}
		rig.Exercise(t, reseal(data), mode)
	})
}

func TestSnapshotsDoNotFailVerify(t *testing.T) {
	src, err := readers.NewReader(bytes.NewReader(build.APFS(build.APFSVolume{Snapshots: 2, Tree: rig.SmallTree()})), readers.Options{})
	rig.Check(t, err)
	report, err := convert.Verify(t.Context(), src, convert.Options{})
	rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...), src.Close()))
	rig.Equal(t, len(report.Warnings), 0)
	rig.Contains(t, strings.Join(report.Remarks, "\n"), "snapshots (it has 2)")
}
