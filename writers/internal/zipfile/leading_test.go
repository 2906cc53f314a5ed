package zipfile_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func reproducibleZip(t *testing.T, tree build.Tree) []byte {
	return rig.ToStream(t, rig.Pipe(build.Zip(tree)), writers.Zip, rig.Settings{Run: convert.Options{Reproducible: true}})
}

func TestJarStartsWithItsManifest(t *testing.T) {
	var tree build.Tree
	for _, name := range []string{"A.class", "META-INF/LICENSE", "META-INF/A.SF", "META-INF/MANIFEST.MF", "META-INF/A.RSA"} {
		tree = append(tree, build.NewFile(name, name))
	}
	data := reproducibleZip(t, tree)
	rig.Equal(t, rig.Paths(rig.ParseZip(t, data)),
		[]string{"META-INF", "META-INF/MANIFEST.MF", "META-INF/A.RSA", "META-INF/A.SF", "A.class", "META-INF/LICENSE"})
	slices.Reverse(tree)
	rig.Equal(t, reproducibleZip(t, tree), data)
}

func TestEpubStartsWithItsType(t *testing.T) {
	kind := "application/epub+zip" + strings.Repeat(" ", 200) // which deflate would shrink
	data := reproducibleZip(t, build.Tree{build.NewFile("META-INF/container.xml", "<x/>"), build.NewFile("mimetype", kind)})
	rig.Equal(t, string(data[30:][:8+len(kind)]), "mimetype"+kind)
	rig.Equal(t, rig.Paths(rig.ParseZip(t, data)), []string{"mimetype", "META-INF", "META-INF/container.xml"})
}
