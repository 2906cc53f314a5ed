package macbinary_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}

func withInfo(info string) build.File {
	return build.WithXattrs(build.NewFile("a", "content"), "com.apple.FinderInfo", info+strings.Repeat("\x00", 32-len(info)))
}

func TestEachVersionKeepsMoreFinderInfo(t *testing.T) {
	const full = "TEXTttxtHLvvhhff\x00\x00\x00\x00\x00\x00\x00\x00sx"
	for version, want := range map[int]string{1: "TEXTttxtH\x00vvhhff", 2: full[:16], 3: full} {
		data := build.MacBinary(withInfo(full), version)
		rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{withInfo(want)}, rig.Everything)
		rig.Contains(t, rig.Describe(t, data), fmt.Sprint("version=", version))
	}
}

func TestLastForkNeedsNoPadding(t *testing.T) {
	for version := 1; version <= 3; version++ {
		data := build.MacBinary(withInfo("TEXT"), version)[:128+len("content")]
		rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{withInfo("TEXT")}, rig.Everything)
	}
}

func TestNames(t *testing.T) {
	for _, c := range []struct{ stored, encoding, want string }{
		{"Caf\x8e \xaa", "", "Café ™"}, {"\x93\xfa\x96\x7b", "shift_jis", "日本"}, {"..", "", "input"}, {"../x", "", "..:x"},
	} {
		s := rig.Settings{Read: readers.Options{Name: "input.bin", Encoding: c.encoding}}
		rig.Equal(t, rig.Paths(rig.Read(t, build.MacBinary(build.NewFile(c.stored, "x"), 2), s)), []string{c.want})
	}
}

func TestDamage(t *testing.T) {
	data := build.MacBinary(build.MacFile(), 2)
	rig.WantError(t, rig.ReadError(rig.Flipped(t, data, "TEXT"), rescue), "header", "checksum")
	rig.WantError(t, rig.ReadError(data[:200], rig.Settings{}), `"on:off"`, "cut short")

	noFork := data[:len(data)-100]
	rig.WantError(t, rig.ReadError(noFork, rig.Settings{}), "resource fork", "cut short")
	got, report, err := rig.TryRead(bytes.NewReader(noFork), rescue)
	rig.Check(t, err)
	rig.Equal(t, got[0].Data, build.MacFile().Data)
	rig.Contains(t, fmt.Sprint(report.LeftOut), "resource fork")

	_, report, err = rig.TryRead(bytes.NewReader(append(data, "more"...)), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Warnings), "data after the end")
}

func TestLookAlikes(t *testing.T) {
	text, err := binary.Append(nil, binary.BigEndian, utf16.Encode([]rune("# "+build.Prose(126))))
	rig.Check(t, err)
	versionI := build.MacBinary(build.MacFile(), 1)
	for name, data := range map[string][]byte{
		"UTF-16":              text,
		"only a name":         append([]byte("\x00\x01a"), make([]byte, 125)...),
		"version I, too long": slices.Concat(versionI, versionI),
		"version I, cut":      versionI[:256],
	} {
		if err := rig.ReadError(data, rig.Settings{}); !errors.Is(err, readers.ErrUnknownFormat) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRoughTreatment(t *testing.T) {
	for _, version := range []int{1, 3} {
		rig.Subject{Data: build.MacBinary(build.MacFile(), version)}.Rough(t)
	}
}

func FuzzMacBinary(f *testing.F) {
	rig.Fuzz(f, "\x00", build.MacBinary(build.MacFile(), 1), build.MacBinary(build.MacFile(), 3))
}
