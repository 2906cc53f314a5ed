package deflate

import (
	"bytes"
	"compress/flate"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

// packInPieces packs plain as one stream, and has Go's standard library read it back.
func packInPieces(t *testing.T, plain []byte, piece, level int) []byte {
	t.Helper()
	var packed bytes.Buffer
	for start, last := 0, false; !last; start += piece {
		history := min(start, Window)
		end := min(start+piece, len(plain))
		last = end == len(plain)
		if err := Pack(&packed, plain[start-history:end:end], history, last, level); err != nil {
			t.Fatal(err)
		}
	}
	r := bytes.NewReader(packed.Bytes())
	got, err := io.ReadAll(flate.NewReader(r))
	if err != nil || !bytes.Equal(got, plain) || r.Len() > 0 {
		t.Fatalf("level %d: read %d of %d bytes back, with %d left over and the error %v", level, len(got), len(plain), r.Len(), err)
	}
	return packed.Bytes()
}

func TestEveryLevelRoundTrips(t *testing.T) {
	for name, plain := range build.HardToPack() {
		t.Run(name, func(t *testing.T) {
			for level := range 10 {
				packInPieces(t, plain, Block, level)
			}
			packInPieces(t, plain, 5000, 6)
		})
	}
}

// The last bytes take a path of their own, and so do small blocks.
func TestEverySmallSize(t *testing.T) {
	for size := range 600 {
		packInPieces(t, []byte(build.Prose(size)), Block, 6)
		packInPieces(t, make([]byte, size), Block, 6)
		packInPieces(t, []byte(build.Prose(stride-300+size)), Block, 6)
	}
}

func TestSizeIsNearTheStandardLibrarys(t *testing.T) {
	for name, plain := range build.HardToPack() {
		var theirs bytes.Buffer
		w, err := flate.NewWriter(&theirs, flate.DefaultCompression)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := w.Write(plain); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if ours := len(packInPieces(t, plain, Block, 7)); ours > theirs.Len()*105/100+16 {
			t.Errorf("%s: %d bytes, against %d", name, ours, theirs.Len())
		}
	}
}

// A search can miss a repeat among nearer, shorter matches. Once it is found, none is needed.
func TestALongRepeatIsFollowed(t *testing.T) {
	var round string
	for i := range 20 {
		round += "these words come again and again, " + build.Noise(byte(i), 15)
	}
	plain := []byte(strings.Repeat(round, 500))
	var m matcher
	m.reset(plain)
	tokens, pos := m.parse(nil, 0, stride, efforts[5])
	for pos < len(plain) {
		tokens, pos = m.parse(tokens, pos, min(pos+stride, len(plain)), efforts[5])
	}
	if most := len(round) + len(plain)/maxMatch; len(tokens) > most {
		t.Errorf("%d tokens, where %d are enough", len(tokens), most)
	}
	for cut := range maxMatch + margin {
		packInPieces(t, plain[:3*stride+cut], Block, 5)
	}
}

// Which encoder a piece gets from the pool depends on timing.
func TestEarlierUseChangesNothing(t *testing.T) {
	used := new(encoder)
	for name, plain := range build.HardToPack() {
		for _, part := range [][]byte{plain, plain[:len(plain)/50]} {
			if !bytes.Equal(used.pack(nil, part, 0, true, 7), new(encoder).pack(nil, part, 0, true, 7)) {
				t.Errorf("%s: %d bytes are packed differently", name, len(part))
			}
		}
	}
}

// Counts that grow as Fibonacci's numbers give the deepest tree there is.
func TestCodesAreCompleteWithinTheLimit(t *testing.T) {
	counts := []uint32{0, 1}
	for len(counts) < 26 {
		for _, limit := range []int{maxSmallWidth, maxCodeWidth} {
			widths := make([]uint8, len(counts))
			chooseWidths(widths, counts, limit)
			used := 0
			for _, width := range widths {
				if width > 0 {
					used += 1 << maxCodeWidth >> width
				}
			}
			if used != 1<<maxCodeWidth || int(slices.Max(widths)) > limit || slices.Contains(widths[1:], 0) {
				t.Errorf("the counts %v get the widths %v, for a limit of %d", counts, widths, limit)
			}
		}
		counts = append(counts, counts[len(counts)-1]+counts[len(counts)-2])
	}
}

func TestLog2(t *testing.T) {
	for n := uint32(1); n < 1<<30; n += n/7 + 1 {
		if got := float64(log2(n)) / (1 << logFraction); math.Abs(got-math.Log2(float64(n))) > 0.006 {
			t.Errorf("log2(%d) = %f", n, got)
		}
	}
}

func TestLooksRandom(t *testing.T) {
	noise := []byte(build.Noise(0, 100<<10))
	text := []byte(strings.Repeat("the quick brown fox ", 1000))
	if !looksRandom(noise) || looksRandom(text) || looksRandom(append(noise, text...)) {
		t.Error("only the noise should look random")
	}
}

func FuzzPack(f *testing.F) {
	f.Add([]byte(build.Prose(300)), uint8(6), uint16(0), false)
	f.Add([]byte(build.Noise(1, 60)), uint8(9), uint16(40000), true)
	f.Fuzz(func(t *testing.T, plain []byte, level uint8, shorter uint16, isRecipe bool) {
		if isRecipe {
			plain = build.FromRecipe(plain, 200<<10)
		}
		packInPieces(t, plain, 70000-int(shorter), int(level%10))
	})
}
