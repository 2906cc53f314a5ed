package inflate

import (
	"bufio"
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	peer "github.com/klauspost/compress/flate"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var (
	deflate   = underTest(Deflate)
	deflate64 = underTest(Deflate64)
)

func underTest(dialect *Dialect) codectest.Codec {
	return codectest.Codec{
		Name:    dialect.name,
		UseTwin: codectest.Twin(&fastLoop, decodeFast),
		Decode: func(dst, src []byte) error {
			rest, err := dialect.Decode(dst, src)
			if len(rest) > 0 {
				err = lz.ErrTrailing
			}
			if err != nil {
				return fmt.Errorf("%s: %w", dialect.name, err)
			}
			return nil
		},
		NewReader: codectest.Buffered(func(r *bufio.Reader) (*Reader, error) {
			z := new(Reader)
			z.Reset(dialect, r)
			return z, nil
		}),
	}
}

// assemble packs ones and zeros in the order of the stream, and ignores spaces.
// So numbers are written lowest bit first, and codes highest bit first.
func assemble(bits string) []byte {
	bits = strings.ReplaceAll(bits, " ", "")
	b := make([]byte, (len(bits)+7)/8)
	for i, bit := range []byte(bits) {
		b[i/8] |= (bit - '0') << (i % 8)
	}
	return b
}

// Parts of a block with the fixed codes.
const (
	lastFixed = "1 10 "
	letterA   = "10010001 "
	letterB   = "10010010 "
	length3   = "0000001 "
	length285 = "11000101 "
	end       = "0000000"
)

// longest is 'b', 65535 times 'a', and the longest match at the longest distance.
var longest = assemble(lastFixed + letterB + letterA + length285 + "1101111111111111 00000" +
	length285 + "1111111111111111 11111 11111111111111" + end)

func TestVectors(t *testing.T) {
	for _, codec := range []codectest.Codec{deflate, deflate64} {
		codec.Survives(t, assemble(lastFixed+end), nil)
		codec.Survives(t, assemble(lastFixed+letterA+letterB+length3+"00001"+end), []byte("ababa"))
		codec.Survives(t, append([]byte("\x00\x03\x00\xfc\xffxyz"), assemble(lastFixed+length3+"00010"+end)...), []byte("xyzxyz"))
	}
	deflate.Survives(t, assemble(lastFixed+letterA+length285+"00000"+end), bytes.Repeat([]byte("a"), 259))
	period := "b" + strings.Repeat("a", 65535)
	deflate64.Accepts(t, longest, []byte(period+period+"ba"))
}

func TestDamage(t *testing.T) {
	for bits, cause := range map[string]string{
		"1 11":                                    "block type",
		"1 00 00000" + strings.Repeat("0", 32):    "complement",
		lastFixed + "11000110":                    "invalid code",
		lastFixed + letterA + length3 + "00001":   "points outside",
		lastFixed + letterA + length3 + "11110":   "points outside",
		"1 01 00000 00000 0000 100 100 100 000":   "code lengths", // three codes of one bit
		"1 01 00000 00000 0000 100 010 000 000":   "code lengths", // a code that is not complete
		"1 01 00000 00000 0000 100 100 000 000 0": "code lengths", // a repeat of nothing
	} {
		// With the zeros, the fast loop meets the damage.
		deflate.Refuses(t, assemble(bits), 1000, cause)
		deflate.Refuses(t, append(assemble(bits), make([]byte, 2*inputMargin)...), 1000, cause)
	}
}

// The files are the data of zips made by 7zz a -mm=Deflate64.
func Test7Zip(t *testing.T) {
	plain := codectest.Plain(t)
	deflate64.Survives(t, codectest.File(t, "small.deflate64"), plain[:1000])
	deflate64.Accepts(t, codectest.File(t, "far.deflate64"), slices.Concat(plain[:2000], make([]byte, 60000), plain))
}

func compress(tb testing.TB, level int, plain []byte) []byte {
	tb.Helper()
	var src bytes.Buffer
	w, err := flate.NewWriter(&src, level)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := w.Write(plain); err != nil {
		tb.Fatal(err)
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return src.Bytes()
}

var levels = []int{flate.HuffmanOnly, flate.NoCompression, flate.BestSpeed, flate.DefaultCompression}

func TestAgainstStandardLibrary(t *testing.T) {
	for _, level := range levels {
		for _, size := range []int{1, outputMargin, 5000, windowSize, 2*windowSize + 1} {
			plain := codectest.Mixed(uint64(size), size)
			deflate.Accepts(t, compress(t, level, plain), plain)
		}
		plain := codectest.Plain(t)[:900]
		deflate.Survives(t, compress(t, level, plain), plain)
	}
}

func TestEveryShortPeriodAtEveryEnd(t *testing.T) {
	noise := codectest.Mixed(7, 200)
	for period := 1; period <= 2*lz.Stride+1; period++ {
		plain := slices.Concat(bytes.Repeat(noise[:period], 600/period), noise[:4*period])
		deflate.Accepts(t, compress(t, flate.BestCompression, plain), plain)
	}
}

// skewed returns bytes and distances of which a few are far rarer than the rest, so
// that their codes need subtables.
func skewed(n int) []byte {
	r := rand.New(rand.NewPCG(1, 1))
	var b []byte
	for len(b) < n {
		b = append(b, byte(r.ExpFloat64()*8), byte(r.ExpFloat64()*2))
		if dist := 1 << max(0, 14-int(r.ExpFloat64()*1.5)); dist <= len(b) {
			for range 8 + int(r.ExpFloat64()*6) {
				b = append(b, b[len(b)-dist])
			}
		}
	}
	return b
}

func TestLongCodes(t *testing.T) {
	plain := skewed(400_000)
	for _, level := range levels {
		deflate.Accepts(t, compress(t, level, plain), plain)
	}
}

// FuzzDeflate requires all that the standard library decodes. That refuses a little
// more: a header that counts symbols which are never valid, though none is used.
func FuzzDeflate(f *testing.F) {
	for _, level := range levels {
		f.Add(compress(f, level, codectest.Plain(f)[:900]), 900)
	}
	f.Add(compress(f, flate.BestCompression, skewed(40_000)), 0)
	f.Fuzz(func(t *testing.T, src []byte, n int) {
		const most = 200_000
		got, ok := deflate.Consistent(t, src, int(uint16(n)))
		in := bytes.NewReader(src)
		want, err := io.ReadAll(io.LimitReader(flate.NewReader(in), most))
		if err == nil && in.Len() == 0 && len(want) < most && (!ok || !bytes.Equal(got, want)) {
			t.Errorf("the standard library gives other output; our success is %t", ok)
		}
	})
}

func FuzzDeflate64(f *testing.F) {
	f.Add(longest, 0)
	f.Add([]byte("\x01\x03\x00\xfc\xffxyz"), 0)
	f.Add(codectest.File(f, "small.deflate64"), 0)
	f.Add(codectest.File(f, "far.deflate64"), 0)
	deflate64.FuzzStrictly(f, referenceDecode)
}

func BenchmarkDecode(b *testing.B) {
	source := codectest.Source(b)
	for _, size := range []int{200, 4000, len(source)} {
		src := compress(b, flate.DefaultCompression, source[:size])
		ours := func(dst []byte) error { return deflate.Decode(dst, src) }
		codectest.Bench(b, fmt.Sprint(size, "/ours"), size, ours)
		undo := deflate.UseTwin()
		codectest.Bench(b, fmt.Sprint(size, "/twin"), size, ours)
		undo()
		r := peer.NewReader(nil)
		codectest.Bench(b, fmt.Sprint(size, "/klauspost"), size, func(dst []byte) error {
			if err := r.(peer.Resetter).Reset(bytes.NewReader(src), nil); err != nil {
				return err
			}
			_, err := io.ReadFull(r, dst)
			return err
		})
	}
}
