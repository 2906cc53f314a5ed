package golden

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

func bare(f build.File) build.File {
	f.Xattrs = nil
	return f
}

func TestSidecarsFoldWhereverTheyAre(t *testing.T) {
	folder, owner, link := withXattrs(dir("d"), "k", "folder"), withXattrs(file("d/a", "content"), "k", "file"), withXattrs(symlink("d/l", "a"), "k", "link")
	var many build.Tree // more than the entries that are held back
	for i := range 300 {
		many = append(many, file(fmt.Sprint("d/f", i), ""))
	}
	owners := build.Tree{bare(folder), bare(owner), bare(link)}
	sidecars := build.Tree{build.Sidecar(folder), build.Sidecar(owner), build.Sidecar(link)}
	want := slices.Concat(build.Tree{folder, owner, link}, many)
	for name, tree := range map[string]build.Tree{
		"before":      slices.Concat(sidecars[:1], owners[:1], sidecars[1:], many, owners[1:]),
		"after":       slices.Concat(owners, sidecars, many),
		"long after":  slices.Concat(owners, many, sidecars),
		"in __MACOSX": slices.Concat(owners, many, below("__MACOSX", append(build.Tree{dir("d")}, sidecars...))),
	} {
		for _, in := range []string{"tar", "cpio", "zip", "aar", "xar", "wrapper"} {
			t.Run(name+"/"+in, func(t *testing.T) {
				data := inputNamed(in).encode(tree)
				sameTree(t, read(t, data, settings{}), want, xattrs)
				for _, format := range []writers.Format{writers.Tar, writers.Zip} {
					sameTree(t, read(t, toStream(t, pipe(data), format, settings{}), settings{}), want, xattrs)
				}
				sameTree(t, read(t, data, settings{read: readers.Options{Raw: true}}), tree, xattrs)
			})
		}
		onDisk := toDisk(t, build.Tar(tree), writers.Dir, settings{read: readers.Options{Raw: true}})
		sameTree(t, readPath(t, onDisk, settings{}), want, xattrs)
		sameTree(t, readPath(t, toDisk(t, build.Tar(tree), writers.Dir, settings{}), settings{}), want, xattrs)
	}
}

func TestLookAlikesStayFiles(t *testing.T) {
	sidecar := func(owner string) build.File { return build.Sidecar(withXattrs(file(owner, ""), "k", "v")) }
	cut, foreign := sidecar("cut"), sidecar("foreign")
	cut.Data = cut.Data[:len(cut.Data)-1]
	foreign.Data[29] = 4 // a part that is neither Finder info nor a fork
	tree := build.Tree{
		file("text", ""), file("._text", "no magic"), sidecar("orphan"), hardLink("copy", "._orphan"), file("cut", ""), cut, file("foreign", ""), foreign,
		file("private", ""), dir("._private"), file("._", ""), dir("__MACOSX"), file("__MACOSX/notes", "mine"),
	}
	for _, in := range []string{"tar", "cpio", "zip", "aar"} {
		sameTree(t, read(t, inputNamed(in).encode(tree), settings{}), tree, xattrs|exactModes|times)
	}
}

func TestSidecarOfAnImpliedDirectory(t *testing.T) {
	folder := withXattrs(dir("d"), "k", "v")
	for _, tree := range []build.Tree{{build.Sidecar(folder), file("d/a", "")}, {file("d/a", ""), build.Sidecar(folder)}} {
		sameTree(t, read(t, build.Zip(tree), settings{}), build.Tree{folder, file("d/a", "")}, xattrs)
	}
}

func TestAttributePolicies(t *testing.T) {
	all := withXattrs(file("a", ""), "com.apple.provenance", "1", "com.apple.quarantine", "2", "com.apple.macl", "3", "com.apple.lastuseddate#PS", "4", "org.example", "5")
	for policy, want := range map[convert.XattrPolicy]build.File{
		convert.XattrsDefault: withXattrs(file("a", ""), "org.example", "5"), convert.XattrsAll: all, convert.XattrsNone: bare(all),
	} {
		for _, out := range outputs[:2] {
			name := toDisk(t, plainAAR(build.Tree{all}), out.format, settings{run: convert.Options{Xattrs: policy, Strict: true}})
			sameTree(t, readPath(t, name, settings{run: convert.Options{Xattrs: convert.XattrsAll}}), build.Tree{want}, xattrs)
		}
	}
}

func TestLargeForkSurvivesEveryWriter(t *testing.T) {
	tree := build.Tree{
		withXattrs(file("font", "data"), "com.apple.ResourceFork", noise(5, 5_000_000), "a=b", "in a name", "small", "too"),
		withXattrs(file("odd", ""), "com.apple.ResourceFork", "", "com.apple.FinderInfo", string(make([]byte, 32))),
	}
	name := toDisk(t, plainAAR(tree), writers.Tar, settings{})
	for _, next := range []string{"2.zip", "3/", "4.tar"} {
		next = scratch(t) + "/" + next
		dst, err := writers.Create(next, writers.Options{})
		check(t, err)
		convertPath(t, dst, name, settings{run: convert.Options{Strict: true}})
		name = next
	}
	sameTree(t, readPath(t, name, settings{}), tree, xattrs|exactModes|times)
}

func TestSidecarNeverTakesARealFilesName(t *testing.T) {
	owner := withXattrs(symlink("a", "b"), "a=b", "fits no pax record")
	for format, tree := range map[writers.Format]build.Tree{
		writers.Tar: {file("._a", "mine"), owner},
		writers.Zip: {owner, symlink("__macosx", "/etc")},
	} {
		name := filepath.Join(scratch(t), "out")
		report, err := tryCreate(name, pipe(plainAAR(tree)), settings{write: writers.Options{Format: format}})
		check(t, err)
		equal(t, len(report.Losses), 1)
		sameTree(t, readPath(t, name, settings{read: readers.Options{Raw: true}}), tree, 0)
	}
}

// The bsdtar of macOS writes each attribute in two forms, with the name escaped.
func TestLibarchiveAttributes(t *testing.T) {
	f := withXattrs(file("a", ""), "x%20y", "value", strings.Repeat("p", 9), base64.StdEncoding.EncodeToString([]byte("value")))
	data := bytes.Replace(build.Tar(build.Tree{f}), []byte("SCHILY.xattr.ppppppppp"), []byte("LIBARCHIVE.xattr.x%20y"), 1)
	sameTree(t, read(t, data, settings{}), build.Tree{withXattrs(file("a", ""), "x y", "value")}, xattrs)
}
