package zipfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var (
	twoEntries = []build.ZipEntry{build.StoredZipEntry("a", "one"), build.StoredZipEntry("b", "two")}
	twoFiles   = build.Tree{build.NewFile("a", "one"), build.NewFile("b", "two")}
)

// zip64 ends twoEntries with a zip64 record, and all ones in the end record.
func zip64(disks int, extensible string) []byte {
	locals, directory := build.ZipParts(twoEntries...)
	record := slices.Concat([]byte("PK\x06\x06"), build.Longs(int64(44+len(extensible))), build.Words(0, 0, 0),
		build.Longs(2, 2, int64(len(directory)), int64(len(locals))), []byte(extensible))
	locator := slices.Concat([]byte("PK\x06\x07"), build.Words(0), build.Longs(int64(len(locals)+len(directory))), build.Words(disks))
	return slices.Concat(locals, directory, record, locator, build.ZipEnd(-1, -1, -1, -1))
}

// withZip64Field is twoEntries with the offset of the second among these numbers.
func withZip64Field(before ...int64) []byte {
	second := twoEntries[1]
	field := build.Longs(append(before, int64(len(twoEntries[0].Local())))...)
	second.Offset = -1
	second.Extra = append(build.Halves(1, len(field)), field...)
	return build.RawZip(twoEntries[0], second)
}

func TestOddDirectories(t *testing.T) {
	stub := []byte("#!/bin/sh\nexit 0\n")
	locals, directory := build.ZipParts(twoEntries...)
	size := int64(len(directory))
	offset := int64(len(locals))
	for name, data := range map[string][]byte{
		"zip64":                      zip64(1, ""),
		"zip64 of no disks":          zip64(0, ""),
		"zip64 with extensible data": zip64(1, "\x01\x00\x00\x00\x00\x00"),
		"zip64 behind a stub":        slices.Concat(stub, zip64(1, "")),
		"a zip64 field":              withZip64Field(),
		"a zip64 field of all three": withZip64Field(3, 3),
		"behind a stub":              slices.Concat(stub, build.RawZip(twoEntries...)),
		"a wrong size":               slices.Concat(locals, directory, build.ZipEnd(0, 2, size/2, offset)),
		"a gap before the end":       slices.Concat(locals, directory, stub, build.ZipEnd(0, 2, size, offset)),
		"padding after the end":      slices.Concat(build.RawZip(twoEntries...), make([]byte, 999)),
		"a whole zip that is disk 1": slices.Concat(locals, directory, build.ZipEnd(1, 2, size, offset)),
		"a split zip of one part":    slices.Concat([]byte("PK\x07\x08"), locals, directory, build.ZipEnd(0, 2, size, offset)),
	} {
		t.Run(name, func(t *testing.T) {
			got, told := read(t, data)
			rig.SameTree(t, got, twoFiles, 0)
			rig.Equal(t, told, "")
		})
	}
	rig.Equal(t, len(rig.Read(t, build.RawZip(), rig.Settings{})), 0)
	rig.WantError(t, rig.ReadError(slices.Concat(locals, directory, build.ZipEnd(0, 3, size, offset)), rig.Settings{}), "missing or damaged")

	got, told := read(t, slices.Concat(build.RawZip(build.StoredZipEntry("first", "x")), build.RawZip(twoEntries...)))
	rig.SameTree(t, got, twoFiles, 0)
	rig.Contains(t, told, "only the zip at the end")
}

func TestMoreEntriesThanTheCountHolds(t *testing.T) {
	entries := make([]build.ZipEntry, 1<<16+1)
	for i := range entries {
		entries[i].Name = fmt.Sprint(i, "/")
	}
	locals, directory := build.ZipParts(entries...)
	for _, count := range []int{1, 0xffff} {
		data := slices.Concat(locals, directory, build.ZipEnd(0, count, int64(len(directory)), int64(len(locals))))
		rig.Equal(t, len(rig.Read(t, data, rig.Settings{})), len(entries))
	}
}

// Package split tests whole sets.
func TestOnePartWithoutAName(t *testing.T) {
	locals, directory := build.ZipParts(twoEntries[0], build.StoredZipEntry("b", build.Prose(300)))
	first := slices.Concat([]byte("PK\x07\x08"), locals[:100])
	last := slices.Concat(locals[200:], directory, build.ZipEnd(2, 2, int64(len(directory)), int64(len(locals)-200)))
	whole := slices.Concat(locals, directory, build.ZipEnd(0, 2, int64(len(directory)), int64(len(locals))))
	for _, part := range [][]byte{first, last, last[len(last)-30:]} {
		err := rig.ReadError(part, rig.Settings{})
		rig.WantError(t, err, "one part of a split", "as a file")
		rig.Equal(t, errors.Is(err, convert.ErrDamaged), false)
	}
	rig.WantError(t, rig.ReadError(whole[200:], rig.Settings{}), "start is missing", "split")

	got, _, err := rig.TryRead(rig.Pipe(first), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.SameTree(t, got, twoFiles[:1], 0)
}

func TestOnlyStoredFilesHaveRandomAccess(t *testing.T) {
	src, err := readers.NewReader(bytes.NewReader(build.RawZip(build.StoredZipEntry("a", "0123456789"), lzfseEntry("text"))), readers.Options{})
	rig.Check(t, err)
	stored, err := src.Next()
	rig.Check(t, err)
	packed, err := src.Next()
	rig.Check(t, err)
	rig.Equal(t, packed.Independent().OpenAt == nil, true)

	file, err := stored.Independent().OpenAt()
	rig.Check(t, err)
	end := make([]byte, 8)
	n, err := file.ReadAt(end, 7)
	rig.Equal(t, fmt.Sprint(string(end[:n]), " ", err), "789 EOF")
	rig.Check(t, errors.Join(file.Close(), src.Close()))
}

func FuzzZip(f *testing.F) {
	rig.Fuzz(f, "PK\x03\x04", build.Zip(rig.SmallTree()), zip64(1, ""), withZip64Field(3, 3), build.RawZip(lzfseEntry("text")))
}
