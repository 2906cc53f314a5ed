package xz

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	peer "github.com/mikelolasagasti/xz"
	encoder "github.com/ulikunitz/xz"
	encoderlzma "github.com/ulikunitz/xz/lzma"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var (
	codec     = codectest.Codec{Name: "xz", Decode: Decode}
	serial    = codectest.Codec{Name: "xz", Decode: Decode, NewReader: codectest.Buffered(newSerial)}
	inWorkers = codectest.Codec{Name: "xz", NewReader: codectest.Buffered(newParallel)}
)

func newSerial(r *bufio.Reader) (io.Reader, error) { return NewReader(r, unknown), nil }

func newParallel(r *bufio.Reader) (io.Reader, error) {
	return NewParallelReader(context.Background(), 2, r), nil
}

// Each file holds the first fixtureSize bytes of codectest.Plain, as packed by
// xz 5.4.1 with these options.
var fixtures = map[string]string{
	"none.xz":    "-C none",
	"crc32.xz":   "-C crc32",
	"crc64.xz":   "-C crc64",
	"sha256.xz":  "-C sha256",
	"blocks.xz":  "-T2 --block-size=400",
	"lp.xz":      "--lzma2=lc=0,lp=4,pb=4",
	"x86.xz":     "--x86 --lzma2=dict=4k",
	"delta.xz":   "--delta=dist=2 --lzma2=dict=4k",
	"arm64.xz":   "--arm64 --lzma2=dict=4k",
	"bigdict.xz": "--x86 --lzma2=preset=0,dict=96M",
	"chain.xz":   "-T2 --block-size=400 --delta=dist=256 --x86=start=77 --arm --lzma2=dict=4k",
}

const fixtureSize = 1000

func TestFixtures(t *testing.T) {
	plain := codectest.Plain(t)[:fixtureSize]
	for name, options := range fixtures {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			for _, form := range []codectest.Codec{serial, inWorkers} {
				form.Checksum = name != "none.xz"
				form.Survives(t, codectest.File(t, name), plain)
			}
		})
	}
	codec.Reusable(t, codectest.File(t, "sha256.xz"), plain)
	codec.Reusable(t, codectest.File(t, "blocks.xz"), plain)
}

func TestConcatenated(t *testing.T) {
	plain := bytes.Repeat(codectest.Plain(t)[:fixtureSize], 2)
	first := codectest.File(t, "crc32.xz")
	zeros := make([]byte, 8)
	for _, name := range []string{"blocks.xz", "x86.xz"} {
		second := codectest.File(t, name)
		for _, form := range []codectest.Codec{serial, inWorkers} {
			form.Accepts(t, slices.Concat(first, second), plain)
			form.Accepts(t, slices.Concat(first, zeros, second, zeros[:4]), plain)
		}
		codec.Refuses(t, slices.Concat(first, zeros[:3], second), len(plain), "")
		codec.Refuses(t, slices.Concat(first, second, zeros[:5]), len(plain), "")
	}
}

func withCRC(b []byte) []byte { return binary.LittleEndian.AppendUint32(b, crc32.ChecksumIEEE(b)) }

func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }

// plainLZMA2 is a block header's flags and filter, for a 4 KiB dictionary.
const plainLZMA2 = "\x00\x21\x01\x00"

// wrap returns a stream with no check and one block, whose CRCs are right and
// whose index declares n bytes.
func wrap(header, chunks string, n int) []byte {
	block := padded([]byte("?" + header))
	block[0] = byte(len(block) / 4)
	block = append(withCRC(block), chunks...)
	index := binary.AppendUvarint([]byte{0, 1}, uint64(len(block)))
	index = withCRC(padded(binary.AppendUvarint(index, uint64(n))))
	footer := withCRC(append(binary.LittleEndian.AppendUint32(nil, uint32(len(index)/4-1)), 0, 0))
	return slices.Concat([]byte("\xfd7zXZ\x00"), withCRC([]byte{0, 0}), padded(block), index, footer[6:], footer[:6], []byte("YZ"))
}

// chunksOf returns the LZMA2 chunks, without their end mark, of a one-block stream.
func chunksOf(src []byte) string {
	index := src[len(src)-12-4*int(binary.LittleEndian.Uint32(src[len(src)-8:])+1):]
	size, _ := binary.Uvarint(index[2:])
	return string(src[12+4*(int(src[12])+1) : 12+size-1])
}

func TestChunks(t *testing.T) {
	plain := string(codectest.Plain(t)[:fixtureSize])
	packed := chunksOf(codectest.File(t, "none.xz"))
	// One zero literal, coded by a fresh model.
	const zero = "\x00\x00\x00\x00\x00\x00"
	for chunks, want := range map[string]string{
		"":                                "",
		"\x01\x00\x01ab\x02\x00\x00c":     "abc",
		"\x01\x00\x00a" + packed + packed: "a" + plain + plain,
		"\x01\x00\x00a\xc0\x00\x00\x00\x05\x5d" + zero + "\x02\x00\x00b\xa0\x00\x00\x00\x05" + zero: "a\x00b\x00",
	} {
		serial.Accepts(t, wrap(plainLZMA2, chunks+"\x00", len(want)), []byte(want))
	}
	for chunks, cause := range map[string]string{
		"\xe0\x00\x00\x00\x05\x5d\xff" + zero[1:]: "does not end where",
		"\x03":                                             "chunk type",
		"\x02\x00\x00a":                                    "lacks a reset",
		"\xc0" + packed[1:]:                                "lacks a reset",
		"\x01\x00\x00a\xa0":                                "lacks a reset",
		packed + "\x01\x00\x00a\x80":                       "lacks a reset",
		"\xe0\x00\x00\x00\x05\xe1" + zero:                  "properties",
		"\xe0\x00\x00\x00\x05\x0d" + zero:                  "properties",
		"\xe0\x00\x00\x00\x06\x5d\x00" + zero:              "does not end where",
		"\xe0\x00\x09\x00\x05\x5d" + zero:                  "does not end where",
		"\xe0\x00\x09\x00\x05\x5d\x00\xc0\x00\x00\x00\x00": "points outside",
	} {
		serial.Refuses(t, wrap(plainLZMA2, chunks+"\x00", 0), 2*fixtureSize, cause)
	}
}

func TestHeaders(t *testing.T) {
	const chunks = "\x01\x00\x00a\x00"
	codec.Survives(t, wrap("\x00\x21\x01\x28", "\x00", 0), nil)
	serial.Accepts(t, wrap("\xc0\x05\x01\x21\x01\x00", chunks, 1), []byte("a"))
	serial.Refuses(t, wrap(plainLZMA2, chunks, 2), 1, "index does not match")
	for header, cause := range map[string]string{
		"\x40\x06\x21\x01\x00":         "size in its header",
		"\x80\x02\x21\x01\x00":         "size in its header",
		"\x80\x81\x00\x21\x01\x00":     "malformed",
		"\x00\x21\x01\x29":             "malformed",
		"\x00\x21\x01\x00\x01":         "malformed",
		"\x04\x21\x01\x00":             "unsupported",
		"\x00\x22\x01\x00":             "unsupported",
		"\x01\x0c\x00\x21\x01\x00":     "unsupported",
		"\x01\x03\x00\x21\x01\x00":     "malformed",
		"\x01\x04\x01\x00\x21\x01\x00": "malformed",
		"\x01\x04\x7f\x21\x01\x00":     "malformed",
	} {
		serial.Refuses(t, wrap(header, chunks, 1), 1, cause)
	}
	// The matches of this block reach further than a 4 KiB dictionary.
	n := len(codectest.Plain(t))
	serial.Refuses(t, wrap(plainLZMA2, chunksOf(codectest.Packed(t, "xz"))+"\x00", n), n, "points outside")
}

func TestBlockThatIsCutYieldsItsStart(t *testing.T) {
	plain := codectest.Plain(t)
	chunks := chunksOf(codectest.Packed(t, "xz")) + "\x00"
	header := binary.AppendUvarint([]byte{hasPackedSize | hasPlainSize}, uint64(len(chunks)))
	header = binary.AppendUvarint(header, uint64(len(plain)))
	src := wrap(string(header)+"\x21\x01\x10", chunks, len(plain))
	inWorkers.Accepts(t, src, plain)
	for _, form := range []codectest.Codec{serial, inWorkers} {
		got, err := io.ReadAll(form.NewReader(bytes.NewReader(src[:len(src)-200])))
		if !errors.Is(err, io.ErrUnexpectedEOF) || len(got) < len(plain)/2 || !bytes.HasPrefix(plain, got) {
			t.Errorf("got %d bytes of %d, and error %v", len(got), len(plain), err)
		}
	}
}

func compress(tb testing.TB, config encoder.WriterConfig, plain []byte) []byte {
	tb.Helper()
	var b bytes.Buffer
	w, err := config.NewWriter(&b)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := w.Write(plain); err != nil {
		tb.Fatal(err)
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return b.Bytes()
}

func peerDecode(src []byte) ([]byte, error) {
	r, err := peer.NewReader(bytes.NewReader(src), 8<<20)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func TestAgainstPeer(t *testing.T) {
	t.Parallel()
	for seed := range 15 {
		plain := codectest.Mixed(uint64(seed), seed*seed*50)
		lc := seed % 5
		src := compress(t, encoder.WriterConfig{
			Properties: &encoderlzma.Properties{LC: lc, LP: seed % (5 - lc), PB: seed / 3},
			DictCap:    4096 << (seed % 3),
			BlockSize:  int64(seed % 2 * 3000),
		}, plain)
		if got, err := peerDecode(src); err != nil || !bytes.Equal(got, plain) {
			t.Fatalf("seed %d: the peers disagree: %v", seed, err)
		}
		serial.Accepts(t, src, plain)
	}
}

// Six random bits a byte fill more than one packed chunk, and the model carries over.
func TestSeveralChunks(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 1))
	plain := make([]byte, 90_000)
	for i := range plain {
		plain[i] = byte(r.IntN(64))
	}
	serial.Accepts(t, compress(t, encoder.WriterConfig{DictCap: 1 << 17}, plain), plain)
}

func FuzzXZ(f *testing.F) {
	for name := range fixtures {
		f.Add(codectest.File(f, name), fixtureSize)
	}
	f.Fuzz(func(t *testing.T, src []byte, n int) {
		got, ok := inWorkers.Consistent(t, src, 0)
		if !ok {
			codec.Consistent(t, src, int(uint16(n)))
			return
		}
		serial.Accepts(t, src, got)
		if want, err := peerDecode(src); err == nil && !bytes.Equal(got, want) {
			t.Error("the output differs from the peer's")
		}
	})
}

// FuzzLZMA2 varies the chunks inside a valid container, where no CRC shields
// them. The peer must decode all that we do. It accepts more than liblzma, such
// as a range coder whose first byte is not 0.
func FuzzLZMA2(f *testing.F) {
	f.Add(chunksOf(codectest.File(f, "none.xz"))+"\x00", uint16(fixtureSize))
	f.Add("\x01\x00\x00a\xc0\x00\x00\x00\x05\x5d\x00\x00\x00\x00\x00\x00\x00", uint16(2))
	f.Fuzz(func(t *testing.T, chunks string, n uint16) {
		src := wrap(plainLZMA2, chunks, int(n))
		got, ok := codec.Consistent(t, src, int(n))
		if !ok {
			return
		}
		if want, err := peerDecode(src); err != nil || !bytes.Equal(got, want) {
			t.Errorf("the peer's output differs, with error %v", err)
		}
	})
}

// FuzzFilters stores any bytes behind each filter that the peer has too: delta, and
// the branch filters from x86 to SPARC.
func FuzzFilters(f *testing.F) {
	f.Add(codectest.Mixed(1, 600), uint8(0))
	f.Add([]byte("\xe8\x01\x02\x03\x00\xe9\xe8\xff\xff\xff\xff\xeb\x48\x00\x00\x01\x40\x00\x00\x01\x00\xf0\x00\xf8"), uint8(255))
	f.Fuzz(func(t *testing.T, filtered []byte, distance uint8) {
		if len(filtered) == 0 || len(filtered) > 1<<16 {
			return
		}
		chunks := slices.Concat(binary.BigEndian.AppendUint16([]byte{1}, uint16(len(filtered)-1)), filtered, []byte{0})
		for _, filter := range [][]byte{{3, 1, distance}, {4, 0}, {5, 0}, {6, 0}, {7, 0}, {8, 0}, {9, 0}} {
			src := wrap("\x01"+string(filter)+plainLZMA2[1:], string(chunks), len(filtered))
			got, ok := codec.Consistent(t, src, len(filtered))
			if want, err := peerDecode(src); !ok || err != nil || !bytes.Equal(got, want) {
				t.Errorf("filter %d: the peer's output differs, with error %v; our success is %t", filter[0], err, ok)
			}
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	plain := codectest.Source(b)
	src := compress(b, encoder.WriterConfig{NoCheckSum: true}, plain)
	codectest.Bench(b, "ours", len(plain), func(dst []byte) error { return Decode(dst, src) })
	codectest.Bench(b, "mikelolasagasti", len(plain), func(dst []byte) error {
		r, err := peer.NewReader(bytes.NewReader(src), 0)
		if err == nil {
			_, err = io.ReadFull(r, dst)
		}
		return err
	})
}
