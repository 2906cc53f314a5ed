package golden

import (
	"fmt"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func TestWhatOnlyPassesForAnAttribute(t *testing.T) {
	fork := func(tag string) string {
		return strings.Repeat("\x00", 16) + tag + strings.Repeat("\x00", 286-16-len(tag))
	}
	blank := fork("This resource fork intentionally left blank   ")
	tree := build.Tree{
		build.WithXattrs(build.NewFile("blank", "x"), "com.apple.ResourceFork", blank, "k", "v"),
		build.WithXattrs(build.NewFile("real", "x"), "com.apple.ResourceFork", fork("an icon")),
		build.WithXattrs(build.NewFile("text", "x"), "com.apple.acl.text", "!#acl 1\ngroup:::12:deny:delete\n"),
		build.WithXattrs(build.NewFile("kernel", "x"), "com.apple.system.Security", "\x01\x2c\xc1\x6d", "k", "v"),
	}
	want := build.Tree{
		build.WithXattrs(build.NewFile("blank", "x"), "k", "v"),
		tree[1],
		build.NewFile("text", "x"),
		build.WithXattrs(build.NewFile("kernel", "x"), "k", "v"),
	}
	for _, name := range []string{"tar", "zip", "cpio", "xar", "aar"} {
		t.Run(name, func(t *testing.T) {
			got, report, err := rig.TryRead(rig.Pipe(inputNamed(name).encode(tree)), rig.Settings{})
			rig.Check(t, err)
			rig.SameTree(t, got, want, rig.Xattrs)
			rig.Equal(t, fmt.Sprint(report.Losses), "[{ACLs are not kept 2 text}]")
		})
	}
}
