package diskcopy_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func volume() []byte { return build.HFSPlus(rig.SmallTree(), build.HFSOptions{}) }

func TestEveryForm(t *testing.T) {
	for _, data := range [][]byte{build.DiskCopy(volume(), false), build.DiskCopy(volume(), true), append(build.DiskCopy(volume(), true), make([]byte, 44)...)} {
		got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
}

func TestWrongChecksumOnlyWarns(t *testing.T) {
	_, report, err := rig.TryRead(bytes.NewReader(rig.Flipped(t, build.DiskCopy(volume(), false), "the end")), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Warnings), "does not match its checksum")
}

func TestCut(t *testing.T) {
	data := build.DiskCopy(volume(), false)
	data = data[:len(data)-512]
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "cut short")
	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
	rig.Contains(t, fmt.Sprint(report.LeftOut), "cut short")
}

func TestDiskOfNoKnownKind(t *testing.T) {
	floppy := build.DiskCopy([]byte(build.Noise(1, 400<<10)), false)
	rig.WantError(t, rig.ReadError(floppy, rig.Settings{}), "no file system that is known")
	for _, other := range [][]byte{floppy[:len(floppy)-1], append(floppy, floppy...), build.DiskCopy([]byte(build.Noise(1, 1024)), false)} {
		rig.Equal(t, errors.Is(rig.ReadError(other, rig.Settings{}), readers.ErrUnknownFormat), true)
	}
}

func TestRoughTreatment(t *testing.T) {
	data := build.DiskCopy(volume(), false)
	var offsets []int
	for n := range data {
		if n < 84 || n%97 == 0 {
			offsets = append(offsets, n)
		}
	}
	rig.Subject{Data: data, Offsets: offsets}.Rough(t)
}

func FuzzDiskCopy(f *testing.F) { rig.Fuzz(f, "\x06Sample", build.DiskCopy(volume(), true)) }
