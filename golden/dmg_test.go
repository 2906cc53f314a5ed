package golden

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func hfsDisk(t build.Tree) []byte {
	return build.APM(512, build.Partition{Type: build.HFSPartition, Data: build.HFSPlus(t, build.HFSOptions{Journal: true})})
}

func apfsDisk(t build.Tree) []byte {
	return build.GPT(512, build.Partition{Type: build.APFSPartition, Data: build.APFS(build.APFSVolume{Name: "Sample", Tree: t})})
}

func udif(codec string) func([]byte) []byte {
	return func(disk []byte) []byte { return build.UDIF(disk, build.UDIFOptions{Codec: codec, Sectors: 16}) }
}

var diskInputs = []input{
	{"dmg-hfs", inside(udif("zlib"), hfsDisk), rig.Everything, true},
	{"dmg-apfs", inside(udif("lzfse"), apfsDisk), rig.Everything, true},
	{"sparse-hfs", inside(func(disk []byte) []byte { return build.SparseImage(disk, 8, 1<<20) }, hfsDisk), rig.Everything, false},
	{"diskcopy", inside(func(disk []byte) []byte { return build.DiskCopy(disk, true) }, hfsDisk), rig.Everything, false},
}

// macFileInputs hold only the first file of a tree.
var macFileInputs = []input{
	{"macbinary", func(t build.Tree) []byte { return build.MacBinary(t[0], 3) }, rig.Xattrs | rig.Times, false},
	{"binhex", func(t build.Tree) []byte { return build.BinHex(t[0]) }, rig.Xattrs, true},
	{"applesingle", func(t build.Tree) []byte { return build.AppleSingle(t[0], false) }, rig.Xattrs | rig.Times, false},
}

func TestMacFilesIntoEveryWriter(t *testing.T) {
	tree := build.Tree{build.MacFile()}
	tree[0].Path = "Read Me"
	for _, in := range macFileInputs {
		for _, out := range rig.Outputs {
			roundTrip(t, in, in.encode(tree), tree, out, filepath.Join(rig.Scratch(t), "out"))
		}
	}
}

func TestImagesIntoEveryWriter(t *testing.T) {
	for _, in := range diskInputs {
		data := in.encode(specimen())
		for _, out := range rig.Outputs {
			t.Run(in.name+"/"+string(out.Format), func(t *testing.T) {
				t.Parallel()
				roundTrip(t, in, data, specimen(), out, filepath.Join(rig.Scratch(t), "out"))
			})
		}
	}
}

// A large file of an image is a stream, and a zip needs a linked one twice.
func TestLargeFileOfAnImage(t *testing.T) {
	content := strings.Repeat(build.Prose(1<<10), 5<<10)
	tree := build.Tree{build.WithXattrs(build.NewFile("large", content), "k", "v"), build.NewHardLink("link", "large"), build.NewFile("packed", content)}
	data := build.UDIF(hfsDisk(append(tree[:2:2], build.Decmpfs(tree[2], 12))), build.UDIFOptions{Codec: "lzfse"})
	for _, out := range rig.Outputs[:3] {
		roundTrip(t, diskInputs[0], data, tree, out, filepath.Join(rig.Scratch(t), "out"))
	}
}

func TestGoldenImages(t *testing.T) {
	for _, in := range diskInputs[:2] {
		matchGolden(t, in.name+".tar", rig.ToStream(t, rig.Pipe(in.encode(specimen())), writers.Tar, rig.Settings{}))
	}
}

func TestRandomTreesInImages(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree := randomTree(t)
		in := rapid.SampledFrom(diskInputs).Draw(t, "input")
		rig.SameTree(t, rig.Read(t, in.encode(tree), rig.Settings{}), tree, in.holds)
	})
}

// These samples were made by other programs than our builders.
func TestImageSamples(t *testing.T) {
	for name, w := range wantsIn(t, "dmg") {
		t.Run(name, func(t *testing.T) {
			s := expanding(strings.TrimSpace(string(rig.Sample(t, "dmg/phrase.txt"))))
			tree, err := rig.ParseTar(writers.Tar, rig.ToStream(t, rig.Pipe(rig.Sample(t, name)), writers.Tar, s))
			rig.Check(t, err)
			w.compare(t, tree.Resolved())
		})
	}
}

func TestWeReadXorrisosVolume(t *testing.T) {
	rig.NeedUnix(t, "xorriso")
	tree := build.Tree{build.NewDir("d"), build.NewFile("d/a", build.Prose(9000)), build.NewFile("d/empty", ""), build.NewSymlink("l", "d/a")}
	root := rig.ToDisk(t, plainAAR(tree), writers.Dir, rig.Settings{})
	iso := filepath.Join(t.TempDir(), "disc.iso")
	peer(t, root, nil, "sh", "-c", `xorriso -as mkisofs -hfsplus -o "$0" . 2>/dev/null`, iso)
	for _, disk := range [][]byte{rig.ReadFile(t, iso), build.AppleVolume(rig.ReadFile(t, iso))} {
		rig.SameTree(t, rig.Read(t, build.UDIF(disk, build.UDIFOptions{}), rig.Settings{}), tree, rig.ExactModes|rig.Times)
	}
}

func TestSevenZipReadsTheImageBuilders(t *testing.T) {
	content := build.Prose(70 << 10)
	tree := build.Tree{build.NewDir("d"), build.NewFile("d/plain", content), build.Decmpfs(build.NewFile("d/packed", content), 4)}
	for _, codec := range []string{"zlib", "adc"} {
		dir := t.TempDir()
		image := build.UDIF(build.HFSPlus(tree, build.HFSOptions{}), build.UDIFOptions{Codec: codec, Sectors: 32})
		rig.Check(t, os.WriteFile(filepath.Join(dir, "x.dmg"), image, 0o666))
		peer(t, dir, nil, "7zz", "x", "-sns-", "x.dmg")
		for _, name := range []string{"plain", "packed"} {
			rig.Equal(t, string(rig.ReadFile(t, filepath.Join(dir, "Sample", "d", name))) == content, true)
		}
	}
}
