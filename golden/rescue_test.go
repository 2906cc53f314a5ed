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
	"github.com/unapple/unapple/readers"
)

// fiveFiles do not compress, so each can be found in an archive and damaged.
func fiveFiles(size int) (tree build.Tree) {
	for i := range byte(5) {
		tree = append(tree, file(fmt.Sprint("f", i), noise(i, size)))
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
				data = flipped(t, data, middle(i))
			}
			return data
		}
	}
	cut := func(data []byte) []byte { return data[:find(t, data, middle(3))] }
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
		for _, out := range outputs[:3] {
			t.Run(c.input+"/"+string(out.format), func(t *testing.T) {
				s, name := keyed, filepath.Join(scratch(t), "out")
				s.write.Format = out.format
				if _, err := tryCreate(name, pipe(data), s); !errors.Is(err, convert.ErrDamaged) {
					t.Fatalf("without KeepGoing: %v", err)
				}
				s.run.KeepGoing = true
				report, err := tryCreate(name, pipe(data), s)
				check(t, err)
				wantError(t, errors.Join(report.LeftOut...), c.told...)
				sameTree(t, out.parse(t, name), want, 0)
			})
		}
	}
}

func TestKeepGoingSavesNothingUnverified(t *testing.T) {
	tree, s := fiveFiles(3000), settings{run: convert.Options{KeepGoing: true}}

	// One checksum covers the whole stream, and cannot say which file was altered.
	err := readError(flippedMiddle(build.Gzip(build.Tar(tree))), s)
	wantError(t, err, "cannot be verified")
	for _, name := range []string{"xz", "zst", "lz4"} {
		plain := build.Tar(build.Tree{file("a", noise(1, 90<<10)), file("b", "")})
		wantError(t, readError(flippedMiddle(compressors[name](plain)), s), "checksum")
	}

	got, report, err := tryRead(pipe(flippedMiddle(payload(plainCPIO(tree)))), s)
	check(t, err)
	equal(t, paths(got), []string{"PackageInfo"})
	wantError(t, errors.Join(report.LeftOut...), `"Payload/f0"`, `"Payload/f4"`)
}

// A parser's complaint shows roughly where the damage is.
func TestKeepGoingSavesWhatIsWellBeforeDamage(t *testing.T) {
	tree := append(fiveFiles(600<<10), file("the last name", ""))
	plain := flipped(t, build.Tar(tree), "the last name")
	got, report, err := tryRead(pipe(build.Gzip(plain)), settings{run: convert.Options{KeepGoing: true}})
	check(t, err)
	sameTree(t, got, tree[:2], everything)
	wantError(t, errors.Join(report.LeftOut...), `"f2"`, "the rest")
}

func TestKeepGoingLosesTheLinksOfALostFile(t *testing.T) {
	tree := build.Tree{file("f0", noise(0, 100)), file("f1", ""), hardLink("link", "f0")}
	data := flipped(t, inputNamed("xar").encode(tree), string(tree[0].Data[40:60]))
	got, report, err := tryRead(pipe(data), settings{run: convert.Options{KeepGoing: true}})
	check(t, err)
	equal(t, paths(got), []string{"f1"})
	wantError(t, errors.Join(report.LeftOut...), `"f0"`, `"link"`)
}

func TestVerifyReportsAllDamage(t *testing.T) {
	tree := fiveFiles(3000)
	for _, name := range []string{"xar", "zip", "aar-deduplicated", "cpio-newc"} {
		data := inputNamed(name).encode(tree)
		for _, i := range []int{0, 2, 4} {
			data = flipped(t, data, string(tree[i].Data[1500:1516]))
		}
		src, err := readers.NewReader(pipe(data), readers.Options{})
		check(t, err)
		report, err := convert.Verify(context.Background(), src, convert.Options{})
		check(t, errors.Join(err, src.Close()))
		var damaged []string
		for _, err := range report.LeftOut {
			if e, ok := errors.AsType[*convert.EntryError](err); ok && errors.Is(err, convert.ErrChecksum) {
				damaged = append(damaged, e.Path)
			}
		}
		slices.Sort(damaged)
		equal(t, name+" "+strings.Join(damaged, " "), name+" f0 f2 f4")
	}
}

// A filter drops damaged entries, but not damage that concerns what it keeps.
func TestFiltersHideNoDamage(t *testing.T) {
	tree := below("d", fiveFiles(3000))
	cut := build.Wrapper(tree)
	for name, data := range map[string][]byte{
		"pkg": flippedMiddle(payload(plainCPIO(tree))), "xip": flippedMiddle(build.XIP(plainCPIO(tree))), "wrapper": cut[:find(t, cut, "f4")],
	} {
		for _, opts := range []convert.Options{{Include: []string{"**/f2"}}, {StripComponents: 1}} {
			if err := readError(data, settings{run: opts}); !errors.Is(err, convert.ErrDamaged) {
				t.Errorf("%s with %+v: %v", name, opts, err)
			}
		}
	}
}

func TestUnwantedEntriesAreNotDecoded(t *testing.T) {
	tree := fiveFiles(3000)
	for name, wanted := range map[string]string{"xar": "f4", "zip": "f4", "pkg": "PackageInfo"} {
		data := flippedMiddle(inputNamed(name).encode(tree))
		equal(t, paths(read(t, data, settings{run: convert.Options{Include: []string{wanted}}})), []string{wanted})
	}
}
