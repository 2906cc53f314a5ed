package udif_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// A countedFile shows how much of an image was decoded, since each decoding reads its chunk.
type countedFile struct {
	*bytes.Reader
	read atomic.Int64
}

func (f *countedFile) ReadAt(p []byte, offset int64) (int, error) {
	f.read.Add(int64(len(p)))
	return f.Reader.ReadAt(p, offset)
}

// wantRead requires that about so much was read, beside the little that identifies an image.
func (f *countedFile) wantRead(t *testing.T, least, most int) {
	t.Helper()
	const identifying = 64 << 10
	if read := int(f.read.Load()); read < least || read > most+identifying {
		t.Errorf("read %d bytes, want %d to %d", read, least, most)
	}
}

// largeTree outgrows the cache. The folders' files take turns on the disk if interleaved.
func largeTree(interleaved bool) build.Tree {
	const folders, files = 4, 48
	var tree build.Tree
	for d := range folders {
		tree = append(tree, build.NewDir(fmt.Sprint("d", d)))
	}
	for i := range folders * files {
		d := i / files
		if interleaved {
			d = i % folders
		}
		// The names are not in the order of the disk.
		name := fmt.Sprintf("d%d/%d-%d", d, i%7, i)
		tree = append(tree, build.NewFile(name, strings.Repeat(fmt.Sprintf("%7d ", i), 30<<10)))
	}
	return append(tree, build.NewFile("last and large", strings.Repeat("large ", 1<<20)))
}

func TestEachChunkIsDecodedOnce(t *testing.T) {
	// Without a temporary directory, what does not stay in memory is decoded again.
	t.Setenv("TMPDIR", t.TempDir()+"/none")
	for _, interleaved := range []bool{false, true} {
		data := image(largeTree(interleaved), build.UDIFOptions{Codec: "stored"})
		file := &countedFile{Reader: bytes.NewReader(data)}
		dst, err := writers.NewWriter(io.Discard, writers.Options{Format: writers.Tar})
		rig.Check(t, err)
		_, err = rig.Run(context.Background(), dst, file, rig.Settings{})
		rig.Check(t, err)
		file.wantRead(t, len(data), len(data))

		file.read.Store(0)
		src, err := readers.NewReader(io.NewSectionReader(file, 0, file.Size()), readers.Options{})
		rig.Check(t, err)
		report, err := convert.Verify(context.Background(), src, convert.Options{})
		rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...), src.Close()))
		file.wantRead(t, len(data), len(data))
	}
}

func TestAnyOrderOfReadsIsBounded(t *testing.T) {
	tree := largeTree(true)
	data := image(tree, build.UDIFOptions{Codec: "stored"})
	file := &countedFile{Reader: bytes.NewReader(data)}
	got, _, err := rig.TryRead(file, rig.Settings{Run: convert.Options{Reproducible: true}})
	rig.Check(t, err)
	rig.SameTree(t, got, tree, 0)
	file.wantRead(t, len(data), 2*len(data))
}

func TestFilterDecodesOnlyWhatItNeeds(t *testing.T) {
	var tree build.Tree
	for i := range 20 {
		name := fmt.Sprint("file", i)
		tree = append(tree, build.WithXattrs(build.NewFile(name, build.Noise(byte(i), 64<<10)), "com.apple.ResourceFork", build.Noise(0, 600)), build.NewSymlink("to "+name, name))
	}
	file := &countedFile{Reader: bytes.NewReader(image(tree, build.UDIFOptions{Codec: "stored", Sectors: 64}))}
	got, report, err := rig.TryRead(file, rig.Settings{Run: convert.Options{Include: []string{"*file7"}}})
	rig.Check(t, err)
	rig.Equal(t, rig.IsSilent(report), true)
	rig.SameTree(t, got, tree[14:16], rig.Everything)
	file.wantRead(t, 64<<10, 6*32<<10)
}

func TestCloseWithReadsToCome(t *testing.T) {
	tree := build.Tree{build.NewFile("a", build.Prose(1<<20))}
	src, err := readers.NewReader(bytes.NewReader(image(tree, build.UDIFOptions{Sectors: 16})), readers.Options{})
	rig.Check(t, err)
	var e *convert.Entry
	for e == nil || e.Path != "a" {
		e, err = src.Next()
		rig.Check(t, err)
	}
	_, err = e.Body.Read(make([]byte, 20<<10))
	rig.Check(t, errors.Join(err, src.Close()))
	_, err = io.ReadAll(e.Body)
	rig.WantError(t, err, "closed")
}
