package split_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var (
	tree    = build.Tree{build.NewFile("a", build.Prose(130)), build.NewFile("b", "between"), build.NewFile("z", build.Noise(1, 60))}
	locked  = build.RAROptions{Password: "secret", HideNames: true}
	rescue  = convert.Options{KeepGoing: true}
	entries = zipEntries(tree)

	sevenZip = build.SolidSevenZip(
		build.SevenZipItem{Name: "a", Data: string(tree[0].Data)},
		build.SevenZipItem{Name: "b", Data: string(tree[1].Data)},
		build.SevenZipItem{Name: "z", Data: string(tree[2].Data)},
	)
)

func zipEntries(tree build.Tree) (all []build.ZipEntry) {
	for _, f := range tree {
		all = append(all, build.StoredZipEntry(f.Path, string(f.Data)))
	}
	return all
}

// cut makes n parts, of which the last is the shortest.
func cut(data []byte, n int) [][]byte { return slices.Collect(slices.Chunk(data, len(data)/n+1)) }

// A set is the parts of an archive of tree, and their names in order.
type set struct {
	names string
	parts [][]byte
}

var sets = []set{
	{"x.z01 x.z02 x.z03 x.zip", build.SplitZip(120, entries...)},
	{"X.ZX01 X.ZX02 X.ZX03 X.ZIPX", build.SplitZip(120, entries...)},
	{"x.zip.001 x.zip.002 x.zip.003", cut(build.RawZip(entries...), 3)},
	{"x.7z.001 x.7z.002 x.7z.003", cut(sevenZip, 3)},
	{"x.rar.001 x.rar.002 x.rar.003", cut(build.RAR5(tree, build.RAROptions{}), 3)},
	{"old.rar.001 old.rar.002 old.rar.003", cut(build.RAR3(tree, build.RAROptions{}), 3)},
	{"x.part1.rar x.part2.rar x.part3.rar x.part4.rar", build.SplitRAR5(tree, build.RAROptions{})},
	{"v2.part01.rar v2.part02.rar v2.part03.rar v2.part04.rar", build.SplitRAR3(tree, build.RAROptions{})},
	{"v2.rar v2.r00 v2.r01 v2.r02", build.SplitRAR3(tree, build.RAROptions{})},
	{"x.001 x.002 x.003 x.004", build.SplitRAR3(tree, build.RAROptions{})},
}

func (s set) folder() fstest.MapFS {
	folder := fstest.MapFS{}
	for i, name := range strings.Fields(s.names) {
		folder[name] = &fstest.MapFile{Data: s.parts[i]}
	}
	return folder
}

func read(folder fs.FS, name string, opts convert.Options) (build.Tree, convert.Report, error) {
	src, err := readers.OpenFS(folder, name, rig.WithPassword("secret").Read)
	if err != nil {
		return nil, convert.Report{}, err
	}
	var c rig.Collector
	report, err := convert.Run(context.Background(), &c, src, opts)
	return c.Tree, report, errors.Join(err, src.Close())
}

func mustRead(t *testing.T, folder fs.FS, name string, want build.Tree) {
	t.Helper()
	got, report, err := read(folder, name, convert.Options{})
	if err != nil || !rig.IsSilent(report) {
		t.Fatalf("%s: error %v, report %v", name, err, report)
	}
	rig.SameTree(t, got, want, 0)
}

func TestAnyPartGivesTheWhole(t *testing.T) {
	for _, s := range append([]set{
		{"x.z01 x.Z02 x.z03 x.ZIP", build.SplitZip(120, entries...)},
		{"x.000 x.001 x.002", cut(sevenZip, 3)},
		{"x.7z.0001 x.7z.0002", cut(sevenZip, 2)},
		{"x.rar.001 x.rar.002", cut(build.RAR5(tree, locked), 2)},
		{"x.part1.rar x.part2.rar x.part3.rar x.part4.rar", build.SplitRAR5(tree, locked)},
		{"x.part1of4.rar x.part2of4.rar x.part3of4.rar x.part4of4.rar", build.SplitRAR5(tree, build.RAROptions{Password: "secret"})},
		{"x1.rar x2.rar x3.rar x4.rar", build.SplitRAR5(tree, build.RAROptions{})},
	}, sets...) {
		rig.Equal(t, len(s.parts), len(s.folder()))
		for name := range s.folder() {
			mustRead(t, s.folder(), name, tree)
		}
	}
}

func TestMissingPartIsNamed(t *testing.T) {
	for _, s := range sets {
		for missing := range s.folder() {
			folder := s.folder()
			delete(folder, missing)
			for name := range folder {
				_, _, err := read(folder, name, convert.Options{})
				if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("%q is missing", missing)) || errors.Is(err, convert.ErrDamaged) {
					t.Errorf("%s without %s: %v", name, missing, err)
				}
			}
		}
	}
}

func TestPartWithoutItsFolder(t *testing.T) {
	for _, s := range sets {
		for name, part := range s.folder() {
			err := rig.ReadError(part.Data, rig.Settings{Read: readers.Options{Name: name}})
			rig.WantError(t, err, "one part of a split", "give it as a file")
		}
	}
}

func TestShortPartIsNamed(t *testing.T) {
	for _, s := range sets[2:] {
		names := strings.Fields(s.names)
		folder := s.folder()
		folder[names[1]].Data = s.parts[1][:30]
		if _, _, err := read(folder, names[0], convert.Options{}); !strings.Contains(s.names, ".rar.") {
			rig.WantError(t, err, names[1], "cut short")
		} else if err == nil {
			t.Errorf("%s passes", s.names)
		}
	}
}

func TestOnlyRegularFilesAreParts(t *testing.T) {
	for _, s := range sets {
		names := strings.Fields(s.names)
		for _, mode := range []fs.FileMode{fs.ModeSymlink, fs.ModeNamedPipe, fs.ModeDir} {
			folder := s.folder()
			folder["elsewhere"] = folder[names[1]]
			folder[names[1]] = &fstest.MapFile{Mode: mode, Data: []byte("elsewhere")}
			_, _, err := read(folder, names[0], convert.Options{})
			rig.WantError(t, err, names[1], "not a regular file")
		}
	}
}

func TestWholeFilesWithTheNamesOfParts(t *testing.T) {
	other := build.Tree{build.NewFile("other", "content")}
	tarGz := func(t build.Tree) []byte { return build.Gzip(build.Tar(t)) }
	tarXZ := func(t build.Tree) []byte { return build.XZ(build.Tar(t)) }
	rar3 := func(t build.Tree) []byte { return build.RAR3(t, build.RAROptions{}) }
	for _, pack := range []func(build.Tree) []byte{tarGz, tarXZ, build.Zip, build.RAR, rar3} {
		for _, names := range [][2]string{{"log.z01", "log.z02"}, {"x.zip.001", "x.zip.002"}, {"x.part1.rar", "x.part2.rar"}, {"x.rar", "x.r00"}} {
			folder := fstest.MapFS{names[0]: {Data: pack(tree)}, names[1]: {Data: pack(other)}}
			mustRead(t, folder, names[0], tree)
			mustRead(t, folder, names[1], other)
		}
	}
}

func TestFirstPartOfAnotherRAR(t *testing.T) {
	_, _, err := read(sets[6].withPart(0, build.RAR(tree)), "x.part2.rar", convert.Options{})
	rig.WantError(t, err, `"x.part1.rar"`, "another rar")
}

func TestLayersCountTheParts(t *testing.T) {
	for _, s := range sets {
		src, err := readers.OpenFS(s.folder(), strings.Fields(s.names)[1], readers.Options{})
		rig.Check(t, err)
		_, err = convert.Verify(t.Context(), src, convert.Options{})
		rig.Check(t, errors.Join(err, src.Close()))
		rig.Contains(t, fmt.Sprint(src.Layers()), fmt.Sprint("parts=", len(s.parts)))
	}
}

// A part that ends in a stored zip, or starts with one, looks like that zip.
func TestZipStoredInASplitZip(t *testing.T) {
	inner := string(build.RawZip(entries...))
	want := build.Tree{build.NewFile("1.jar", inner), build.NewFile("2.jar", inner), build.NewFile("3.jar", inner)}
	for _, s := range []set{
		{"x.z01 x.z02 x.zip", build.SplitZip(len(inner)+100, zipEntries(want)...)},
		{"x.zip.001 x.zip.002 x.zip.003", cut(build.RawZip(zipEntries(want)...), 3)},
	} {
		for name := range s.folder() {
			mustRead(t, s.folder(), name, want)
		}
	}
}

func TestThousandsOfParts(t *testing.T) {
	want := build.Tree{build.NewFile("x", build.Noise(1, 40_000))}
	folder := fstest.MapFS{}
	for i, part := range cut(build.SolidSevenZip(build.SevenZipItem{Data: string(want[0].Data)}), 1100) {
		folder[fmt.Sprintf("x.7z.%03d", i+1)] = &fstest.MapFile{Data: part}
	}
	mustRead(t, folder, "x.7z.1001", want)
}

func TestRescueFromTheOtherParts(t *testing.T) {
	for _, c := range []struct {
		set     set
		missing string
		saved   build.Tree
	}{
		{sets[0], "x.z01", tree[1:]},
		{sets[2], "x.zip.003", tree},
		{sets[6], "x.part4.rar", tree[:2]},
	} {
		folder := c.set.folder()
		delete(folder, c.missing)
		got, report, err := read(folder, strings.Fields(c.set.names)[1], rescue)
		rig.Check(t, err)
		rig.SameTree(t, got, c.saved, 0)
		rig.WantError(t, errors.Join(report.LeftOut...), c.missing)
	}
}

// withPart returns the folder of a set in which one part has other bytes.
func (s set) withPart(index int, data []byte) fstest.MapFS {
	folder := s.folder()
	folder[strings.Fields(s.names)[index]].Data = data
	return folder
}

// Each part is cut and altered at every byte.
func TestRoughTreatment(t *testing.T) {
	for _, s := range []set{sets[0], sets[2], sets[3], sets[6], sets[8]} {
		given := strings.Fields(s.names)[0]
		for i, part := range s.parts {
			for n := range part {
				altered := bytes.Clone(part)
				altered[n] ^= 1 << (n % 8)
				for _, data := range [][]byte{part[:n], altered} {
					got, report, err := read(s.withPart(i, data), given, convert.Options{KeepGoing: n%2 == 0})
					if err != nil {
						continue
					}
					rig.OnlyKnownContent(t, given, n, got, tree)
					if rig.IsSilent(report) && len(got) != len(tree) {
						t.Fatalf("%s: a change at %d of part %d silently gives %q", given, n, i+1, rig.Paths(got))
					}
				}
			}
		}
	}
}

func FuzzParts(f *testing.F) {
	for i, s := range sets {
		for j, part := range s.parts {
			f.Add(uint8(i), uint8(j), uint8(i+j), part)
		}
	}
	f.Fuzz(func(t *testing.T, which, index, given uint8, data []byte) {
		s := sets[int(which)%len(sets)]
		folder := s.withPart(int(index)%len(s.parts), data)
		name := slices.Sorted(maps.Keys(folder))[int(given)%len(folder)]
		got, _, _ := read(folder, name, convert.Options{MaxSize: 1 << 20, MaxEntries: 500, KeepGoing: given&0x80 != 0})
		for _, f := range got {
			if !fs.ValidPath(strings.ToValidUTF8(f.Path, "?")) {
				t.Fatalf("%q is unsafe", f.Path)
			}
		}
	})
}
