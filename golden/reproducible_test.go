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
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

var reproducible = rig.Settings{Read: rig.Keyed.Read, Run: convert.Options{Reproducible: true}}

func TestReproducibleFromAnyInput(t *testing.T) {
	var want build.Tree
	for _, f := range specimen().Resolved() {
		f.Time, f.UID, f.GID, f.Xattrs = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC), 0, 0, nil
		if f.Mode&0o100 != 0 {
			want = append(want, build.WithMode(f, 0o755))
		} else {
			want = append(want, build.WithMode(f, 0o644))
		}
	}
	first := rig.ToStream(t, rig.Pipe(build.Wrapper(specimen())), writers.Tar, reproducible)
	got, err := rig.ParseTar(writers.Tar, first)
	rig.Check(t, err)
	rig.SameTree(t, got, want, rig.Everything)
	if !slices.IsSorted(rig.Paths(got)) {
		t.Errorf("the entries are not sorted: %q", rig.Paths(got))
	}
	for _, in := range inputs {
		s := reproducible
		if strings.HasPrefix(in.name, "pkg") {
			s.Run.Include, s.Run.StripComponents = []string{"Payload"}, 1
		}
		if !bytes.Equal(rig.ToStream(t, rig.Pipe(in.encode(specimen())), writers.Tar, s), first) {
			t.Errorf("%s gives other bytes than a wrapper", in.name)
		}
	}
	backwards := specimen().Resolved()
	slices.Reverse(backwards)
	if !bytes.Equal(rig.ToStream(t, rig.Pipe(build.Tar(backwards)), writers.Tar, reproducible), first) {
		t.Error("the order of the entries matters")
	}
}

func TestReproducibleFromADirectory(t *testing.T) {
	rig.NeedUnix(t, "modes, and refuses some of the names")
	first := rig.ToStream(t, rig.Pipe(build.Wrapper(specimen())), writers.Tar, reproducible)
	var fromDisk bytes.Buffer
	dst, err := writers.NewWriter(&fromDisk, writers.Options{})
	rig.Check(t, err)
	rig.ConvertPath(t, dst, rig.ToDisk(t, plainAAR(specimen()), writers.Dir, rig.Settings{}), reproducible)
	if !bytes.Equal(fromDisk.Bytes(), first) {
		t.Error("a directory gives other bytes than a wrapper")
	}
}

func TestReproducibleDigests(t *testing.T) {
	var digests bytes.Buffer
	for _, out := range rig.Outputs {
		tree := specimen()
		switch out.Format {
		case writers.Dir:
			continue
		case writers.Zip, writers.TarGzip:
			tree = append(tree, build.NewFile("large", build.Prose(1500<<10)))
		}
		first := rig.ToStream(t, rig.Pipe(plainAAR(tree)), out.Format, reproducible)
		fmt.Fprintf(&digests, "%s  %s\n", rig.HexDigest(first), out.Format)
		for _, cores := range []int{1, 8} {
			before := runtime.GOMAXPROCS(cores)
			again := rig.ToStream(t, rig.Pipe(first), out.Format, reproducible)
			runtime.GOMAXPROCS(before)
			if !bytes.Equal(again, first) {
				t.Errorf("%s: converting the output again on %d cores changes it", out.Format, cores)
			}
		}
	}
	matchGolden(t, "reproducible.sha256", digests.Bytes())
}

func TestEpoch(t *testing.T) {
	old := build.NewFile("old", "")
	recent := build.NewFile("recent", "")
	old.Time = time.Unix(100, 0)
	epoch := time.Unix(5000, 0)
	data := build.Tar(build.Tree{old, recent})
	recent.Time = epoch
	rig.SameTree(t, rig.Read(t, data, rig.Settings{Run: convert.Options{Epoch: epoch}}), build.Tree{old, recent}, rig.Everything)
	old.Time = epoch
	rig.SameTree(t, rig.Read(t, data, rig.Settings{Run: convert.Options{Epoch: epoch, Reproducible: true}}), build.Tree{old, recent}, rig.Everything)
}

func TestReproducibleNamesAndAttributes(t *testing.T) {
	s := rig.Settings{Run: convert.Options{Reproducible: true, Names: convert.NamesPortable, Xattrs: convert.XattrsKeep}}
	a, b := build.WithXattrs(build.NewFile("README", "upper"), "x", "1", "y", "2"), build.NewFile("readme", "lower")
	first := rig.ToStream(t, rig.Pipe(plainAAR(build.Tree{a, b})), writers.Zip, s)
	slices.Reverse(a.Xattrs)
	if !bytes.Equal(rig.ToStream(t, rig.Pipe(plainCPIO(build.Tree{b, a})), writers.Zip, s), first) {
		t.Error("the order of colliding names, or of attributes, matters")
	}
	rig.SameTree(t, rig.Read(t, first, rig.Settings{}), build.Tree{a, build.NewFile("readme~2", "lower")}, rig.Xattrs)
}

func TestReproducibleKeepsACodeSignature(t *testing.T) {
	script := build.NewFile("run.sh", "#!/bin/sh\n")
	signed := build.WithXattrs(script, "com.apple.cs.CodeDirectory", "hashes", "com.apple.cs.CodeSignature", "")
	data := plainAAR(build.Tree{build.WithXattrs(signed, "org.example.tag", "red")})
	for policy, want := range map[convert.XattrPolicy]build.File{convert.XattrsDefault: signed, convert.XattrsNone: script} {
		s := reproducible
		s.Run.Xattrs = policy
		for _, format := range []writers.Format{writers.Tar, writers.Zip} {
			rig.SameTree(t, rig.Read(t, rig.ToStream(t, rig.Pipe(data), format, s), rig.Settings{}), build.Tree{want}, rig.Xattrs)
		}
	}
}
