package deflate64

import (
	"bytes"
	"compress/flate"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var codec = codectest.Codec{Name: "deflate64", NewReader: NewReader}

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
	codec.Survives(t, assemble(lastFixed+end), nil)
	codec.Survives(t, assemble(lastFixed+letterA+letterB+length3+"00001"+end), []byte("ababa"))
	codec.Survives(t, append([]byte("\x00\x03\x00\xfc\xffxyz"), assemble(lastFixed+length3+"00010"+end)...), []byte("xyzxyz"))
	period := "b" + strings.Repeat("a", 65535)
	codec.Accepts(t, longest, []byte(period+period+"ba"))
}

func TestDamage(t *testing.T) {
	for bits, cause := range map[string]string{
		"1 11":                                    "block type",
		"1 00 00000" + strings.Repeat("0", 32):    "complement",
		lastFixed + "11000110":                    "invalid code",
		lastFixed + letterA + length3 + "00001":   "points outside",
		"1 01 00000 00000 0000 100 100 100 000":   "code lengths", // three codes of one bit
		"1 01 00000 00000 0000 100 100 000 000 0": "code lengths", // a repeat of nothing
	} {
		codec.Refuses(t, assemble(bits), 0, cause)
	}
}

// The files are the data of zips made by 7zz a -mm=Deflate64.
func Test7Zip(t *testing.T) {
	plain := codectest.Plain(t)
	codec.Survives(t, codectest.File(t, "small.deflate64"), plain[:1000])
	codec.Accepts(t, codectest.File(t, "far.deflate64"), slices.Concat(plain[:2000], make([]byte, 60000), plain))
}

// Deflate is also Deflate64 if no match has the length 258.
func TestAgainstDeflate(t *testing.T) {
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, flate.BestSpeed, flate.BestCompression} {
		plain := codectest.Mixed(uint64(level), 70_000)
		var src bytes.Buffer
		w, err := flate.NewWriter(&src, level)
		if err != nil {
			t.Fatal(err)
		}
		// A match does not cross a flush.
		for piece := range slices.Chunk(plain, 257) {
			if _, err := w.Write(piece); err != nil {
				t.Fatal(err)
			}
			if err := w.Flush(); err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		codec.Accepts(t, src.Bytes(), plain)
	}
}

func FuzzDeflate64(f *testing.F) {
	f.Add(longest, 0)
	f.Add([]byte("\x01\x03\x00\xfc\xffxyz"), 0)
	f.Add(codectest.File(f, "small.deflate64"), 0)
	codec.Fuzz(f, nil)
}

func BenchmarkReader(b *testing.B) {
	src := codectest.File(b, "far.deflate64")
	codectest.Bench(b, "ours", 62000+len(codectest.Plain(b)), func(dst []byte) error {
		_, err := io.ReadFull(NewReader(bytes.NewReader(src)), dst)
		return err
	})
}
