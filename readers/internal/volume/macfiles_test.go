package volume_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func onFAT(tree ...build.File) []byte { return build.FAT(tree, build.FATOptions{}) }

func TestSidecarsOnFATAreFolded(t *testing.T) {
	file := build.WithXattrs(build.NewFile("d/a", "content"), "k", "v", "com.apple.ResourceFork", build.Prose(999))
	tree := build.Tree{build.WithXattrs(build.NewDir("d"), "k", "of the folder"), file}
	got, _ := read(t, onFAT(tree...), convert.Options{Include: []string{"d/a"}})
	rig.SameTree(t, got, tree, rig.Everything)

	raw := rig.Read(t, onFAT(tree...), rig.Settings{Read: readers.Options{Raw: true}})
	rig.Equal(t, slices.Sorted(slices.Values(rig.Paths(raw))), []string{"._d", "d", "d/._a", "d/a"})
}

func TestTopSidecarAndACLOnFAT(t *testing.T) {
	top := build.Sidecar(build.WithXattrs(build.NewFile("x", ""), "k", "v"))
	top.Path = "._."
	file := build.NewFile("a", "")
	got, report := read(t, onFAT(top, build.WithXattrs(file, "com.apple.acl.text", "rules")), convert.Options{})
	rig.SameTree(t, got, build.Tree{file}, rig.Everything)
	rig.Equal(t, len(report.Losses), 1)
}

func TestLookAlikesOnFATStayFiles(t *testing.T) {
	orphan := build.Sidecar(build.WithXattrs(build.NewFile("gone", ""), "k", "v"))
	tree := build.Tree{orphan, build.NewFile("a", ""), build.NewFile("._a", "notes"), build.NewFile("b", "XSym\n"+strings.Repeat("9", 1062))}
	rig.SameTree(t, rig.Read(t, onFAT(tree...), rig.Settings{}), tree, rig.Everything)

	altered := bytes.Replace(onFAT(build.NewSymlink("link", "target")), []byte("target"), []byte("other!"), 1)
	rig.Equal(t, rig.Read(t, altered, rig.Settings{})[0].Kind, build.Regular)
}
