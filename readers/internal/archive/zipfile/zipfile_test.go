package zipfile_test

import (
	"archive/zip"
	"bytes"
	"hash/crc32"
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
	junk.ModifiedDate, junk.ModifiedTime = 40<<9|2<<5|3, 4<<11|5<<5|3 //nolint:staticcheck // as Explorer writes them, with no zone
	got := rig.Read(t, rawZip(t, folder, junk), rig.Settings{})
	rig.SameTree(t, got, build.Tree{build.NewDir("folder"), build.NewFile("junk", "")}, rig.ExactModes)
	rig.Equal(t, got[1].Time, time.Date(2020, 2, 3, 4, 5, 6, 0, time.Local))
}

func TestZipRefusals(t *testing.T) {
	rig.WantError(t, rig.ReadError(rawZip(t, zip.FileHeader{Name: "secret", Flags: 1}), rig.Settings{}), `"secret"`, "encrypted zip")
	rig.WantError(t, rig.ReadError(rawZip(t, zip.FileHeader{Name: "a", Method: 98}), rig.Settings{}), `"a"`, "PPMd")

	bomb := rawZip(t, zip.FileHeader{Name: "a", CompressedSize64: 100}, zip.FileHeader{Name: "b", CompressedSize64: 100})
	rig.WantError(t, rig.ReadError(bomb, rig.Settings{}), "overlap")
}
