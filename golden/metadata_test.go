package golden

import (
	"archive/tar"
	"bytes"
	"encoding/base64"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

func bare(f build.File) build.File {
	f.Xattrs = nil
	return f
}

func TestSidecarsFoldWhereverTheyAre(t *testing.T) {
	folder := build.WithXattrs(build.NewDir("d"), "k", "folder")
	owner := build.WithXattrs(build.NewFile("d/a", "content"), "k", "file")
	link := build.WithXattrs(build.NewSymlink("d/l", "a"), "k", "link")
	var many build.Tree // more than the entries that are held back
	for i := range 300 {
		many = append(many, build.NewFile(fmt.Sprint("d/f", i), ""))
	}
	owners := build.Tree{bare(folder), bare(owner), bare(link)}
	sidecars := build.Tree{build.Sidecar(folder), build.Sidecar(owner), build.Sidecar(link)}
	want := slices.Concat(build.Tree{folder, owner, link}, many)
	for name, tree := range map[string]build.Tree{
		"before":      slices.Concat(sidecars[:1], owners[:1], sidecars[1:], many, owners[1:]),
		"after":       slices.Concat(owners, sidecars, many),
		"long after":  slices.Concat(owners, many, sidecars),
		"in __MACOSX": slices.Concat(owners, many, build.Below("__MACOSX", append(build.Tree{build.NewDir("d")}, sidecars...))),
	} {
		late := name == "long after" || name == "in __MACOSX"
		for _, in := range []string{"tar", "cpio", "zip", "aar", "xar", "wrapper"} {
			t.Run(name+"/"+in, func(t *testing.T) {
				data := inputNamed(in).encode(tree)
				rig.SameTree(t, rig.Read(t, data, rig.Settings{}), want, rig.Xattrs)
				for _, format := range []writers.Format{writers.Tar, writers.Zip} {
					if format == writers.Tar && late && in != "zip" && in != "wrapper" { // these two put them in order
						wantLateLoss(t, data)
						continue
					}
					rig.SameTree(t, rig.Read(t, rig.ToStream(t, rig.Pipe(data), format, rig.Settings{}), rig.Settings{}), want, rig.Xattrs)
				}
				rig.SameTree(t, rig.Read(t, data, rig.Settings{Read: readers.Options{Raw: true}}), tree, rig.Xattrs)
			})
		}
		if !rig.MakesSymlinks() {
			continue
		}
		onDisk := rig.ToDisk(t, build.Tar(tree), writers.Dir, rig.Settings{Read: readers.Options{Raw: true}})
		rig.SameTree(t, rig.ReadPath(t, onDisk, rig.Settings{}), want, rig.Xattrs)
		rig.SameTree(t, rig.ReadPath(t, rig.ToDisk(t, build.Tar(tree), writers.Dir, rig.Settings{}), rig.Settings{}), want, rig.Xattrs)
	}
}

// wantLateLoss requires a tar without any sidecar, and a word of what that costs.
func wantLateLoss(t *testing.T, data []byte) {
	name := filepath.Join(t.TempDir(), "out.tar")
	report, err := rig.TryCreate(name, rig.Pipe(data), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Losses), "long after their owner", " 2 d/")
	rig.Equal(t, bytes.Contains(rig.ReadFile(t, name), []byte("._")), false)
}

func TestLookAlikesStayFiles(t *testing.T) {
	sidecar := func(owner string) build.File {
		return build.Sidecar(build.WithXattrs(build.NewFile(owner, ""), "k", "v"))
	}
	cut := sidecar("cut")
	foreign := sidecar("foreign")
	cut.Data = cut.Data[:len(cut.Data)-1]
	foreign.Data[29] = 4 // a part that is neither Finder info nor a fork
	tree := build.Tree{
		build.NewFile("text", ""), build.NewFile("._text", "no magic"), sidecar("orphan"), build.NewHardLink("copy", "._orphan"), build.NewFile("cut", ""), cut, build.NewFile("foreign", ""), foreign,
		build.NewFile("private", ""), build.NewDir("._private"), build.NewFile("._", ""), build.NewDir("__MACOSX"), build.NewFile("__MACOSX/notes", "mine"),
	}
	for _, in := range []string{"tar", "cpio", "zip", "aar"} {
		rig.SameTree(t, rig.Read(t, inputNamed(in).encode(tree), rig.Settings{}), tree, rig.Xattrs|rig.ExactModes|rig.Times)
	}
}

func TestSidecarOfAnImpliedDirectory(t *testing.T) {
	folder := build.WithXattrs(build.NewDir("d"), "k", "v")
	for _, tree := range []build.Tree{{build.Sidecar(folder), build.NewFile("d/a", "")}, {build.NewFile("d/a", ""), build.Sidecar(folder)}} {
		rig.SameTree(t, rig.Read(t, build.Zip(tree), rig.Settings{}), build.Tree{folder, build.NewFile("d/a", "")}, rig.Xattrs)
	}
}

func TestAttributePolicies(t *testing.T) {
	all := build.WithXattrs(build.NewFile("a", ""), "com.apple.provenance", "1", "com.apple.quarantine", "2", "com.apple.macl", "3", "com.apple.lastuseddate#PS", "4", "org.example", "5")
	for policy, want := range map[convert.XattrPolicy]build.File{
		convert.XattrsDefault: build.WithXattrs(build.NewFile("a", ""), "org.example", "5"), convert.XattrsAll: all, convert.XattrsNone: bare(all),
	} {
		for _, out := range rig.Outputs[:2] {
			name := rig.ToDisk(t, plainAAR(build.Tree{all}), out.Format, rig.Settings{Run: convert.Options{Xattrs: policy, Strict: true}})
			rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{Run: convert.Options{Xattrs: convert.XattrsAll}}), build.Tree{want}, rig.Xattrs)
		}
	}
}

func TestLargeForkSurvivesEveryWriter(t *testing.T) {
	tree := build.Tree{
		build.WithXattrs(build.NewFile("font", "data"), "com.apple.ResourceFork", build.Noise(5, 5_000_000), "a=b", "in a name", "small", "too"),
		build.WithXattrs(build.NewFile("odd", ""), "com.apple.ResourceFork", "", "com.apple.FinderInfo", string(make([]byte, 32))),
	}
	name := rig.ToDisk(t, plainAAR(tree), writers.Tar, rig.Settings{})
	for _, next := range []string{"2.zip", "3/", "4.tar"} {
		next = rig.Scratch(t) + "/" + next
		dst, err := writers.Create(next, writers.Options{})
		rig.Check(t, err)
		rig.ConvertPath(t, dst, name, rig.Settings{Run: convert.Options{Strict: true}})
		name = next
	}
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), tree, rig.Xattrs|rig.ExactModes|rig.Times)
}

func TestSidecarNeverTakesARealFilesName(t *testing.T) {
	owner := build.WithXattrs(build.NewSymlink("a", "b"), "a=b", "fits no pax record")
	for format, tree := range map[writers.Format]build.Tree{
		writers.Tar: {build.NewFile("._a", "mine"), owner},
		writers.Zip: {owner, build.NewSymlink("__macosx", "/etc")},
	} {
		name := filepath.Join(rig.Scratch(t), "out")
		report, err := rig.TryCreate(name, rig.Pipe(plainAAR(tree)), rig.Settings{Write: writers.Options{Format: format}})
		rig.Check(t, err)
		rig.Equal(t, len(report.Losses), 1)
		rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{Read: readers.Options{Raw: true}}), tree, 0)
	}
}

// The bsdtar of macOS writes each attribute in two forms, with the name escaped.
func TestLibarchiveAttributes(t *testing.T) {
	f := build.WithXattrs(build.NewFile("a", ""), "x%20y", "value", strings.Repeat("p", 9), base64.StdEncoding.EncodeToString([]byte("value")))
	data := bytes.Replace(build.Tar(build.Tree{f}), []byte("SCHILY.xattr.ppppppppp"), []byte("LIBARCHIVE.xattr.x%20y"), 1)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{build.WithXattrs(build.NewFile("a", ""), "x y", "value")}, rig.Xattrs)
}

func TestHousekeepingIsNoLoss(t *testing.T) {
	acl := func(f build.File) build.File { return build.WithXattrs(f, "com.apple.system.Security", "rules") }
	strict := rig.Settings{Run: convert.Options{Strict: true}}
	rig.Check(t, rig.ReadError(hfsDisk(build.Tree{acl(build.NewDir(".Trashes")), acl(build.NewDir(".Trashes/501"))}), strict))
	rig.WantError(t, rig.ReadError(hfsDisk(build.Tree{acl(build.NewDir("Shared"))}), strict), "ACLs")
	rig.Check(t, rig.ReadError(build.Tar(build.Tree{build.WithXattrs(build.NewDir("."), "k", "v"), build.NewFile("a", "")}), strict))

	flagged := func(flags string) []byte {
		var b bytes.Buffer
		w := tar.NewWriter(&b)
		rig.Check(t, w.WriteHeader(&tar.Header{Name: "a", PAXRecords: map[string]string{"SCHILY.fflags": flags}}))
		rig.Check(t, w.Close())
		return b.Bytes()
	}
	rig.Check(t, rig.ReadError(flagged("hidden,nodump"), strict))
	rig.WantError(t, rig.ReadError(flagged("hidden,uchg"), strict), "BSD flags")
}
