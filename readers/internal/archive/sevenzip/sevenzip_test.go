package sevenzip_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/pierrec/lz4/v4"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// The samples were written by 7-Zip.
func TestEncrypted(t *testing.T) {
	for _, name := range []string{"encrypted.7z", "encrypted-names.7z", "encrypted-stored.7z"} {
		t.Run(name, func(t *testing.T) {
			rig.NeedsPassword(t, rig.Sample(t, "faults/"+name), "secret", rig.EncryptedTree(), rig.Times)
		})
	}
}

// What these decode to is checked by the CRC that 7-Zip stored.
func TestRareFilters(t *testing.T) {
	for _, name := range []string{"delta-256.7z", "armt-filter.7z"} {
		got := rig.Read(t, rig.Sample(t, "faults/"+name), rig.Settings{})
		rig.Equal(t, rig.Paths(got), []string{"a.bin"})
	}
}

func TestNamelessAndEmpty(t *testing.T) {
	got := rig.Read(t, rig.Sample(t, "faults/from-stdin.7z"), rig.Settings{Read: readers.Options{Name: "dump.sql.7z"}})
	rig.Equal(t, rig.Paths(got), []string{"dump.sql"})
	rig.Equal(t, len(got[0].Data), 768)
	rig.Equal(t, len(rig.Read(t, rig.Sample(t, "faults/empty.7z"), rig.Settings{})), 0)
}

var content = []byte("content")

func TestWithoutAttributes(t *testing.T) {
	data := build.SevenZip("\x00", "", content, content)
	want := build.Tree{build.NewDir("d"), build.NewFile("e", ""), build.NewFile("d/a", "content")}
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), want, rig.ExactModes)
	rig.Subject{Data: data, Checked: true}.Rough(t)
}

func TestMethodsThatAreLacking(t *testing.T) {
	for id, words := range map[string]string{"\x02\x03\x04": "Swap4", "\x04\xf7\x11\x06": "Lizard", "\x3f\x01": "not supported"} {
		err := rig.ReadError(build.SevenZip(id, "", content, content), rig.Settings{})
		rig.WantError(t, err, `"d/a"`, words)
		rig.Equal(t, errors.Is(err, convert.ErrDamaged), false)
	}
}

func TestModelOverTheLimit(t *testing.T) {
	data := build.SevenZip("\x03\x04\x01", "\x06\x00\x00\x00\xf0", content, content)
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "window size limit")
}

const isFolder, isFile, isReparse = 0x10, 0x20, 0x400

// reparsePoint lays out a junction or, with four bytes of flags, a symlink.
func reparsePoint(kind uint32, flags, target string) string {
	var names []byte
	for _, r := range "shown" + target {
		names = append(names, build.Halves(int(r))...)
	}
	rest := slices.Concat(build.Halves(10, len(names)-10, 0, 10), []byte(flags), names)
	return string(slices.Concat(build.Words(int(kind), len(rest)), rest))
}

func windowsSymlink(target string) string {
	return reparsePoint(0xa000000c, "\x01\x00\x00\x00", target)
}

var windowsLinks = build.SolidSevenZip(
	build.SevenZipItem{Name: "file", Attributes: isFile | isReparse, Data: windowsSymlink(`..\dir\é.txt`)},
	build.SevenZipItem{Name: "folder", Attributes: isFolder | isReparse, Data: windowsSymlink(`\??\UNC\server\share`)},
	build.SevenZipItem{Name: "junction", Attributes: isFolder | isReparse, Data: reparsePoint(0xa0000003, "", `\??\C:\Users`)},
	build.SevenZipItem{Name: "linux", Attributes: isFile | isReparse, Data: "\x1d\x00\x00\xa0\x07\x00\x00\x00\x02\x00\x00\x00a/b"},
	build.SevenZipItem{Name: "followed", Attributes: isFile | isReparse, Data: "the content of the target"},
	build.SevenZipItem{Name: "cloud", Attributes: isFolder | isReparse},
	build.SevenZipItem{Name: "unmarked", Attributes: isFile, Data: windowsSymlink("x")},
)

func TestWindowsLinks(t *testing.T) {
	rig.SameTree(t, rig.Read(t, windowsLinks, rig.Settings{}), build.Tree{
		build.NewSymlink("file", "../dir/é.txt"), build.NewSymlink("folder", "//server/share"),
		build.NewSymlink("junction", "C:/Users"), build.NewSymlink("linux", "a/b"),
		build.NewFile("followed", "the content of the target"), build.NewDir("cloud"), build.NewFile("unmarked", windowsSymlink("x")),
	}, rig.ExactModes)
	rig.Subject{Data: windowsLinks, Checked: true}.Rough(t)
}

func TestAntiItemsAreNamed(t *testing.T) {
	data := build.SolidSevenZip(build.SevenZipItem{Name: "gone", Anti: true}, build.SevenZipItem{Name: "new", Attributes: isFile, Data: "x"})
	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.SameTree(t, got, build.Tree{build.NewFile("new", "x")}, 0)
	rig.Contains(t, fmt.Sprint(report.Losses), "anti-items", "gone")
}

func TestFilesOfABlockCanBePassedOver(t *testing.T) {
	got := rig.Read(t, windowsLinks, rig.Settings{Run: convert.Options{Include: []string{"unmarked"}}})
	rig.SameTree(t, got, build.Tree{build.NewFile("unmarked", windowsSymlink("x"))}, 0)
	rig.WantError(t, rig.ReadError(windowsLinks, rig.Settings{Run: convert.Options{MaxEntries: 6}}), "max-entries")
}

func TestMethodsOfForks(t *testing.T) {
	var stream, lz4Frame bytes.Buffer
	for _, w := range []io.WriteCloser{brotli.NewWriter(&stream), lz4.NewWriter(&lz4Frame)} {
		_, err := w.Write(content)
		rig.Check(t, errors.Join(err, w.Close()))
	}
	framed := slices.Concat(build.Words(0x184d2a50, 8, stream.Len()), []byte("BR\x01\x00"), stream.Bytes())
	for _, c := range []struct {
		id            string
		packed, plain []byte
	}{
		{"\x04\xf7\x11\x01", build.Zstd(content), content},
		{"\x04\xf7\x11\x02", stream.Bytes(), content},
		{"\x04\xf7\x11\x02", slices.Repeat(framed, 2), slices.Repeat(content, 2)},
		{"\x04\xf7\x11\x04", slices.Concat(build.Words(0x184d2a50, 4, lz4Frame.Len()), lz4Frame.Bytes()), content},
	} {
		rig.Equal(t, rig.Read(t, build.SevenZip(c.id, "", c.packed, c.plain), rig.Settings{})[2].Data, c.plain)
	}
}

// Each of these blocks has two coders that store, and one pair that should join them.
func TestJoiningCoders(t *testing.T) {
	for pair, sound := range map[string]bool{"\x00\x01": true, "\x01\x00": true, "\x02\x00": false, "\x00\x02": false} {
		header := "\x01\x04\x06\x00\x01\x09\x07\x00\x07\x0b\x01\x00\x02\x01\x00\x01\x00" + pair + "\x0c\x07\x07\x00\x00\x05\x01\x00\x00"
		rig.Equal(t, rig.ReadError(build.RawSevenZip(content, []byte(header)), rig.Settings{}) == nil, sound)
	}
}

// FuzzMethods gives each decoder any bytes, under a sound header.
func FuzzMethods(f *testing.F) {
	for id, properties := range map[string]string{
		"\x03": "\xff", "\x21": "\x00", "\x03\x01\x01": "\x5d\x00\x10\x00\x00", "\x03\x03\x01\x03": "", "\x03\x04\x01": "\x06\x00\x10\x00\x00",
		"\x04\x01\x08": "", "\x04\x02\x02": "", "\x04\xf7\x11\x01": "", "\x04\xf7\x11\x02": "", "\x04\xf7\x11\x04": "",
	} {
		f.Add(id, properties, []byte("\x00"+build.Noise(1, 40)), uint16(300))
	}
	f.Fuzz(func(t *testing.T, id, properties string, packed []byte, size uint16) {
		rig.Exercise(t, build.SevenZip(id, properties, packed, make([]byte, size)), 0)
	})
}

// FuzzHeader frames the header itself, since a change to it never gets past its CRC.
func FuzzHeader(f *testing.F) {
	f.Add(build.SevenZip("\x00", "", content, content)[32+len(content):], uint8(0))
	f.Add(windowsLinks[32+binary.LittleEndian.Uint64(windowsLinks[12:]):], uint8(1))
	f.Fuzz(func(t *testing.T, header []byte, mode uint8) {
		rig.Exercise(t, build.RawSevenZip(content, header), mode)
	})
}
