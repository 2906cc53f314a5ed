package readers_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var chunkCodecs = map[string]func([]byte) []byte{"zlib": build.Zlib, "bzip2": build.Bzip2, "xz": build.XZ, "lzfse": build.LZFSE}

func smallDisk() []byte {
	return build.GPT(512, build.Partition{Data: build.HFSPlus(rig.SmallTree(), build.HFSOptions{})})
}

// images has one that starts in each way.
func images() map[string][]byte {
	all := map[string][]byte{
		"raw":       smallDisk(),
		"sparse":    build.SparseImage(smallDisk(), 4, 0),
		"encrypted": build.EncryptedImage(smallDisk(), build.ImageEncryption{Password: "secret"}),
	}
	for _, codec := range []string{"zlib", "bzip2", "xz", "lzfse", "adc", "stored"} {
		all[codec] = build.UDIF(smallDisk(), build.UDIFOptions{Codec: codec, Sectors: 4})
		all[codec+" in one chunk"] = build.UDIF(smallDisk(), build.UDIFOptions{Codec: codec})
		all[codec+" backwards"] = build.UDIF(smallDisk(), build.UDIFOptions{Codec: codec, Sectors: 1, Backwards: true})
	}
	return all
}

func imageSettings(expand bool) rig.Settings {
	return rig.Settings{Read: readers.Options{Expand: expand, Password: func() ([]byte, error) { return []byte("secret"), nil }}}
}

func TestImageOnAPipe(t *testing.T) {
	for name, image := range images() {
		t.Run(name, func(t *testing.T) {
			got, report, err := rig.TryRead(iotest.HalfReader(bytes.NewReader(image)), imageSettings(false))
			rig.Check(t, err)
			rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
			rig.Equal(t, rig.IsSilent(report), true)
		})
	}
}

func TestImageInsideACompressor(t *testing.T) {
	for name, image := range images() {
		t.Run(name, func(t *testing.T) {
			packed := build.Gzip(image)
			rig.SameTree(t, rig.Read(t, packed, imageSettings(true)), rig.SmallTree(), rig.Everything)

			src, err := readers.NewReader(bytes.NewReader(packed), readers.Options{Name: "x.dmg.gz"})
			rig.Check(t, err)
			var got rig.Collector
			_, err = convert.Run(context.Background(), &got, src, convert.Options{})
			rig.Check(t, errors.Join(err, src.Close()))
			rig.SameTree(t, got.Tree, build.Tree{build.NewFile("x.dmg", string(image))}, 0)
			rig.Equal(t, src.StandsFor(), "a disk image")
		})
	}
}

func TestRescueFromACutCompressor(t *testing.T) {
	packed := build.Gzip(append(smallDisk(), build.Noise(1, 200<<10)...))
	s := imageSettings(true)
	rig.Equal(t, errors.Is(rig.ReadError(packed[:100<<10], s), convert.ErrTruncated), true)
	s.Run.KeepGoing = true
	got, report, err := rig.TryRead(bytes.NewReader(packed[:100<<10]), s)
	rig.Check(t, err)
	rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
	rig.WantError(t, errors.Join(report.LeftOut...), "gzip", "cut short")
}

func TestCutImageIsCalledThat(t *testing.T) {
	for name, image := range images() {
		for _, n := range []int{len(image) / 4, len(image) / 2, len(image) - 600, len(image) - 1} {
			for _, in := range []io.Reader{bytes.NewReader(image[:n]), rig.Pipe(image[:n])} {
				got, report, err := rig.TryRead(in, imageSettings(false))
				// A raw disk, or what passes for one, can still have every file.
				if err == nil && strings.Contains(fmt.Sprint(report.Warnings), "cut short") {
					rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
				} else if !errors.Is(err, convert.ErrTruncated) {
					t.Errorf("%s, %d of %d bytes: %v %v", name, n, len(image), err, report.Warnings)
				}
			}
		}
	}
}

func TestTrailerOutranksAnyFirstChunk(t *testing.T) {
	for _, start := range [][]byte{build.Tar(rig.SmallTree())[:512], []byte("xar!\x00\x1c\x00\x01")} {
		disk := build.HFSPlus(rig.SmallTree(), build.HFSOptions{})
		copy(disk, start)
		for _, codec := range []string{"stored", "xz"} {
			image := build.UDIF(disk, build.UDIFOptions{Codec: codec, Sectors: 2})
			rig.SameTree(t, rig.Read(t, image, rig.Settings{}), rig.SmallTree(), rig.Everything)

			// On a pipe it may be too late to go back, but it never passes for the other.
			got, _, err := rig.TryRead(rig.Pipe(image), rig.Settings{})
			if err == nil {
				rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
			}
		}
	}
}

func TestArchiveThatEndsWithAnImage(t *testing.T) {
	tree := build.Tree{build.NewFile("x.dmg", string(images()["zlib"]))}
	archive := build.AAR(tree, build.AAROptions{})
	rig.Equal(t, bytes.HasSuffix(archive, tree[0].Data), true)
	rig.SameTree(t, rig.Read(t, archive, rig.Settings{}), tree, rig.Everything)
}

// Streams of whole sectors that are joined look just like the chunks of an image.
func TestJoinedStreamsAreNoImage(t *testing.T) {
	content := build.Prose(8192)
	for _, pack := range []func([]byte) []byte{build.Bzip2, build.XZ} {
		joined := slices.Concat(pack([]byte(content[:4096])), pack([]byte(content[4096:])))
		for _, data := range [][]byte{joined, append(joined, make([]byte, 700)...), build.Gzip(joined)} {
			for _, in := range []io.Reader{bytes.NewReader(data), rig.Pipe(data)} {
				got, _, err := rig.TryRead(in, rig.Settings{})
				rig.Check(t, err)
				rig.SameTree(t, got, build.Tree{build.NewFile("data", content)}, 0)
			}
		}
	}
}

// A stream that is set aside meets the failure at its end before it yields anything.
func TestOtherPipesStillStream(t *testing.T) {
	content := strings.Repeat(build.Prose(1<<10), 3<<10)
	for name, pack := range chunkCodecs {
		for path, plain := range map[string][]byte{"first": build.Tar(build.Tree{build.NewFile("first", content[:64<<10])}), "data": []byte(content)} {
			endless := io.MultiReader(bytes.NewReader(pack(plain)), bytes.NewReader(make([]byte, 8<<20)), iotest.ErrReader(errors.New("read to the end")))
			src, err := readers.NewReader(endless, readers.Options{Raw: true})
			rig.Check(t, err)
			e, err := src.Next()
			if err != nil || e.Path != path {
				t.Errorf("%s: want the entry %q, got %v", name, path, err)
			}
			rig.Check(t, src.Close())
		}
	}
}
