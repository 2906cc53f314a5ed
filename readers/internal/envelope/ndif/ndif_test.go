package ndif_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

var expand = rig.Settings{Read: readers.Options{Expand: true}}

// tree gives chunks that are compressed, stored and zeros, and more than are kept decoded.
func tree() build.Tree {
	return append(rig.SmallTree(), build.NewFile("noise", build.Noise(1, 3000)), build.NewFile("zeros", string(make([]byte, 3000))))
}

func image(t build.Tree) build.File { return build.NDIF(build.HFSPlus(t, build.HFSOptions{}), 1) }

// table returns that of an image, which can be changed.
func table(f build.File) []byte { return f.Xattrs[0].Value[256+4:] }

func TestInAMacFile(t *testing.T) {
	f := image(tree())
	for _, data := range [][]byte{build.MacBinary(f, 2), build.BinHex(f), build.AppleSingle(f, false)} {
		got, report, err := rig.TryRead(rig.Pipe(data), expand)
		rig.Check(t, err)
		rig.SameTree(t, got, tree(), rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
}

func TestWithASidecar(t *testing.T) {
	f := image(tree())
	dir := t.TempDir()
	for _, part := range []build.File{f, build.Sidecar(f)} {
		rig.Check(t, os.WriteFile(filepath.Join(dir, part.Path), part.Data, 0o666))
	}
	rig.SameTree(t, rig.ReadPath(t, filepath.Join(dir, f.Path), rig.Settings{}), tree(), rig.Everything)
}

// The fork is then an attribute or a sidecar, whichever this disk allows.
func TestAfterExtraction(t *testing.T) {
	f := image(tree())
	dir := rig.ToDisk(t, build.MacBinary(f, 2), writers.Dir, rig.Settings{})
	rig.SameTree(t, rig.ReadPath(t, filepath.Join(dir, f.Path), rig.Settings{}), tree(), rig.Everything)
}

func TestBadTables(t *testing.T) {
	const secondRow = 128 + 12
	for want, alter := range map[string]func(table []byte){
		"version 2 is not supported":  func(b []byte) { b[1] = 2 },
		"several parts":               func(b []byte) { b[87] = 1 },
		"too short for its":           func(b []byte) { b[125] = 1 },
		"KenCode":                     func(b []byte) { b[secondRow+3] = 0x80 },
		"type 0x7 are not supported":  func(b []byte) { b[secondRow+3] = 7 },
		"out of place":                func(b []byte) { b[secondRow] = 1 },
		"no row for the first sector": func(b []byte) { b[128+2] = 1 },
		"do not end where":            func(b []byte) { b[69] = 1 },
		"cut short":                   func(b []byte) { b[128+4] = 1 },
		"stores 0 of its 512":         func(b []byte) { b[secondRow+3] = 2 },
		"CRC-32":                      func(b []byte) { b[80]++ },
	} {
		f := image(tree())
		alter(table(f))
		rig.WantError(t, rig.ReadError(build.MacBinary(f, 2), expand), want)
	}
}

func TestRescueFromAMissingChunk(t *testing.T) {
	f := image(tree())
	f.Data = f.Data[:len(f.Data)-5] // of the header's copy
	s := expand
	s.Run.KeepGoing = true
	got, report, err := rig.TryRead(bytes.NewReader(build.MacBinary(f, 2)), s)
	rig.Check(t, err)
	rig.SameTree(t, got, tree(), rig.Everything)
	rig.Contains(t, fmt.Sprint(report.LeftOut), "cut short")
}

// Only the table and the chunks are damaged. Without its table, the file is no image.
func TestRoughTreatment(t *testing.T) {
	f := image(rig.SmallTree())
	data := build.AppleSingle(f, false)
	var offsets []int
	start := rig.Find(t, data, string(table(f)[:140]))
	for n := range 128 + 12*int(table(f)[127]) {
		offsets = append(offsets, start+n)
	}
	for n := len(data) - len(f.Data); n < len(data); n += 3 {
		offsets = append(offsets, n)
	}
	rig.Subject{Data: data, Settings: expand, Checked: true, Offsets: offsets}.Rough(t)
}

func FuzzNDIF(f *testing.F) {
	seed := image(rig.SmallTree())
	f.Add(seed.Data, seed.Xattrs[0].Value)
	f.Fuzz(func(t *testing.T, data, fork []byte) {
		file := build.WithXattrs(build.NewFile("x", string(data)), "com.apple.ResourceFork", string(fork))
		s := rig.Settings{Read: expand.Read, Run: convert.Options{MaxSize: 1 << 20, MaxEntries: 500}}
		_, _, err := rig.TryRead(bytes.NewReader(build.AppleSingle(file, false)), s)
		s.Run.KeepGoing = true
		if _, _, rescueErr := rig.TryRead(bytes.NewReader(build.AppleSingle(file, false)), s); err == nil {
			rig.Check(t, rescueErr)
		}
	})
}
