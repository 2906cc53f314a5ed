package backup_test

import (
	"bytes"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func smallPhone() build.Tree {
	return build.Tree{build.NewDir("D"), build.WithXattrs(build.NewFile("D/a", build.Prose(40)), "k", "v"), build.NewSymlink("D/l", "a")}
}

// exercise requires that a folder with other content in one file is refused, or gives
// safe paths and only content that the backup has.
func exercise(t *testing.T, folder build.Tree, name string, content []byte, s rig.Settings) {
	folder = slices.Clone(folder)
	file(folder, name).Data = content
	s.Run = convert.Options{MaxSize: 1 << 20, MaxEntries: 500, KeepGoing: true}
	for _, f := range read(t, folder, s).tree {
		if !fs.ValidPath(strings.ToValidUTF8(f.Path, "?")) {
			t.Fatalf("%q is unsafe", f.Path)
		}
		if s.Read.Password != nil && len(f.Data) > 0 && string(f.Data) != build.Prose(40) {
			t.Fatalf("%q has the content %q", f.Path, f.Data)
		}
	}
}

func TestAnIndexAlteredAtEveryByte(t *testing.T) {
	for name, o := range schemes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o.PageSize = 512
			folder := build.Backup(smallPhone(), o)
			index := folder[len(folder)-1]
			for n := range index.Data {
				altered := bytes.Clone(index.Data)
				altered[n] ^= 1 << (n % 8)
				exercise(t, folder, index.Path, altered, settings())
			}
		})
	}
}

func TestAZipCutAndAltered(t *testing.T) {
	folder := build.Backup(smallPhone(), build.BackupOptions{MBDB: true})
	whole := rig.Read(t, build.Zip(folder), settings())
	data := build.Zip(folder)
	for n := range data {
		altered := bytes.Clone(data)
		altered[n] ^= 1 << (n % 8)
		for _, damaged := range [][]byte{data[:n], altered} {
			if got, _, err := rig.TryRead(bytes.NewReader(damaged), rescue()); err == nil {
				// Without the index's name it is an ordinary zip.
				rig.OnlyKnownContent(t, "damage", n, got, slices.Concat(whole, folder))
			}
		}
	}
}

func fuzzFile(f *testing.F, o build.BackupOptions, name string, s rig.Settings) {
	o.PageSize = 512
	folder := build.Backup(smallPhone(), o)
	f.Add(file(folder, name).Data)
	f.Fuzz(func(t *testing.T, content []byte) { exercise(t, folder, name, content, s) })
}

func FuzzBackupDatabase(f *testing.F) { fuzzFile(f, schemes["iOS 10.1"], "Manifest.db", settings()) }

func FuzzBackupMBDB(f *testing.F) {
	fuzzFile(f, schemes["mbdb encrypted"], "Manifest.mbdb", settings())
}

// There is no password, since the rounds that the fuzzer chooses could take seconds.
func FuzzBackupManifest(f *testing.F) {
	fuzzFile(f, schemes["encrypted"], "Manifest.plist", rig.Settings{Read: readers.Options{Expand: true}})
}
