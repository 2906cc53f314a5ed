package golden

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

var xarOutput = rig.Output{Format: writers.XAR, Holds: rig.Everything, Seen: rig.Everything}

// toXAR checks that both our reader and the tests' own find the tree in the XAR of data.
func toXAR(t *testing.T, data []byte, s rig.Settings, want build.Tree) (name string) {
	t.Helper()
	name = rig.ToDisk(t, data, writers.XAR, s)
	rig.SameTree(t, xarOutput.Parse(t, name), want, rig.Everything)
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), want, rig.Everything)
	return name
}

func TestGoldenXAR(t *testing.T) {
	matchGolden(t, "aar.xar", rig.ToStream(t, rig.Pipe(plainAAR(specimen())), writers.XAR, rig.Settings{}))
}

func TestRandomTreesToXAR(t *testing.T) {
	name := filepath.Join(t.TempDir(), "out")
	rapid.Check(t, func(t *rapid.T) {
		tree, in := randomTree(t), rapid.SampledFrom(inputs).Draw(t, "input")
		roundTrip(t, in, in.encode(tree), tree, xarOutput, name)
		rig.Check(t, os.Remove(name))
	})
}

// The attributes of a cpio come after the content, and those of an Apple Archive before it.
func TestLargeFilesToXAR(t *testing.T) {
	tree := build.Tree{
		build.WithXattrs(build.NewFile("mixed", build.Prose(500<<10)+build.Noise(3, 600<<10)), "fork", build.Prose(700<<10)),
		build.NewHardLink("mixed again", "mixed"),
		build.NewFile("whole blocks", build.Prose(480<<10*2)),
		build.NewFile("small", "between"),
	}
	for _, in := range []input{inputNamed("aar"), inputNamed("cpio"), inputNamed("zip")} {
		roundTrip(t, in, in.encode(tree), tree, xarOutput, filepath.Join(t.TempDir(), "out"))
	}
	stored := toXAR(t, plainAAR(tree), rig.Settings{Write: writers.Options{Level: writers.NoCompression}}, tree)
	if !bytes.Contains(rig.ReadFile(t, stored), tree[0].Data) {
		t.Error("without compression, the content is not stored as it is")
	}
	lone := build.Tree{build.NewFile("data", string(tree[0].Data))} // whose size is not known
	rig.SameTree(t, rig.ParseXAR(t, rig.ToStream(t, rig.Pipe(build.Gzip(tree[0].Data)), writers.XAR, rig.Settings{})), lone, 0)
}

func TestXARKeepsTheLastOfAPath(t *testing.T) {
	second := build.WithXattrs(build.NewDir("d"), "b", "2")
	data := build.Tar(build.Tree{
		build.NewFile("a", "first"), build.NewHardLink("link", "a"), build.WithXattrs(build.NewFile("b", "gone"), "k", "v"),
		build.WithXattrs(build.WithMode(build.NewDir("d"), 0o700), "a", "1", "b", "old"), build.NewFile("z", "linked from before"),
		build.NewFile("a", "second"), build.NewSymlink("b", "a"), second, build.NewHardLink("d/z", "z"),
	})
	toXAR(t, data, rig.Settings{}, build.Tree{
		build.NewFile("a", "second"), build.NewFile("link", "first"), build.NewSymlink("b", "a"),
		build.WithXattrs(second, "a", "1"), build.NewFile("z", "linked from before"), build.NewHardLink("d/z", "z"),
	})
}

// oddNames are those that XML has trouble with, and that bsdtar and 7-Zip can read.
var oddNames = []string{`a&b <c> 'd' "e"`, "&amp;", " leading", "trailing ", "Icon\r", "line\nfeed", "\ttab", "水é", "]]>"}

func filesNamed(names ...string) (tree build.Tree) {
	for _, name := range names {
		tree = append(tree, build.NewFile(name, "in "+name))
	}
	return tree
}

func TestXARHoldsAnyNameAndType(t *testing.T) {
	tree := slices.Concat(filesNamed(oddNames...), filesNamed(" ", "\r\n", "caf\xe9", "bell\a", "\uffff", "A", "a"), build.Tree{
		{Kind: build.FIFO, Path: "fifo", Mode: 0o600, Time: build.Epoch},
		{Kind: build.Char, Path: "null", Mode: 0o666, Time: build.Epoch, Major: 3, Minor: 2},
		{Kind: build.Block, Path: "disk", Time: build.Epoch, Major: 1, Minor: 200},
		build.WithXattrs(build.NewSymlink("link", " a&b\r"), "empty", "", "<&>", "\x00"),
	})
	toXAR(t, plainAAR(tree), rig.Settings{}, tree)
}

func TestXARSaysWhatOthersCannotRead(t *testing.T) {
	old := build.NewFile("old", "")
	old.Time = time.Date(1850, 1, 1, 0, 0, 0, 0, time.UTC)
	tree := build.Tree{build.NewSymlink("link", "caf\xe9"), old}
	name := filepath.Join(t.TempDir(), "out.xar")
	report, err := rig.TryCreate(name, rig.Pipe(build.Tar(tree)), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, len(report.Losses), 2)
	rig.Contains(t, report.Losses[0].Kind+report.Losses[1].Kind, "base64", "before 1900")
	tree[1].Time = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), tree, rig.Everything)

	_, err = rig.TryCreate(name+".xar", rig.Pipe(build.Tar(tree)), rig.Settings{Run: convert.Options{Strict: true}})
	rig.WantError(t, err, "base64")
	rig.Equal(t, rig.Names(t, filepath.Dir(name)), []string{"out.xar"})
}

func TestBsdtarReadsOurXAR(t *testing.T) {
	t.Parallel()
	tree := slices.Concat(peerTree(), filesNamed(oddNames...), filesNamed(" ", "bell\a"))
	// From a cpio, attributes come late. A pipe then shows that the heap is in order all the same.
	archive := rig.ToStream(t, rig.Pipe(plainCPIO(tree)), writers.XAR, rig.Settings{})
	rig.SameTree(t, rig.Read(t, []byte(peer(t, "", archive, "bsdtar", "--format", "pax", "-cf", "-", "@-")), rig.Settings{}), tree, rig.Everything)
}

// 7-Zip makes no hard links from a XAR, and refuses a symlink to "." or "..".
func Test7ZipReadsOurXAR(t *testing.T) {
	t.Parallel()
	rig.NeedUnix(t, "way to hold these names")
	tree := slices.Concat(peerTree(), filesNamed(oddNames...))
	peer(t, "", nil, "7zz", "t", rig.ToDisk(t, plainAAR(tree), writers.XAR, rig.Settings{}))

	tree = slices.DeleteFunc(tree, func(f build.File) bool { return f.Kind == build.HardLink || strings.HasPrefix(f.Link, ".") })
	root := rig.Scratch(t)
	peer(t, root, nil, "7zz", "x", "-x![TOC].xml", rig.ToDisk(t, plainAAR(tree), writers.XAR, rig.Settings{}))
	got := rig.Walk(t, root)
	for _, files := range []build.Tree{got, tree} {
		for i := range files {
			files[i].Mode = 0 // it has its own ideas of setuid and of read-only folders
		}
	}
	rig.SameTree(t, got, tree, 0)
}
