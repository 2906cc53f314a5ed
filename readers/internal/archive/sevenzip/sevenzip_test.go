package sevenzip_test

import (
	"errors"
	"testing"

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
func TestFiltersThatTheLibraryCannotUndo(t *testing.T) {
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

func TestFirstVolume(t *testing.T) {
	first := rig.Sample(t, "tree.7z")[:100]
	err := rig.ReadError(first, rig.Settings{Read: readers.Options{Name: "my tree.7z.001"}})
	rig.WantError(t, err, "one volume", "cat 'my tree.7z'.[0-9]* > 'my tree.7z'")
	rig.Equal(t, errors.Is(err, convert.ErrDamaged), false)
	rig.WantError(t, rig.ReadError(first, rig.Settings{}), "cut short", "first volume")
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
	f.Fuzz(func(t *testing.T, header []byte, mode uint8) {
		rig.Exercise(t, build.RawSevenZip(content, header), mode)
	})
}
