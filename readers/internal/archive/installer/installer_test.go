package installer_test

import (
	"slices"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func TestPackageFacts(t *testing.T) {
	payload := build.PBZ('x', 1<<10, build.CPIO(nil, build.CPIOOptions{}))
	rig.Contains(t, rig.Describe(t, build.Pkg("Payload", payload)),
		"identifier=org.example.demo", "version=1.2", "install_location=/opt/demo", "codec=xz", "dialect=odc")
}

func TestWhatIsAPackage(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "x")}
	packed := string(build.Gzip(build.CPIO(tree, build.CPIOOptions{})))
	for _, members := range []build.Tree{
		{build.NewFile("Payload", packed)},
		{build.NewFile("Content", "text"), build.NewFile("Metadata", "text")},
		{build.NewFile("PackageInfo", ""), build.NewDir("sub"), build.NewFile("sub/Payload", packed), build.NewFile("Scripts", "")},
	} {
		rig.SameTree(t, rig.Read(t, build.XAR(members, build.XAROptions{}), rig.Settings{}), members, rig.Everything)
	}
	product := build.Tree{build.NewFile("Distribution", ""), build.NewDir("a.pkg"), build.NewFile("a.pkg/Scripts", packed), build.NewFile("a.pkg/PackageInfo", "")}
	data := build.XAR(product, build.XAROptions{})
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), slices.Concat(product[:2], build.Below("a.pkg/Scripts", tree), product[3:]), rig.Everything)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{Read: readers.Options{Raw: true}}), product, rig.Everything)

	got, report, err := rig.TryRead(rig.Pipe(build.Pkg("Payload", []byte("no archive"))), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, string(got[1].Data)+", "+report.Losses[0].Path, "no archive, Payload")
	rig.WantError(t, rig.ReadError(build.Pkg("Payload", build.PBZHeader('m', 1)), rig.Settings{}), `"Payload"`, "LZRAVEN")
}
