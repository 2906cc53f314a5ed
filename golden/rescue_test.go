package golden

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// fiveFiles do not compress, so each can be found in an archive and damaged.
func fiveFiles(size int) (tree build.Tree) {
	for i := range byte(5) {
		tree = append(tree, build.NewFile(fmt.Sprint("f", i), build.Noise(i, size)))
	}
	return tree
}

func flippedMiddle(data []byte) []byte {
	data[len(data)/2] ^= 0x10
	return data
}

func TestKeepGoing(t *testing.T) {
	tree := fiveFiles(3000)
	middle := func(i int) string { return string(tree[i].Data[1500:1516]) }
	alter := func(files ...int) func([]byte) []byte {
		return func(data []byte) []byte {
			for _, i := range files {
				data = rig.Flipped(t, data, middle(i))
			}
			return data
		}
	}
	cut := func(data []byte) []byte { return data[:rig.Find(t, data, middle(3))] }
	cutPacked := func(data []byte) []byte { return data[:len(data)*7/10] }
	for _, c := range []struct {
		input  string
		damage func([]byte) []byte
		saved  []int
		told   []string
	}{
		{"xar", alter(1, 3), []int{0, 2, 4}, []string{`"f1"`, `"f3"`, "checksum mismatch"}},
		{"xar", cut, []int{0, 1, 2}, []string{`"f3"`, `"f4"`, "cut short"}},
		{"zip", alter(0), []int{1, 2, 3, 4}, []string{`"f0"`, "CRC-32"}},
		{"zip", cut, []int{0, 1, 2}, []string{`"f3"`, "the rest", "modes are lost"}},
		{"wrapper", cut, []int{4}, []string{`"f3"`, `"f0"`, "attribute table"}},
		{"aar-deduplicated", alter(2), []int{0, 1, 3, 4}, []string{`"f2"`, "SHA-256"}},
		{"aar", cut, []int{0, 1, 2}, []string{`"f3"`, "the rest"}},
		{"aar-zlib", cutPacked, []int{0, 1, 2}, []string{`"f3"`, "the rest"}},
		{"aea", func(data []byte) []byte { data[len(data)-2000] ^= 1; return data }, []int{0, 1, 2, 3}, []string{`"f4"`, "MAC"}},
		{"cpio", cut, []int{0, 1, 2}, []string{`"f3"`, "the rest"}},
		{"tar", cut, []int{0, 1, 2}, []string{`"f3"`, "the rest"}},
		{"tar.gz", cutPacked, []int{0, 1, 2}, []string{`"f3"`, "the rest"}},
	} {
		data := c.damage(inputNamed(c.input).encode(tree))
		var want build.Tree
		for _, i := range c.saved {
			want = append(want, tree[i])
		}
		for _, out := range rig.Outputs[:3] {
			t.Run(c.input+"/"+string(out.Format), func(t *testing.T) {
				s, name := rig.Keyed, filepath.Join(rig.Scratch(t), "out")
				s.Write.Format = out.Format
				if _, err := rig.TryCreate(name, rig.Pipe(data), s); !errors.Is(err, convert.ErrDamaged) {
					t.Fatalf("without KeepGoing: %v", err)
				}
				s.Run.KeepGoing = true
				report, err := rig.TryCreate(name, rig.Pipe(data), s)
				rig.Check(t, err)
				rig.WantError(t, errors.Join(report.LeftOut...), c.told...)
				rig.SameTree(t, out.Parse(t, name), want, 0)
			})
		}
	}
}

func TestKeepGoingSavesNothingUnverified(t *testing.T) {
	tree, s := fiveFiles(3000), rig.Settings{Run: convert.Options{KeepGoing: true}}

	// One checksum covers the whole stream, and cannot say which file was altered.
	err := rig.ReadError(flippedMiddle(build.Gzip(build.Tar(tree))), s)
	rig.WantError(t, err, "cannot be verified")
	for _, name := range []string{"xz", "zst", "lz4"} {
		plain := build.Tar(build.Tree{build.NewFile("a", build.Noise(1, 90<<10)), build.NewFile("b", "")})
		rig.WantError(t, rig.ReadError(flippedMiddle(compressors[name](plain)), s), "checksum")
	}

	got, report, err := rig.TryRead(rig.Pipe(flippedMiddle(payload(plainCPIO(tree)))), s)
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"PackageInfo"})
	rig.WantError(t, errors.Join(report.LeftOut...), `"Payload/f0"`, `"Payload/f4"`)
}

// A parser's complaint shows roughly where the damage is.
func TestKeepGoingSavesWhatIsWellBeforeDamage(t *testing.T) {
	tree := append(fiveFiles(600<<10), build.NewFile("the last name", ""))
	plain := rig.Flipped(t, build.Tar(tree), "the last name")
	got, report, err := rig.TryRead(rig.Pipe(build.Gzip(plain)), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.SameTree(t, got, tree[:2], rig.Everything)
	rig.WantError(t, errors.Join(report.LeftOut...), `"f2"`, "the rest")
}

func TestKeepGoingLosesTheLinksOfALostFile(t *testing.T) {
	tree := build.Tree{build.NewFile("f0", build.Noise(0, 100)), build.NewFile("f1", ""), build.NewHardLink("link", "f0")}
	data := rig.Flipped(t, inputNamed("xar").encode(tree), string(tree[0].Data[40:60]))
	got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"f1"})
	rig.WantError(t, errors.Join(report.LeftOut...), `"f0"`, `"link"`)
}

func TestVerifyReportsAllDamage(t *testing.T) {
	tree := fiveFiles(3000)
	for _, name := range []string{"xar", "zip", "aar-deduplicated", "cpio-newc"} {
		data := inputNamed(name).encode(tree)
		for _, i := range []int{0, 2, 4} {
			data = rig.Flipped(t, data, string(tree[i].Data[1500:1516]))
		}
		src, err := readers.NewReader(rig.Pipe(data), readers.Options{})
		rig.Check(t, err)
		report, err := convert.Verify(context.Background(), src, convert.Options{})
		rig.Check(t, errors.Join(err, src.Close()))
		var damaged []string
		for _, err := range report.LeftOut {
			if e, ok := errors.AsType[*convert.EntryError](err); ok && errors.Is(err, convert.ErrChecksum) {
				damaged = append(damaged, e.Path)
			}
		}
		slices.Sort(damaged)
		rig.Equal(t, name+" "+strings.Join(damaged, " "), name+" f0 f2 f4")
	}
}

// A filter drops damaged entries, but not damage that concerns what it keeps.
func TestFiltersHideNoDamage(t *testing.T) {
	tree := build.Below("d", fiveFiles(3000))
	cut := build.Wrapper(tree)
	for name, data := range map[string][]byte{
		"pkg": flippedMiddle(payload(plainCPIO(tree))), "xip": flippedMiddle(build.XIP(plainCPIO(tree))), "wrapper": cut[:rig.Find(t, cut, "f4")],
	} {
		for _, opts := range []convert.Options{{Include: []string{"**/f2"}}, {StripComponents: 1}} {
			if err := rig.ReadError(data, rig.Settings{Run: opts}); !errors.Is(err, convert.ErrDamaged) {
				t.Errorf("%s with %+v: %v", name, opts, err)
			}
		}
	}
}

func TestUnwantedEntriesAreNotDecoded(t *testing.T) {
	tree := fiveFiles(3000)
	for name, wanted := range map[string]string{"xar": "f4", "zip": "f4", "pkg": "PackageInfo"} {
		data := flippedMiddle(inputNamed(name).encode(tree))
		rig.Equal(t, rig.Paths(rig.Read(t, data, rig.Settings{Run: convert.Options{Include: []string{wanted}}})), []string{wanted})
	}
}
