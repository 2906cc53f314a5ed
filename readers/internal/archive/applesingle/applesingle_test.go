package applesingle_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func TestBothByteOrders(t *testing.T) {
	for _, swapped := range []bool{false, true} {
		got, report, err := rig.TryRead(rig.Pipe(build.AppleSingle(build.MacFile(), swapped)), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, build.Tree{build.MacFile()}, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
}

func TestNames(t *testing.T) {
	s := rig.Settings{Read: readers.Options{Name: "input.as"}}
	for stored, want := range map[string]string{"Café ↗": "Café ↗", "Caf\x8e": "Café", "padded\x00\x00": "padded", "": "input"} {
		rig.Equal(t, rig.Paths(rig.Read(t, build.AppleSingle(build.NewFile(stored, ""), false), s)), []string{want})
	}
}

func TestPartsThatAreNotKept(t *testing.T) {
	data := build.AppleSingle(build.MacFile(), false, build.ApplePart{ID: 4, Data: "a comment"}, build.ApplePart{ID: 5, Data: "\x00\x00"})
	_, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, len(report.Losses), 1)
	rig.Contains(t, fmt.Sprint(report.Losses), "Finder comments")
}

func TestTwoDataForks(t *testing.T) {
	data := build.AppleSingle(build.MacFile(), false, build.ApplePart{ID: 1, Data: "another"})
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "part 1 twice")
}

func TestRoughTreatment(t *testing.T) {
	rig.Subject{Data: build.AppleSingle(build.MacFile(), false)}.Rough(t)
}

func FuzzAppleSingle(f *testing.F) {
	rig.Fuzz(f, "\x00", build.AppleSingle(build.MacFile(), false), build.AppleSingle(build.MacFile(), true))
}
