package compressed_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/mholt/archives"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/envelope/compressed"
	"github.com/unapple/unapple/readers/internal/format"
)

func written(data []byte, open func(io.Writer) (io.WriteCloser, error)) []byte {
	var b bytes.Buffer
	w, err := open(&b)
	if err != nil {
		panic(err)
	}
	_, err = w.Write(data)
	if err := errors.Join(err, w.Close()); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func by(c archives.Compressor) func([]byte) []byte {
	return func(data []byte) []byte { return written(data, c.OpenWriter) }
}

// lz4WithEveryField writes a frame with the content's size and both checksums.
func lz4WithEveryField(data []byte) []byte {
	return written(data, func(dst io.Writer) (io.WriteCloser, error) {
		w := lz4.NewWriter(dst)
		return w, w.Apply(lz4.BlockChecksumOption(true), lz4.SizeOption(uint64(len(data))), lz4.BlockSizeOption(lz4.Block64Kb))
	})
}

// stored returns an encoder that puts data in one stored block of an Apple codec.
func stored(magic, end string) func([]byte) []byte {
	return func(data []byte) []byte {
		return slices.Concat([]byte(magic), binary.LittleEndian.AppendUint32(nil, uint32(len(data))), data, []byte(end))
	}
}

var compressors = []struct {
	name  string
	pack  func([]byte) []byte
	joins bool // streams can be put together with cat
}{
	{"gzip", build.Gzip, true},
	{"bzip2", build.Bzip2, true},
	{"xz", build.XZ, true},
	{"zstd", build.Zstd, true},
	{"lzip", by(archives.Lzip{}), true},
	{"LZ4", by(archives.Lz4{}), true},
	{"LZ4", lz4WithEveryField, true},
	{"Snappy", by(archives.Sz{}), true},
	{"Snappy", by(archives.Sz{S2: archives.S2{AddIndex: true}}), true},
	{"MinLZ", by(archives.MinLZ{}), true},
	{"zlib", build.Zlib, false},
	{"lzma", build.LZMA, false},
	{"LZFSE", build.LZFSE, false},
	{"Apple LZ4", stored("bv4-", "bv4$"), false},
}

// readLone reads data from a file and from a pipe. It must hold one file with that content.
func readLone(t *testing.T, data []byte, content string, warnings ...string) {
	t.Helper()
	for _, in := range []io.Reader{bytes.NewReader(data), rig.Pipe(data)} {
		tree, report, err := rig.TryRead(in, rig.Settings{})
		rig.Check(t, err)
		if len(tree) != 1 || string(tree[0].Data) != content {
			t.Errorf("wrong content, in %d entries", len(tree))
		}
		rig.Equal(t, report.Warnings, warnings)
	}
}

func TestBytesAfterAStream(t *testing.T) {
	content := build.Prose(3000)
	for _, c := range compressors {
		t.Run(c.name, func(t *testing.T) {
			packed := c.pack([]byte(content))
			warning := "data after the end of the " + c.name + " stream was not read"
			for _, tail := range []string{"\n", "\r\n", "\x1fno", "BZ!", "@mail", "\xff\xff\xff\xff\xff", "\x00\x00\x00\x00\x00x", build.Prose(70_000)} {
				readLone(t, slices.Concat(packed, []byte(tail)), content, warning)
			}
			readLone(t, slices.Concat(packed, make([]byte, 1001)), content)
			if c.joins {
				readLone(t, slices.Concat(packed, packed, []byte("signed")), content+content, warning)
				if rig.ReadError(slices.Concat(packed, packed[:2]), rig.Settings{}) == nil {
					t.Error("a second stream that is cut short passes")
				}
			}
			strict := rig.Settings{Run: convert.Options{Strict: true}}
			if err := rig.ReadError(slices.Concat(packed, []byte("signed")), strict); !errors.Is(err, convert.ErrStrict) {
				t.Errorf("strict mode gives error %v", err)
			}
		})
	}
}

func TestCompress(t *testing.T) {
	readLone(t, []byte("\x1f\x9d\x90\x61\xc4\x04\x1c\x08"), "abababa")
}

func TestLZMAWithOtherProperties(t *testing.T) {
	content := build.Prose(3000)
	for _, c := range []lzma.WriterConfig{
		{Properties: &lzma.Properties{}, DictCap: 4 << 10},
		{Properties: &lzma.Properties{LC: 3, PB: 2}, DictCap: 48 << 10},
		{Properties: &lzma.Properties{LP: 2, PB: 2}, DictCap: 5 << 20},
		{Properties: &lzma.Properties{LC: 8, LP: 4, PB: 4}, DictCap: 64 << 10, Size: 3000, SizeInHeader: true},
	} {
		readLone(t, written([]byte(content), func(w io.Writer) (io.WriteCloser, error) { return c.NewWriter(w) }), content)
	}
	mostlyZeros := append([]byte("\x00\x00\x00\x01\x00\x10"), make([]byte, 500)...)
	rig.WantError(t, rig.ReadError(mostlyZeros, rig.Settings{}), "not a recognised archive")
}

func TestLegacyLZ4(t *testing.T) {
	// This is what lz4 -l makes of the content.
	const content, frame = "abcabcabcabcabcabcabcabc\n", "\x02\x21\x4c\x18\x0c\x00\x00\x00\x3d\x61\x62\x63\x03\x00\x50\x63\x61\x62\x63\x0a"
	readLone(t, []byte(frame), content)
	readLone(t, []byte(frame+frame+"\x00\x00"), content+content)
	readLone(t, append([]byte(frame), build.Words(len(content))...), content)
	for n := 5; n < len(frame); n++ {
		rig.WantError(t, rig.ReadError([]byte(frame[:n]), rig.Settings{}), "LZ4 stream", "cut short")
	}
	rig.WantError(t, rig.ReadError([]byte(frame+"signed"), rig.Settings{}), "LZ4 stream")
}

// Brotli has no signature, so the stream must outlast the part that is tried.
func TestBytesAfterBrotli(t *testing.T) {
	content := build.Prose(9000) + build.Noise(1, 2*format.HeadSize)
	packed := by(archives.Brotli{})([]byte(content))
	readLone(t, append(packed, "signed"...), content, "data after the end of the Brotli stream was not read")
}

func TestBytesAfterAnArchiveAreNoReasonToRescue(t *testing.T) {
	data := append(build.Gzip(build.Tar(rig.SmallTree())), "signed"...)
	whole := rig.Read(t, build.Tar(rig.SmallTree()), rig.Settings{})
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), whole, rig.Everything)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{Run: convert.Options{KeepGoing: true}}), whole, rig.Everything)
}

func TestDiskImageIsNoStreamWithATail(t *testing.T) {
	chunk := make([]byte, 512)
	trailer := append([]byte("koly"), make([]byte, 508)...)
	for f, first := range map[*format.Format][]byte{
		&compressed.Zlib:  build.Zlib(chunk),
		&compressed.Bzip2: build.Bzip2(chunk),
		&compressed.XZ:    build.XZ(chunk),
		&compressed.LZFSE: build.LZFSE(chunk),
	} {
		image := slices.Concat(first, first, []byte(build.Prose(40_000)), trailer)
		env := &format.Env{Ctx: t.Context(), Job: new(convert.Job)}
		plain, err := f.Decode(env, format.NewStream(bytes.NewReader(image)), new(format.Layer))
		rig.Check(t, err)
		_, err = io.ReadAll(plain)
		rig.WantError(t, err, "disk image")
		rig.Check(t, plain.(io.Closer).Close())
	}
}

// withWindow returns "x" in each format, with a window of 3<<shift bytes.
func withWindow(shift int) map[string][]byte {
	lzma := build.LZMA([]byte("x"))
	binary.LittleEndian.PutUint32(lzma[1:], 3<<shift)
	binary.LittleEndian.PutUint64(lzma[5:], 1<<64-1)

	xz := build.XZ([]byte("x"))
	header := xz[12:24]
	header[4] = byte(2*(shift-11) + 1)
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))

	// The empty blocks keep the frame's end out of sight.
	zstd := []byte{0x28, 0xb5, 0x2f, 0xfd, 0, byte(shift-9)<<3 | 4}
	zstd = slices.Concat(zstd, make([]byte, 3*30_000), []byte("\x09\x00\x00x"))
	return map[string][]byte{"lzma": lzma, "xz": xz, "zstd": zstd}
}

func TestWindowOverTheLimit(t *testing.T) {
	for name, data := range withWindow(30) {
		err := rig.ReadError(data, rig.Settings{})
		over, ok := errors.AsType[*limit.Error](err)
		if !ok || over.Limit != limit.WindowSize || over.Value != 3<<30 {
			t.Errorf("%s: got error %v", name, err)
		}
	}
}

func TestLargeWindowAroundLittleContent(t *testing.T) {
	inputs := withWindow(29)
	inputs["zstd"] = []byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x") // 2 GiB
	for name, data := range inputs {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		readLone(t, data, "x")
		runtime.ReadMemStats(&after)
		if spent := after.TotalAlloc - before.TotalAlloc; spent > 32<<20 {
			t.Errorf("%s: one byte took %d of memory", name, spent)
		}
	}
}

func TestNarrowedWindowHoldsTheFarthestMatch(t *testing.T) {
	noise := build.Noise(1, 2000)
	content := noise + strings.Repeat("-", 1<<20) + noise
	packed := written([]byte(content), func(w io.Writer) (io.WriteCloser, error) {
		return zstd.NewWriter(w, zstd.WithWindowSize(32<<20), zstd.WithEncoderLevel(zstd.SpeedBetterCompression))
	})
	if len(packed) > 3000 {
		t.Fatal("the encoder did not find the match")
	}
	readLone(t, packed, content)
}

func TestSkippableFrames(t *testing.T) {
	skip := []byte("\x5a\x2a\x4d\x18\x03\x00\x00\x00abc")
	zstdFrame := build.Zstd([]byte("a"))
	lz4Frame := by(archives.Lz4{})([]byte("b"))
	readLone(t, slices.Concat(skip, zstdFrame, skip, zstdFrame, skip), "aa")
	readLone(t, slices.Concat(lz4Frame, skip, lz4Frame, skip), "bb")
	rig.WantError(t, rig.ReadError(slices.Concat(skip, []byte("other")), rig.Settings{}), "not a zstd stream")
}

// FuzzStreams starts from each compressor's stream, with bytes after it.
func FuzzStreams(f *testing.F) {
	var seeds [][]byte
	for _, c := range compressors {
		seeds = append(seeds, append(c.pack([]byte(build.Prose(300))), "\x00tail"...))
	}
	rig.Fuzz(f, "", seeds...)
}
