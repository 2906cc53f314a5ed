package udif_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

var (
	codecs = []string{"zlib", "bzip2", "lzfse", "xz", "adc", "stored"}
	rescue = rig.Settings{Run: convert.Options{KeepGoing: true}}
)

func image(tree build.Tree, o build.UDIFOptions) []byte {
	return build.UDIF(build.HFSPlus(tree, build.HFSOptions{}), o)
}

// mixed has chunks that are compressed, stored and zeros.
func mixed() build.Tree {
	return build.Tree{
		build.NewFile("a prose", build.Prose(9000)), build.NewFile("b noise", build.Noise(1, 9000)),
		build.NewFile("c zeros", string(make([]byte, 9000))), build.NewFile("d last", build.Prose(7000)),
	}
}

// trailer returns the last 512 bytes, which can be changed.
func trailer(data []byte) []byte { return data[len(data)-512:] }

// firstRow returns the rows of the first table of an image with a resource fork.
func firstRow(t *testing.T, data []byte) []byte { return data[rig.Find(t, data, "mish")+204:] }

func TestEveryForm(t *testing.T) {
	forms := []build.UDIFOptions{
		{Checksum: "md5"}, {Checksum: "none"}, {ResourceFork: true, Licence: true}, {Signature: true},
		{FreeSectors: 1 << 40}, {FreeSectors: 1 << 40, Checksum: "md5"},
	}
	for _, codec := range codecs {
		forms = append(forms, build.UDIFOptions{Codec: codec}, build.UDIFOptions{Codec: codec, Backwards: true})
	}
	for _, o := range forms {
		o.Sectors = 8
		t.Run(fmt.Sprint(o), func(t *testing.T) {
			data := image(mixed(), o)
			rig.SameTree(t, rig.Read(t, data, rig.Settings{}), mixed(), rig.Everything)
			got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
			rig.Check(t, err)
			rig.Equal(t, rig.IsSilent(report), true)
			rig.SameTree(t, got, mixed(), rig.Everything)
		})
	}
}

func TestStoredRowOfSeveralPieces(t *testing.T) {
	tree := build.Tree{build.NewFile("a", build.Noise(1, 2<<20+999))}
	rig.SameTree(t, rig.Read(t, image(tree, build.UDIFOptions{Codec: "stored", Sectors: 1 << 20}), rig.Settings{}), tree, rig.Everything)
}

func TestDescription(t *testing.T) {
	rig.Contains(t, rig.Describe(t, image(mixed(), build.UDIFOptions{})), "kind=UDZO", "licence=false", "signature=false", "CRC-32")
	for _, old := range []bool{false, true} {
		o := build.UDIFOptions{Codec: "lzfse", Checksum: "md5", Licence: true, Signature: true, ResourceFork: old}
		rig.Contains(t, rig.Describe(t, image(mixed(), o)), "kind=ULFO", "licence=true", "signature=true", "MD5")
	}
}

func TestGarbageIsNoSignature(t *testing.T) {
	for _, garbage := range []string{build.Noise(1, 16), "\x00\x00\x00\x00\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00\x20"} {
		data := image(mixed(), build.UDIFOptions{})
		copy(data[len(data)-512+296:], garbage)
		rig.Contains(t, rig.Describe(t, data), "signature=false")
	}
}

func TestBytesAfterTheTrailer(t *testing.T) {
	other := image(rig.SmallTree(), build.UDIFOptions{})
	for _, codec := range codecs {
		data := image(mixed(), build.UDIFOptions{Codec: codec, Sectors: 8})
		tails := [][]byte{[]byte("\r\n"), make([]byte, 1536), slices.Concat(other, []byte("more"))}
		if codec != "stored" {
			tails = append(tails, make([]byte, 1<<20))
		}
		for _, tail := range tails {
			for _, in := range []io.Reader{bytes.NewReader(slices.Concat(data, tail)), rig.Pipe(slices.Concat(data, tail))} {
				got, report, err := rig.TryRead(in, rig.Settings{})
				rig.Check(t, err)
				rig.SameTree(t, got, mixed(), rig.Everything)
				rig.Equal(t, rig.IsSilent(report), slices.Max(tail) == 0)
			}
		}
	}
}

func TestTrailerFirst(t *testing.T) {
	data := image(mixed(), build.UDIFOptions{Sectors: 8})
	data = slices.Concat(data[len(data)-512:], data[:len(data)-512])
	for _, offset := range [][]byte{data[24:], data[216:]} {
		binary.BigEndian.PutUint64(offset, binary.BigEndian.Uint64(offset)+512)
	}
	for _, in := range []io.Reader{bytes.NewReader(data), rig.Pipe(data)} {
		got, report, err := rig.TryRead(in, rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, mixed(), rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	rig.WantError(t, rig.ReadError(data[:len(data)/2], rig.Settings{}), "cut short")
}

func TestRoughTreatment(t *testing.T) {
	for step, o := range map[int]build.UDIFOptions{
		1: {Codec: "lzfse", ResourceFork: true}, 5: {Codec: "zlib"}, 7: {Codec: "adc", ResourceFork: true, Checksum: "md5"},
	} {
		t.Run(o.Codec, func(t *testing.T) {
			t.Parallel()
			o.Sectors = 6
			data := image(rig.SmallTree(), o)
			// The first chunk by itself is a compressed file like any other.
			first := build.HFSPlus(rig.SmallTree(), build.HFSOptions{})[:o.Sectors*512]
			alone := map[string]int{"lzfse": len(build.LZFSE(first)), "zlib": len(build.Zlib(first))}[o.Codec]
			var offsets []int
			for n := 0; n < len(data); n += step {
				if n != alone {
					offsets = append(offsets, n)
				}
			}
			rig.Subject{Data: data, Checked: true, Offsets: offsets}.Rough(t)
		})
	}
}

func TestEachChecksumIsChecked(t *testing.T) {
	for _, kind := range []string{"crc32", "md5"} {
		o := build.UDIFOptions{Sectors: 8, ResourceFork: true, Checksum: kind}
		for part, alter := range map[string]func(data []byte){
			"of sectors 0 to": func(data []byte) { data[rig.Find(t, data, build.Noise(1, 9000)[4000:4020])] ^= 1 },
			"master":          func(data []byte) { trailer(data)[360] ^= 1 },
			"stored data":     func(data []byte) { trailer(data)[88] ^= 1 },
		} {
			data := image(mixed(), o)
			alter(data)
			err := rig.ReadError(data, rig.Settings{})
			rig.WantError(t, err, part)
			rig.Equal(t, errors.Is(err, convert.ErrChecksum), true)
		}
	}
}

func TestChunkThatNoFileUsesIsChecked(t *testing.T) {
	disk := append(build.HFSPlus(mixed(), build.HFSOptions{}), build.Noise(7, 20<<10)...)
	data := rig.Flipped(t, build.UDIF(disk, build.UDIFOptions{Sectors: 8}), build.Noise(7, 20<<10)[10000:10020])
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), "checksum mismatch")
	filtered := rig.Settings{Run: convert.Options{Include: []string{"a prose"}}}
	rig.SameTree(t, rig.Read(t, data, filtered), mixed()[:1], rig.Everything)
}

func TestUnknownChecksumIsReported(t *testing.T) {
	data := image(mixed(), build.UDIFOptions{})
	trailer(data)[83] = 9
	_, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, fmt.Sprint(report.Warnings), "unknown type 9")
}

func TestRescueSavesTheSoundChunks(t *testing.T) {
	data := image(mixed(), build.UDIFOptions{Sectors: 8, ResourceFork: true})
	second := firstRow(t, data)[40:]
	data[binary.BigEndian.Uint64(second[24:])+20] ^= 1
	rig.WantError(t, rig.ReadError(data, rig.Settings{}), `"a prose"`, "chunk at offset")
	got, report, err := rig.TryRead(bytes.NewReader(data), rescue)
	rig.Check(t, err)
	rig.SameTree(t, got, mixed()[1:], rig.Everything)
	rig.Contains(t, fmt.Sprint(report.LeftOut), `"a prose"`)
}

// Only the table's checksum shows that a stored chunk is altered, and not which one.
func TestRescueDoubtsTheUncheckedChunks(t *testing.T) {
	tree := slices.Insert(mixed(), 1, build.NewFile("a spacer", build.Prose(9000)))
	data := rig.Flipped(t, image(tree, build.UDIFOptions{Sectors: 8}), build.Noise(1, 9000)[4000:4020])
	got, report, err := rig.TryRead(bytes.NewReader(data), rescue)
	rig.Check(t, err)
	rig.Equal(t, slices.Contains(rig.Paths(got), "a prose"), true)
	rig.Equal(t, slices.Contains(rig.Paths(got), "b noise"), false)
	rig.Contains(t, fmt.Sprint(report.LeftOut), `"b noise"`)
}

func TestStoredRowThatBecameZeros(t *testing.T) {
	data := image(mixed(), build.UDIFOptions{Sectors: 8, ResourceFork: true})
	row := firstRow(t, data)
	for binary.BigEndian.Uint32(row) != 1 {
		row = row[40:]
	}
	row[3] = 0
	got, _, err := rig.TryRead(bytes.NewReader(data), rescue)
	rig.WantError(t, err, "checksum mismatch")
	rig.Equal(t, len(got), 0)
}

func TestBadTables(t *testing.T) {
	put := binary.BigEndian.PutUint64
	for want, alter := range map[string]func(data, row []byte){
		"calls it part 0 of 2":   func(data, _ []byte) { trailer(data)[63] = 2 },
		"type 0x80000009":        func(_, row []byte) { row[3] = 9 },
		"out of place":           func(_, row []byte) { put(row[48:], 3) },
		"out of range":           func(_, row []byte) { put(row[16:], 1<<60) },
		"cut short":              func(_, row []byte) { put(row[24:], 1<<40) },
		"too short for its":      func(data, _ []byte) { data[rig.Find(t, data, "mish")+200] = 1 },
		"two block tables cover": func(data, _ []byte) { put(data[bytes.LastIndex(data, []byte("mish"))+8:], 1) },
		"table size limit":       func(data, _ []byte) { put(trailer(data)[48:], 1<<40) },
		"points outside itself":  func(data, _ []byte) { data[rig.Find(t, data, "mish")-3] = 1 },
	} {
		data := image(mixed(), build.UDIFOptions{Sectors: 8, ResourceFork: true, FreeSectors: 9})
		alter(data, firstRow(t, data))
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
	}
}

func TestHugeChunkIsRefused(t *testing.T) {
	data := image(mixed(), build.UDIFOptions{ResourceFork: true})
	binary.BigEndian.PutUint64(data[rig.Find(t, data, "mish")+16:], 1<<30)
	binary.BigEndian.PutUint64(firstRow(t, data)[16:], 1<<30)
	over, _ := errors.AsType[*limit.Error](rig.ReadError(data, rig.Settings{}))
	rig.Equal(t, over.Limit, limit.BlockSize)
}

// MD5 must walk a run of zeros, which a CRC can leap.
func TestHugeRunOfZeros(t *testing.T) {
	for kind, want := range map[string]string{"crc32": "checksum mismatch", "md5": "max-size"} {
		data := image(mixed(), build.UDIFOptions{ResourceFork: true, FreeSectors: 1 << 40, Checksum: kind})
		data[bytes.LastIndex(data, []byte("mish"))+204+3] = 0
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), want)
	}
}

func FuzzUDIF(f *testing.F) {
	var seeds [][]byte
	for i, codec := range codecs {
		seeds = append(seeds, image(rig.SmallTree(), build.UDIFOptions{Codec: codec, Sectors: 6, ResourceFork: i > 0, Checksum: []string{"none", "crc32"}[i%2]}))
	}
	rig.Fuzz(f, "", seeds...)
}
