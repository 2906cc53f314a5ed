package golden

import (
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// The first release put a tar's sidecar after a large file, and let one hold only
// what the header could not. What it wrote must go on opening whole.
func TestOutputsOfVersion1(t *testing.T) {
	want := build.Tree{
		build.WithXattrs(build.NewFile("split", "one\n"),
			"a=b", "in a sidecar", "50%25", "likewise", "plain", "in the header", "com.apple.quarantine", "0081;0;Safari;"),
		build.WithXattrs(build.NewFile("late", string(make([]byte, 4<<20))), "tag", "after its owner"),
		build.NewFile("next", "two\n"),
	}
	s := rig.Settings{Run: convert.Options{Xattrs: convert.XattrsAll, Strict: true}}
	for _, name := range []string{"stored.tar.gz", "stored.zip"} {
		data := rig.ReadFile(t, filepath.Join("testdata", "version1", name))
		rig.SameTree(t, rig.Read(t, data, s), want, rig.Everything)
		rig.SameTree(t, rig.Read(t, rig.ToStream(t, rig.Pipe(data), writers.Tar, s), s), want, rig.Everything)
	}
}
