package golden

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/writers"
)

var reproducible = settings{read: keyed.read, run: convert.Options{Reproducible: true}}

func TestReproducibleFromAnyInput(t *testing.T) {
	var want build.Tree
	for _, f := range specimen().Resolved() {
		if f.Time, f.UID, f.GID, f.Xattrs = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC), 0, 0, nil; f.Mode&0o100 != 0 {
			want = append(want, withMode(f, 0o755))
		} else {
			want = append(want, withMode(f, 0o644))
		}
	}
	first := toStream(t, pipe(build.Wrapper(specimen())), writers.Tar, reproducible)
	got, err := parseTar(writers.Tar, first)
	check(t, err)
	if sameTree(t, got, want, everything); !slices.IsSorted(paths(got)) {
		t.Errorf("the entries are not sorted: %q", paths(got))
	}
	for _, in := range inputs {
		s := reproducible
		if strings.HasPrefix(in.name, "pkg") {
			s.run.Include, s.run.StripComponents = []string{"Payload"}, 1
		}
		if !bytes.Equal(toStream(t, pipe(in.encode(specimen())), writers.Tar, s), first) {
			t.Errorf("%s gives other bytes than a wrapper", in.name)
		}
	}
	backwards := specimen().Resolved()
	if slices.Reverse(backwards); !bytes.Equal(toStream(t, pipe(build.Tar(backwards)), writers.Tar, reproducible), first) {
		t.Error("the order of the entries matters")
	}
	var fromDisk bytes.Buffer
	dst, err := writers.NewWriter(&fromDisk, writers.Options{})
	check(t, err)
	if convertPath(t, dst, toDisk(t, plainAAR(specimen()), writers.Dir, settings{}), reproducible); !bytes.Equal(fromDisk.Bytes(), first) {
		t.Error("a directory gives other bytes than a wrapper")
	}
}

func TestReproducibleDigests(t *testing.T) {
	var digests bytes.Buffer
	for _, out := range outputs {
		tree := specimen()
		switch out.format {
		case writers.Dir:
			continue
		case writers.Zip, writers.TarGzip:
			tree = append(tree, file("large", prose(1500<<10)))
		}
		first := toStream(t, pipe(plainAAR(tree)), out.format, reproducible)
		fmt.Fprintf(&digests, "%s  %s\n", hexDigest(first), out.format)
		for _, cores := range []int{1, 8} {
			before := runtime.GOMAXPROCS(cores)
			again := toStream(t, pipe(first), out.format, reproducible)
			if runtime.GOMAXPROCS(before); !bytes.Equal(again, first) {
				t.Errorf("%s: converting the output again on %d cores changes it", out.format, cores)
			}
		}
	}
	matchGolden(t, "reproducible.sha256", digests.Bytes())
}

func TestEpoch(t *testing.T) {
	old, recent := file("old", ""), file("recent", "")
	old.Time = time.Unix(100, 0)
	epoch, data := time.Unix(5000, 0), build.Tar(build.Tree{old, recent})
	recent.Time = epoch
	sameTree(t, read(t, data, settings{run: convert.Options{Epoch: epoch}}), build.Tree{old, recent}, everything)
	old.Time = epoch
	sameTree(t, read(t, data, settings{run: convert.Options{Epoch: epoch, Reproducible: true}}), build.Tree{old, recent}, everything)
}

func TestReproducibleNamesAndAttributes(t *testing.T) {
	s := settings{run: convert.Options{Reproducible: true, Names: convert.NamesPortable, Xattrs: convert.XattrsKeep}}
	a, b := withXattrs(file("README", "upper"), "x", "1", "y", "2"), file("readme", "lower")
	first := toStream(t, pipe(plainAAR(build.Tree{a, b})), writers.Zip, s)
	if slices.Reverse(a.Xattrs); !bytes.Equal(toStream(t, pipe(plainCPIO(build.Tree{b, a})), writers.Zip, s), first) {
		t.Error("the order of colliding names, or of attributes, matters")
	}
	sameTree(t, read(t, first, settings{}), build.Tree{a, file("readme~2", "lower")}, xattrs)
}
