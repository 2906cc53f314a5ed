package readers_test

import (
	"bytes"
	"context"
	"errors"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func macFiles(f build.File) [][]byte {
	return [][]byte{build.MacBinary(f, 1), build.MacBinary(f, 3), build.BinHex(f), build.AppleSingle(f, false)}
}

func TestExpandOpensWhatAMacFileHolds(t *testing.T) {
	all := images()
	for _, content := range [][]byte{all["zlib"], all["raw"], all["encrypted"], build.DiskCopy(smallDisk(), false), build.Gzip(build.Tar(rig.SmallTree()))} {
		tree := build.Tree{build.NewFile("inner", string(content))}
		for _, data := range macFiles(tree[0]) {
			rig.SameTree(t, rig.Read(t, data, imageSettings(true)), rig.SmallTree(), rig.Everything)
			rig.SameTree(t, rig.Read(t, data, imageSettings(false)), tree, 0)
		}
	}
}

func TestExpandLeavesOtherContent(t *testing.T) {
	for _, content := range [][]byte{nil, build.Gzip([]byte("text")), build.XMLList(map[string]any{"a": 1}), []byte("SIT!\x00\x01\x00\x00\x10\x00rLau")} {
		tree := build.Tree{build.NewFile("inner", string(content))}
		rig.SameTree(t, rig.Read(t, build.MacBinary(tree[0], 2), imageSettings(true)), tree, 0)
	}
}

func TestMacFileStandsForItsImage(t *testing.T) {
	src, err := readers.NewReader(bytes.NewReader(build.BinHex(build.NDIF(smallDisk(), 4))), readers.Options{})
	rig.Check(t, err)
	_, err = convert.Verify(context.Background(), src, convert.Options{})
	rig.Check(t, errors.Join(err, src.Close()))
	rig.Equal(t, src.StandsFor(), "a disk image")
}

// These gave the same trees before the formats were known.
func TestMacFilesThatAreNotUnwrapped(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "content")}
	rig.SameTree(t, rig.Read(t, build.MacBinary(build.NewFile("x.zip", string(build.Zip(tree))), 2), rig.Settings{}), tree, 0)
	for _, data := range macFiles(build.MacFile()) {
		rig.SameTree(t, rig.Read(t, build.Gzip(data), imageSettings(true)), build.Tree{build.NewFile("data", string(data))}, 0)
	}
}
