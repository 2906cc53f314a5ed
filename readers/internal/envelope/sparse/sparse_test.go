package sparse_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// tree has bands that are missing, and more bands of one sector than a header lists.
func tree() build.Tree {
	return append(rig.SmallTree(), build.NewFile("zeros", string(make([]byte, 90<<10))), build.NewFile("long", build.Prose(1100<<10)))
}

func disk(t build.Tree) []byte { return build.HFSPlus(t, build.HFSOptions{}) }

func TestImage(t *testing.T) {
	const tenGiB = 20 << 20
	for _, bandSectors := range []int{1, 2048} {
		rig.SameTree(t, rig.Read(t, build.SparseImage(disk(tree()), bandSectors, tenGiB), rig.Settings{}), tree(), rig.Everything)
	}
}

func TestBadImages(t *testing.T) {
	for want, alter := range map[string]func(data []byte){
		"sizes are not valid": func(data []byte) { data[11] = 0 },
		"goes backwards":      func(data []byte) { binary.BigEndian.PutUint64(data[20:], 1) },
		"no further header":   func(data []byte) { binary.BigEndian.PutUint64(data[20:], 4096) },
		"outside the disk":    func(data []byte) { data[64] = 1 },
		"stored twice":        func(data []byte) { copy(data[64:68], data[68:]) },
	} {
		data := build.SparseImage(disk(tree()), 1, 0)
		alter(data)
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
	}
	data := build.SparseImage(disk(rig.SmallTree()), 1, 0)
	rig.Equal(t, errors.Is(rig.ReadError(data[:len(data)-1], rig.Settings{}), convert.ErrTruncated), true)
}

func TestRoughTreatment(t *testing.T) {
	data := build.SparseImage(disk(rig.SmallTree()), 2, 0)
	var offsets []int
	for n := range data {
		if n < 128 || n%61 == 0 {
			offsets = append(offsets, n)
		}
	}
	rig.Subject{Data: data, Offsets: offsets}.Rough(t)
}

func TestBundle(t *testing.T) {
	for _, password := range []string{"", "secret"} {
		// More bands than are kept open, with names of several hexadecimal digits.
		bundle := build.SparseBundle(disk(tree()), 32<<10, password)
		s := rig.Settings{Read: readers.Options{Expand: true, Password: func() ([]byte, error) { return []byte("secret"), nil }}}
		dir := filepath.Join(t.TempDir(), "disk.sparsebundle")
		rig.Check(t, build.WriteFolder(dir, bundle))
		rig.SameTree(t, rig.ReadPath(t, dir, s), tree(), rig.Everything)

		archived := build.Below("disk.sparsebundle", bundle)
		for _, archive := range [][]byte{build.Zip(archived), build.Gzip(build.Tar(archived))} {
			got, _, err := rig.TryRead(rig.Pipe(archive), s)
			rig.Check(t, err)
			rig.SameTree(t, got, tree(), rig.Everything)
			rig.SameTree(t, rig.Read(t, archive, rig.Settings{}), archived, rig.ExactModes)
		}
	}
}

func TestBadBundles(t *testing.T) {
	edited := func(from, to string) build.Tree {
		bundle := build.SparseBundle(disk(rig.SmallTree()), 1024, "")
		bundle[0].Data = bytes.Replace(bundle[0].Data, []byte(from), []byte(to), 1)
		return bundle
	}
	rig.WantError(t, rig.ReadError(build.Zip(edited(">1024<", ">0<")), expanding), "Info.plist cannot be read: the sizes in it")
	rig.WantError(t, rig.ReadError(build.Zip(build.SparseBundle(disk(nil), 1024, "secret")), expanding), "needs its password")
	other := edited("sparsebundle", "other")
	rig.SameTree(t, rig.Read(t, build.Zip(other), expanding), other, rig.ExactModes)
}

var expanding = rig.Settings{Read: readers.Options{Expand: true}}

func TestTheCopyOfInfoPlist(t *testing.T) {
	bundle := build.SparseBundle(disk(rig.SmallTree()), 1024, "")
	bundle[0].Path = "Info.bckup"
	for _, files := range []build.Tree{bundle, append(bundle, build.NewFile("Info.plist", ""))} {
		got, report, err := rig.TryRead(bytes.NewReader(build.Zip(files)), expanding)
		rig.Check(t, err)
		rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
		rig.Contains(t, fmt.Sprint(report.Warnings), "its copy, Info.bckup, was used")
	}
}

// twoFiles returns a bundle of them, and which of its own files holds the second's middle.
func twoFiles() (files, bundle build.Tree, middle int) {
	files = build.Tree{build.NewFile("first", build.Noise(1, 20_000)), build.NewFile("second", build.Noise(2, 20_000))}
	bundle = build.SparseBundle(disk(files), 4096, "")
	return files, bundle, slices.IndexFunc(bundle, func(f build.File) bool { return bytes.Contains(f.Data, files[1].Data[10_000:10_016]) })
}

func TestAFileInABandThatIsLostIsNamed(t *testing.T) {
	for _, left := range []int{-1, 0, 512} {
		_, bundle, middle := twoFiles()
		want := `[entry "second" may be damaged: a part of it should be in ` + bundle[middle].Path
		if left < 0 {
			bundle = slices.Delete(bundle, middle, middle+1)
		} else {
			bundle[middle].Data = bundle[middle].Data[:left]
		}
		_, report, err := rig.TryRead(bytes.NewReader(build.Zip(bundle)), expanding)
		rig.Check(t, err)
		rig.Equal(t, len(report.Warnings), 1)
		rig.Contains(t, fmt.Sprint(report.Warnings), want)
	}
}

func TestACutArchiveGivesNoZeros(t *testing.T) {
	files, bundle, middle := twoFiles()
	lost := bundle[middle]
	bundle = append(slices.Delete(bundle, middle, middle+1), build.NewFile("lock", build.Prose(2000)), lost)
	data := build.Tar(bundle)
	data = data[:rig.Find(t, data, build.Prose(2000))+1000]
	s := expanding
	s.Run.KeepGoing = true
	got, report, err := rig.TryRead(bytes.NewReader(data), s)
	rig.Check(t, err)
	rig.SameTree(t, got, files[:1], rig.Everything)
	rig.WantError(t, errors.Join(report.LeftOut...), `"second"`, lost.Path+" was not reached")
}

func TestFreeSpaceInAStreamTakesNoRoom(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "none"))
	raw := append(disk(rig.SmallTree()), make([]byte, 40<<20)...)
	got, report, err := rig.TryRead(rig.Pipe(raw), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, fmt.Sprint(report.Warnings), "[]")
	rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
}

func FuzzImage(f *testing.F) {
	rig.Fuzz(f, "sprs\x00\x00\x00", build.SparseImage(disk(rig.SmallTree()), 1, 9))
}
