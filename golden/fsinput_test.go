package golden

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"testing"
	"testing/fstest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func readFS(t *testing.T, fsys fs.FS, name string, opts readers.Options) build.Tree {
	t.Helper()
	src, err := readers.OpenFS(fsys, name, opts)
	rig.Check(t, err)
	var c rig.Collector
	report, err := convert.Run(t.Context(), &c, src, convert.Options{})
	rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...), src.Close()))
	return c.Tree
}

func TestAFolderOfAnFSKeepsWhatThatKnows(t *testing.T) {
	tree := specimen()
	fsys := openFS(t, bytes.NewReader(build.XAR(build.Below("in", tree), build.XAROptions{})))
	rig.SameTree(t, readFS(t, fsys, "in", readers.Options{}), tree, rig.Everything&^rig.HardLinks)
}

func TestAFileOfAnFSIsAnInput(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "first"), build.NewFile("b", build.Prose(900))}
	archive := build.XAR(tree, build.XAROptions{})
	zipped := build.Zip(build.Tree{build.NewFile("in/x.xar", string(archive))})
	withoutReadAt, err := zip.NewReader(bytes.NewReader(zipped), int64(len(zipped)))
	rig.Check(t, err)
	for _, fsys := range []fs.FS{fstest.MapFS{"in/x.xar": {Data: archive}}, withoutReadAt} {
		rig.SameTree(t, readFS(t, fsys, "in/x.xar", readers.Options{}), tree, rig.Everything)
	}
}
