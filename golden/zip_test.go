package golden

import (
	"archive/zip"
	"bytes"
	"hash/crc32"
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
)

// rawZip has one empty entry for each header, exactly as it is given.
func rawZip(t *testing.T, headers ...zip.FileHeader) []byte {
	var buf bytes.Buffer
	w := zip.NewWriter(&buf)
	for _, h := range headers {
		_, err := w.CreateRaw(&h)
		check(t, err)
	}
	check(t, w.Close())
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
		got := paths(read(t, rawZip(t, c.header), settings{read: readers.Options{Encoding: c.encoding}}))
		equal(t, got[len(got)-1], c.want)
	}
	wantError(t, readError(rawZip(t, zip.FileHeader{Name: "\x81"}), settings{read: readers.Options{Encoding: "cp932"}}), "not valid in the encoding")
	wantError(t, readers.Options{Encoding: "klingon"}.Validate(), "klingon")

	tar := build.Tar(build.Tree{file("caf\xe9", "")})
	tar = toStream(t, pipe(tar), "tar", settings{})
	equal(t, paths(read(t, tar, settings{read: readers.Options{Encoding: "latin1"}})), []string{"café"})
}

func TestZipFromWindows(t *testing.T) {
	folder := zip.FileHeader{Name: "folder", ExternalAttrs: 0x10}
	junk := zip.FileHeader{Name: "junk", ExternalAttrs: 0o104032 << 16}
	junk.ModifiedDate, junk.ModifiedTime = 40<<9|2<<5|3, 4<<11|5<<5|3 //nolint:staticcheck // as Explorer writes them, with no zone
	got := read(t, rawZip(t, folder, junk), settings{})
	sameTree(t, got, build.Tree{dir("folder"), file("junk", "")}, exactModes)
	equal(t, got[1].Time, time.Date(2020, 2, 3, 4, 5, 6, 0, time.Local))
}

func TestZipRefusals(t *testing.T) {
	wantError(t, readError(rawZip(t, zip.FileHeader{Name: "secret", Flags: 1}), settings{}), `"secret"`, "encrypted zip")
	wantError(t, readError(rawZip(t, zip.FileHeader{Name: "a", Method: 98}), settings{}), `"a"`, "PPMd")

	bomb := rawZip(t, zip.FileHeader{Name: "a", CompressedSize64: 100}, zip.FileHeader{Name: "b", CompressedSize64: 100})
	wantError(t, readError(bomb, settings{}), "overlap")
}
