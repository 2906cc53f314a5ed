package binhex_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func sample() string { return string(build.BinHex(build.MacFile())) }

func TestTextAsItArrives(t *testing.T) {
	for _, c := range []struct{ text, warning string }{
		{sample(), ""},
		{strings.ReplaceAll(sample(), "\r", " \r\n"), ""},
		{strings.Replace(sample(), " with BinHex 4.0", "; you knew that already.", 1), ""},
		{"From: me\nSubject: this: that\n\n" + sample(), "text around"},
		{sample() + "-- \nA signature\n", "text around"},
		{sample() + sample(), "only the first is read"},
	} {
		got, report, err := rig.TryRead(rig.Pipe([]byte(c.text)), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, build.Tree{build.MacFile()}, rig.Xattrs)
		rig.Contains(t, fmt.Sprint(report.Warnings, report.LeftOut), c.warning)
		rig.Equal(t, rig.IsSilent(report), c.warning == "")
	}
}

func TestLongRuns(t *testing.T) {
	tree := build.Tree{build.NewFile("runs", strings.Repeat("\x90", 700)+strings.Repeat("a", 0x90)+strings.Repeat("\x00", 70000))}
	rig.SameTree(t, rig.Read(t, build.BinHex(tree[0]), rig.Settings{}), tree, rig.Xattrs)
}

func TestDamage(t *testing.T) {
	start := strings.Index(sample(), ":")
	for _, c := range []struct {
		at   int
		with byte
		want []string
	}{
		{start + 5, '!', []string{"header", "checksum"}},
		{start + 100, '!', []string{`"on:off"`, "checksum"}},
		{start + 100, '~', []string{`'~'`}},
		{start + 100, ':', []string{"cut short"}},
		{len(sample()) - 12, '!', []string{"resource fork", "checksum"}},
	} {
		data := []byte(sample())
		data[c.at] = c.with
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), c.want...)
	}
	got, report, err := rig.TryRead(bytes.NewReader([]byte(sample()[:len(sample())-12])), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.Equal(t, got[0].Data, build.MacFile().Data)
	rig.Contains(t, fmt.Sprint(report.LeftOut), "resource fork", "cut short")
}

func TestLookAlikes(t *testing.T) {
	for _, text := range []string{
		"It starts so:\n(This file must be converted with BinHex 4.0)\n:" + strings.Repeat("!a", 200) + ":\n",
		"(This file must be converted by Monday.)\nNote: thanks\n",
		"\x01\x00binary\n" + sample(),
		"> " + sample(),
	} {
		if err := rig.ReadError([]byte(text), rig.Settings{}); !errors.Is(err, readers.ErrUnknownFormat) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestRoughTreatment(t *testing.T) {
	rig.Subject{Data: []byte(sample()), Checked: true}.Rough(t)
}

func FuzzBinHex(f *testing.F) {
	rig.Fuzz(f, "(This file must be converted with BinHex 4.0)\r\r:", []byte(sample()))
}
