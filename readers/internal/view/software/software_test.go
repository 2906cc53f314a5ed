package software_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func viewing(name string) rig.Settings { return rig.Settings{Read: readers.Options{View: name}} }

// component stores its PackageInfo after its payload, as pkgbuild does.
func component(location string, payload ...build.File) build.Tree {
	attribute := ""
	if location != "" {
		attribute = fmt.Sprintf(" install-location=%q", location)
	}
	packed := func(tree build.Tree) string { return string(build.Gzip(build.CPIO(tree, build.CPIOOptions{}))) }
	return build.Tree{
		build.NewFile("Payload", packed(payload)),
		build.NewFile("Scripts", packed(build.Tree{build.NewFile("postinstall", "#!/bin/sh")})),
		build.NewFile("PackageInfo", "<pkg-info"+attribute+"/>"),
	}
}

func pkg(members ...build.Tree) []byte {
	return build.XAR(slices.Concat(members...), build.XAROptions{})
}

func dmg(tree ...build.File) []byte {
	withFolders, _, _ := rig.TryRead(bytes.NewReader(build.Tar(tree)), rig.Settings{})
	return build.UDIF(build.HFSPlus(withFolders, build.HFSOptions{}), build.UDIFOptions{Codec: "stored"})
}

func file(name string, content []byte) build.File { return build.NewFile(name, string(content)) }

// files returns what a view gives, less the directories, from a file and from a pipe.
func files(t *testing.T, view string, data []byte) (lines []string) {
	t.Helper()
	for _, in := range []io.Reader{bytes.NewReader(data), rig.Pipe(data)} {
		tree, report, err := rig.TryRead(in, viewing(view))
		rig.Check(t, err)
		rig.Equal(t, rig.IsSilent(report), true)
		var got []string
		for _, f := range tree.Resolved() {
			if f.Kind != build.Dir {
				got = append(got, f.Path+"="+string(f.Data)+f.Link)
			}
		}
		slices.Sort(got)
		if lines != nil {
			rig.Equal(t, got, lines)
		}
		lines = got
	}
	return lines
}

func TestInstalled(t *testing.T) {
	tool := pkg(component("/usr/local/", build.NewFile("bin/tool", "one"), build.NewHardLink("bin/alias", "bin/tool")))
	installed := []string{"usr/local/bin/alias=one", "usr/local/bin/tool=one"}
	product := pkg(
		build.Tree{build.NewFile("Distribution", "<installer-gui-script/>")},
		build.Below("A.pkg", component("/opt/a b", build.NewFile("same", "first"), build.NewFile("only", "a"))),
		build.Below("B.pkg", component("", build.NewFile("opt/a b/same", "second"))),
	)
	for name, c := range map[string]struct {
		data []byte
		want []string
	}{
		"component":         {tool, installed},
		"product":           {product, []string{"opt/a b/only=a", "opt/a b/same=second"}},
		"in an image":       {dmg(build.NewFile("Read me", "x"), file("Tool.pkg", tool)), installed},
		"in a zipped image": {build.Zip(build.Tree{file("in/Tool.dmg", dmg(file("Tool.PKG", tool))), build.NewFile("z", "x")}), installed},
		"in a payload":      {pkg(component("/tmp", build.NewFile("Next.pkg", "xar!"))), []string{"tmp/Next.pkg=xar!"}},
		"without a payload": {pkg(component("/")[1:]), nil},
	} {
		t.Run(name, func(t *testing.T) { rig.Equal(t, files(t, "installed", c.data), c.want) })
	}
}

func TestALocationCannotLeadOutside(t *testing.T) {
	for _, location := range []string{"/../etc", "opt/../../etc", ".."} {
		data := pkg(component(location, build.NewFile("passwd", "x")))
		for _, input := range [][]byte{data, build.Zip(build.Tree{file("deep/down/x.pkg", data)})} {
			if err := rig.ReadError(input, viewing("installed")); !errors.Is(err, convert.ErrUnsafePath) {
				t.Errorf("%s gave %v", location, err)
			}
		}
	}
	throughLink := pkg(
		build.Tree{build.NewFile("Distribution", "<installer-gui-script/>")},
		build.Below("A.pkg", component("/", build.NewSymlink("out", "/etc"))),
		build.Below("B.pkg", component("/out", build.NewFile("passwd", "x"))),
	)
	rig.WantError(t, rig.ReadError(throughLink, viewing("installed")), "unsafe path")
}

func TestApp(t *testing.T) {
	app := func(dir, version string) build.Tree {
		return build.Below(dir, build.Tree{build.NewFile("Contents/Helper.app/x.pkg", version)})
	}
	want := []string{"A.app/Contents/Helper.app/x.pkg=1"}
	clutter := build.Tree{build.NewSymlink("Applications", "/Applications"), build.NewFile(".background/b.png", "x"), build.NewSymlink("Link.app", "A.app")}
	for name, c := range map[string]struct {
		data []byte
		want []string
	}{
		"in an image":       {dmg(slices.Concat(clutter, app("A.app", "1"), app(".Trashes/501/Old.app", "0"))...), want},
		"in a zip":          {build.Zip(app("Payload/A.app", "1")), want},
		"in a package":      {dmg(file("A.pkg", pkg(component("/Applications", app("A.app", "1")...)))), want},
		"named by location": {pkg(component("/Applications/A.app", build.NewFile("Contents/Helper.app/x.pkg", "1"))), want},
		"namesakes": {
			build.Tar(slices.Concat(app("old/A.app", "1"), app("new/a.app", "2"))),
			[]string{want[0], "a 2.app/Contents/Helper.app/x.pkg=2"},
		},
		"linked from outside": {
			build.Tar(build.Tree{build.NewFile("first", "x"), build.NewHardLink("A.app/second", "first")}),
			[]string{"A.app/second=x"},
		},
	} {
		t.Run(name, func(t *testing.T) { rig.Equal(t, files(t, "app", c.data), c.want) })
	}
}

func TestAnAppsOwnFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "A.app")
	rig.Check(t, build.WriteFolder(dir, build.Tree{build.NewDir("Contents"), build.NewFile("Contents/Info.plist", "x")}))
	rig.Equal(t, rig.Paths(rig.ReadPath(t, dir, viewing("app"))), []string{"A.app", "A.app/Contents", "A.app/Contents/Info.plist"})
}

func TestFiltersConcernTheView(t *testing.T) {
	s := viewing("app")
	s.Run.Include = []string{"A.app/wanted"}
	data := dmg(file("A.pkg", pkg(component("/Applications/A.app", build.NewFile("wanted", "x"), build.NewFile("other", "x")))))
	rig.Equal(t, rig.Paths(rig.Read(t, data, s)), []string{"A.app", "A.app/wanted"})
}

func TestWhatIsLackingOrDamagedIsSaid(t *testing.T) {
	plain := build.Zip(build.Tree{build.NewFile("a", "x")})
	rig.WantError(t, rig.ReadError(plain, viewing("app")), "no app", "zip")
	rig.WantError(t, rig.ReadError(plain, viewing("installed")), "no installer package", "zip")

	content := build.Noise(1, 4<<10)
	image := dmg(build.NewFile("A.app/a", content))
	if err := rig.ReadError(rig.Flipped(t, image, content[:40]), viewing("app")); !errors.Is(err, convert.ErrChecksum) {
		t.Errorf("an altered image gave %v", err)
	}
	unknown := pkg(build.Tree{build.NewFile("Payload", "no archive")}, component("/")[2:])
	rig.WantError(t, rig.ReadError(unknown, viewing("installed")), "Payload", "unknown format")
	unplaced := pkg(component("/", build.NewFile("a", "x"))[:1], build.Tree{build.NewFile("PackageInfo", "nonsense")})
	rig.WantError(t, rig.ReadError(unplaced, viewing("installed")), "PackageInfo")

	old := build.NewFile("Old.pkg/Contents/Archive.pax.gz", "x")
	_, report, err := rig.TryRead(bytes.NewReader(dmg(old, build.NewFile("A.app/a", "x"))), viewing("app"))
	rig.Check(t, err)
	rig.WantError(t, errors.Join(report.LeftOut...), old.Path, "old kind")
}

func TestTheViewThatFits(t *testing.T) {
	app := build.Tree{build.NewDir("A.app"), build.NewFile("A.app/a", "x")}
	for want, data := range map[string][]byte{"app": dmg(app...), "installed": pkg(component("/", build.NewFile("a", "x"))), "": build.Zip(app)} {
		src, err := readers.NewReader(bytes.NewReader(data), readers.Options{})
		rig.Check(t, err)
		_, err = convert.Verify(t.Context(), src, convert.Options{})
		rig.Check(t, errors.Join(err, src.Close()))
		rig.Equal(t, src.FittingView(), want)
	}
}
