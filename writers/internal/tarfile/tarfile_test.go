package tarfile_test

import (
	"bytes"
	"errors"
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// asMacOS reads a tar as its tar does: a sidecar goes to the next entry, whatever
// that is called, and replaces the attributes in its header.
func asMacOS(t *testing.T, data []byte) (tree build.Tree) {
	stored, err := rig.ParseTar(writers.Tar, data)
	rig.Check(t, err)
	var pending []byte
	for _, f := range stored {
		if strings.HasPrefix(path.Base(f.Path), "._") {
			pending = f.Data
			continue
		}
		if pending != nil {
			pair := build.Tree{build.NewFile("._x", string(pending)), build.NewFile("x", "")}
			f.Xattrs = rig.Read(t, build.Tar(pair), rig.Settings{})[0].Xattrs
			pending = nil
		}
		tree = append(tree, f)
	}
	if pending != nil {
		t.Fatal("the tar ends with a sidecar")
	}
	return tree
}

func TestSidecarHoldsAllAttributes(t *testing.T) {
	tree := build.Tree{
		build.WithXattrs(build.NewFile("font", "data"), "com.apple.ResourceFork", build.Noise(1, 1<<20), "small", "too"),
		build.NewFile("next", ""),
	}
	data := rig.ToStream(t, rig.Pipe(build.AAR(tree, build.AAROptions{})), writers.Tar, rig.Settings{})
	rig.SameTree(t, asMacOS(t, data), tree, rig.Xattrs)
}

func TestSidecarAfterALargeFile(t *testing.T) {
	for size, kept := range map[int]bool{5 << 20: true, 8 << 20: true, 8<<20 + 1: false} {
		big := build.NewFile("big", strings.Repeat("x", size))
		tagged := build.WithXattrs(big, "tag", "red")
		next := build.NewFile("next", "")

		var out bytes.Buffer
		dst, err := writers.NewWriter(&out, writers.Options{})
		rig.Check(t, err)
		report, err := rig.Run(t.Context(), dst, rig.Pipe(build.Tar(build.Tree{big, build.Sidecar(tagged), next})), rig.Settings{})
		rig.Check(t, err)
		want := build.Tree{big, next}
		if kept {
			want[0] = tagged
		}
		rig.SameTree(t, asMacOS(t, out.Bytes()), want, rig.Xattrs)
		rig.Equal(t, rig.IsSilent(report), kept)
	}
}

func TestLockedInputWritesNothing(t *testing.T) {
	for failure, size := range map[error]int{fs.ErrPermission: 0, convert.ErrTruncated: 512} {
		var out bytes.Buffer
		dst, err := writers.NewWriter(&out, writers.Options{})
		rig.Check(t, err)
		_, err = convert.Run(t.Context(), dst, convert.SourceFunc(func() (*convert.Entry, error) { return nil, failure }), convert.Options{})
		rig.Equal(t, errors.Is(err, failure), true)
		rig.Equal(t, out.Len(), size)
	}
}
