package rig

import (
	"bytes"
	"context"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// Exercise requires of any input that it is refused, or gives a safe tree that
// survives a trip through tar. mode varies the options.
func Exercise(t *testing.T, data []byte, mode uint8) {
	s := Settings{Read: Keyed.Read, Run: convert.Options{MaxSize: 1 << 20, MaxEntries: 500, KeepGoing: mode&1 != 0, Reproducible: mode&2 != 0}}
	if mode&4 != 0 {
		s.Run.Names = convert.NamesPortable
	}
	if mode&8 != 0 {
		s.Run.Exclude = []string{"**/a"}
	}
	tree, _, err := TryRead(bytes.NewReader(data), s)
	if err != nil {
		return
	}
	isDir := map[string]bool{".": true}
	for _, f := range tree {
		isDir[f.Path] = f.Kind == build.Dir
	}
	for _, f := range tree {
		if parent := f.Path[:max(strings.LastIndexByte(f.Path, '/'), 0)]; !fs.ValidPath(strings.ToValidUTF8(f.Path, "?")) || parent != "" && !isDir[parent] {
			t.Fatalf("%q is unsafe, or is not in a directory", f.Path)
		}
	}
	if src, err := readers.NewReader(bytes.NewReader(data), s.Read); err == nil {
		for e, err := src.Next(); err == nil && e.Details != nil; e, err = src.Next() {
			e.Details()
		}
		Check(t, src.Close())
	}
	var out bytes.Buffer
	format := []writers.Format{writers.Tar, writers.Zip}[mode>>4&1]
	dst, err := writers.NewWriter(&out, writers.Options{Format: format, Level: 1})
	Check(t, err)
	if _, err := Run(context.Background(), dst, Pipe(data), s); err != nil {
		return // such as a name that a zip cannot hold
	}
	if format == writers.Zip {
		ParseZip(t, out.Bytes())
		return
	}
	back, err := ParseTar(format, out.Bytes())
	Check(t, err)
	for _, f := range tree {
		if i := slices.Index(Paths(back), f.Path); i < 0 || !strings.Contains(f.Path, "._") && (back[i].Kind != f.Kind || !bytes.Equal(back[i].Data, f.Data)) {
			t.Fatalf("%q does not survive in a tar", f.Path)
		}
	}
}

// Fuzz starts each input with magic, which keeps the fuzzer on one reader.
func Fuzz(f *testing.F, magic string, seeds ...[]byte) {
	for _, seed := range seeds {
		for _, mode := range []uint8{0, 1, 0x1e} {
			f.Add(bytes.TrimPrefix(seed, []byte(magic)), mode)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, mode uint8) { Exercise(t, append([]byte(magic), data...), mode) })
}
