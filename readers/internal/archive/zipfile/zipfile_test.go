package zipfile_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"hash/crc32"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// rawZip has one empty entry for each header, exactly as it is given.
func rawZip(t *testing.T, headers ...zip.FileHeader) []byte {
	var buf bytes.Buffer
	w := zip.NewWriter(&buf)
	for _, h := range headers {
		_, err := w.CreateRaw(&h)
		rig.Check(t, err)
	}
	rig.Check(t, w.Close())
	return buf.Bytes()
}

func TestZipNames(t *testing.T) {
	unicodePath := func(raw, name string) []byte {
		return append(append([]byte{0x75, 0x70, byte(5 + len(name)), 0, 1}, build.Words(int(crc32.ChecksumIEEE([]byte(raw))))...), name...)
	}
	for _, c := range []struct {
		header         zip.FileHeader
		encoding, want string
	}{
		{zip.FileHeader{Name: "caf\x82"}, "", "café"},
		{zip.FileHeader{Name: "café"}, "", "café"},
		{zip.FileHeader{Name: "café", Flags: 0x800}, "cp866", "café"},
		{zip.FileHeader{Name: "\x8f\xe0\xa8"}, "CP866", "При"},
		{zip.FileHeader{Name: "\xcf\xf0\xe8"}, "1251", "При"},
		{zip.FileHeader{Name: "d\\\x95\\"}, "shift_jis", "d/表"}, // the last byte is a backslash's
		{zip.FileHeader{Name: `a\b`, CreatorVersion: 3 << 8}, "", `a\b`},
		{zip.FileHeader{Name: "?", Extra: unicodePath("?", "水")}, "cp437", "水"},
		{zip.FileHeader{Name: "\xd6\xd0", Flags: 0x800}, "gbk", "中"},
		{zip.FileHeader{Name: "renamed", Extra: unicodePath("?", "水")}, "", "renamed"},
	} {
		got := rig.Paths(rig.Read(t, rawZip(t, c.header), rig.Settings{Read: readers.Options{Encoding: c.encoding}}))
		rig.Equal(t, got[len(got)-1], c.want)
	}
	rig.WantError(t, rig.ReadError(rawZip(t, zip.FileHeader{Name: "\x81"}), rig.Settings{Read: readers.Options{Encoding: "cp932"}}), "not valid in the encoding")
	rig.WantError(t, readers.Options{Encoding: "klingon"}.Validate(), "klingon")

	tar := build.Tar(build.Tree{build.NewFile("caf\xe9", "")})
	tar = rig.ToStream(t, rig.Pipe(tar), "tar", rig.Settings{})
	rig.Equal(t, rig.Paths(rig.Read(t, tar, rig.Settings{Read: readers.Options{Encoding: "latin1"}})), []string{"café"})
}

func TestZipFromWindows(t *testing.T) {
	folder := zip.FileHeader{Name: "folder", ExternalAttrs: 0x10}
	junk := zip.FileHeader{Name: "junk", ExternalAttrs: 0o104032 << 16}
	junk.ModifiedDate = 40<<9 | 2<<5 | 3 //nolint:staticcheck // as Explorer writes it, with no zone
	junk.ModifiedTime = 4<<11 | 5<<5 | 3 //nolint:staticcheck // the same
	got := rig.Read(t, rawZip(t, folder, junk), rig.Settings{})
	rig.SameTree(t, got, build.Tree{build.NewDir("folder"), build.NewFile("junk", "")}, rig.ExactModes)
	rig.Equal(t, got[1].Time, time.Date(2020, 2, 3, 4, 5, 6, 0, time.Local))
}

func TestZipRefusals(t *testing.T) {
	strong := build.StoredZipEntry("secret", "x")
	strong.Flags = 0x41
	rig.WantError(t, rig.ReadError(build.RawZip(strong), rig.Settings{}), `"secret"`, "strong encryption")
	rig.WantError(t, rig.ReadError(rawZip(t, zip.FileHeader{Name: "a", Method: 98}), rig.Settings{}), `"a"`, "PPMd")

	bomb := rawZip(t, zip.FileHeader{Name: "a", CompressedSize64: 100}, zip.FileHeader{Name: "b", CompressedSize64: 100})
	rig.WantError(t, rig.ReadError(bomb, rig.Settings{}), "overlap")
}

// read returns the tree and all that the run had to tell.
func read(t *testing.T, data []byte) (build.Tree, string) {
	t.Helper()
	tree, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
	rig.Check(t, err)
	if rig.IsSilent(report) {
		return tree, ""
	}
	return tree, fmt.Sprint(report.LeftOut, report.Warnings, report.Losses)
}

func TestNamesInDoubt(t *testing.T) {
	for _, c := range []struct {
		names []string
		flags int
		want  []string
		warns bool
	}{
		{[]string{"\x95\\.txt"}, 0, []string{`ò\.txt`}, true},                            // Shift-JIS
		{[]string{"d/\xb3\\"}, 0, []string{"d", `d/│\`}, true},                           // Big5
		{[]string{"\x81\\a"}, 0, []string{`ü\a`}, true},                                  // GBK
		{[]string{"caf\x82\\a", `d\b`}, 0, []string{"café", "café/a", "d", "d/b"}, true}, // another name shows the habit
		{[]string{"d\\caf\x82"}, 0, []string{"d", "d/café"}, false},
		{[]string{`é\a`}, 0, []string{"é", "é/a"}, false},
		{[]string{"\xd6\xd0"}, 0x800, []string{"\xd6\xd0"}, true},
	} {
		var entries []build.ZipEntry
		for _, name := range c.names {
			entries = append(entries, build.ZipEntry{Name: name, Flags: c.flags})
		}
		got, told := read(t, build.RawZip(entries...))
		rig.Equal(t, rig.Paths(got), c.want)
		rig.Equal(t, strings.Contains(told, "code page"), c.warns)
	}
}

func TestOddFolders(t *testing.T) {
	withContent := build.StoredZipEntry("d/", "listing")
	withContent.Attributes = 0x10
	for name, c := range map[string]struct {
		folder  build.ZipEntry
		mode    uint32
		warning string
	}{
		"a size":             {build.ZipEntry{Name: "d/", Size: 68, Unix: true, Attributes: 0o40700 << 16}, 0o700, ""},
		"a size, no slash":   {build.ZipEntry{Name: "d", Size: 4096, Unix: true, Attributes: 0o40700 << 16}, 0o700, ""},
		"a deflated nothing": {build.ZipEntry{Name: "d/", Method: 8, Size: 68, Packed: 2, Data: []byte{3, 0}}, 0o755, ""},
		"a file's mode":      {build.ZipEntry{Name: "d/", Unix: true, Attributes: 0o100640 << 16}, 0o750, ""},
		"a mode of no type":  {build.ZipEntry{Name: "d", Unix: true, Attributes: 0o600<<16 | 0x10}, 0o700, ""},
		"only its children":  {build.ZipEntry{Name: "d", Unix: true, Attributes: 0o100644 << 16}, 0o755, ""},
		"content":            {withContent, 0o755, "for a folder"},
	} {
		t.Run(name, func(t *testing.T) {
			got, told := read(t, build.RawZip(c.folder, build.StoredZipEntry("d/a", "x")))
			rig.SameTree(t, got, build.Tree{build.WithMode(build.NewDir("d"), c.mode), build.NewFile("d/a", "x")}, rig.ExactModes)
			rig.Contains(t, told, c.warning)
			rig.Equal(t, told == "", c.warning == "")
		})
	}
	got := rig.Read(t, build.RawZip(build.StoredZipEntry("file/", "x"), build.ZipEntry{}, build.StoredZipEntry("", "y")), rig.Settings{})
	rig.SameTree(t, got, build.Tree{build.NewFile("file", "x"), build.NewFile("data", "y")}, rig.ExactModes)
}

func lzfseEntry(content string) build.ZipEntry {
	e := build.StoredZipEntry("a", content)
	e.Method = 99
	e.Data = build.LZFSE(e.Data)
	e.Packed = int64(len(e.Data))
	return e
}

func TestLZFSE(t *testing.T) {
	for _, content := range []string{"", "one", build.Prose(200 << 10)} {
		rig.SameTree(t, rig.Read(t, build.RawZip(lzfseEntry(content)), rig.Settings{}), build.Tree{build.NewFile("a", content)}, 0)
	}
}

func TestSidecarsOfARepeatedName(t *testing.T) {
	sidecar := func(pairs ...string) build.ZipEntry {
		return build.StoredZipEntry("__MACOSX/._a", string(build.Sidecar(build.WithXattrs(build.NewFile("a", ""), pairs...)).Data))
	}
	first := build.StoredZipEntry("a", "first")
	last := build.StoredZipEntry("a", "last")
	old := sidecar("k", "old", "gone", "x")
	own := sidecar("k", "new")
	want := build.NewFile("a", "last")
	for _, entries := range [][]build.ZipEntry{{first, old, last, own}, {old, first, own, last}, {first, last, old, own}, {first, last, own}} {
		rig.SameTree(t, rig.Read(t, build.RawZip(entries...), rig.Settings{}), build.Tree{build.WithXattrs(want, "k", "new")}, rig.Xattrs)
	}
	rig.SameTree(t, rig.Read(t, build.RawZip(first, old, last), rig.Settings{}), build.Tree{want}, rig.Xattrs)
}
