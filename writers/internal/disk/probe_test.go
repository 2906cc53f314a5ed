package disk_test

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func TestEveryNameFindsAPlace(t *testing.T) {
	var tree build.Tree
	names := []string{"10:30:00.jpg", "NUL", "dot.", "README", "readme", "caf\xe9", strings.Repeat("long", 100)}
	for _, name := range names {
		tree = append(tree, build.NewFile(name, name))
	}
	out := rig.ToDisk(t, build.AAR(tree, build.AAROptions{}), writers.Dir, rig.Settings{Run: convert.Options{Names: convert.NamesFit}})
	var contents []string
	for _, f := range rig.Walk(t, out) {
		contents = append(contents, string(f.Data))
		if runtime.GOOS == "linux" && len(f.Data) < 255 && f.Path != string(f.Data) {
			t.Errorf("%q became %q, though the disk takes it", f.Data, f.Path)
		}
	}
	rig.Equal(t, slices.Sorted(slices.Values(contents)), slices.Sorted(slices.Values(names)))
}
