package lzma2

import (
	"bytes"
	"io"
	"math"
	"testing"

	peer "github.com/ulikunitz/xz/lzma"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/golden/testdata/build"
)

func pack(t *testing.T, plain []byte, level Level) []byte {
	t.Helper()
	packed, err := level.Append(nil, plain[:len(plain):len(plain)], func() error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return packed
}

// roundTrip has another decoder read back what is packed.
func roundTrip(t *testing.T, plain []byte, level Level) []byte {
	t.Helper()
	packed := pack(t, plain, level)
	r, err := peer.Reader2Config{DictCap: max(len(plain), peer.MinDictCap)}.NewReader2(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, plain) {
		t.Fatalf("%+v: read %d of %d bytes back, with the error %v", level, len(got), len(plain), err)
	}
	return packed
}

// The other levels differ from these only in numbers. Package golden has xz read them all.
func TestRoundTrips(t *testing.T) {
	for name, plain := range build.HardToPack() {
		t.Run(name, func(t *testing.T) {
			for _, level := range []int{1, 5, 7} {
				roundTrip(t, plain, LevelOf(level))
			}
		})
	}
}

func TestEverySmallSize(t *testing.T) {
	for size := range 300 {
		roundTrip(t, []byte(build.Prose(size)), LevelOf(5))
		roundTrip(t, make([]byte, size), LevelOf(9))
	}
}

// This fills chunks by their plain size, and has a match from one end to the other.
func TestFarMatch(t *testing.T) {
	noise := build.Noise(1, 50<<10)
	plain := make([]byte, 4*mib)
	copy(plain, noise)
	copy(plain[len(plain)-len(noise):], noise)
	for _, level := range []int{3, 6} {
		if packed := roundTrip(t, plain, LevelOf(level)); len(packed) > len(noise)*11/10 {
			t.Errorf("level %d: %d bytes of noise, twice, take %d", level, len(noise), len(packed))
		}
	}
}

func TestPlanningPays(t *testing.T) {
	plain := build.HardToPack()["two letters"]
	if greedy, planned := pack(t, plain, LevelOf(5)), pack(t, plain, LevelOf(6)); len(planned) >= len(greedy) {
		t.Errorf("a plan takes %d bytes, against %d", len(planned), len(greedy))
	}
}

func TestBitPrices(t *testing.T) {
	for i, got := range bitPrices {
		if want := -16 * math.Log2(float64(16*i+8)/certain); math.Abs(float64(got)-want) > 1 {
			t.Errorf("the price at %d is %d, not %.1f", i, got, want)
		}
	}
}

func TestNoiseIsStored(t *testing.T) {
	plain := []byte(build.Noise(1, 200<<10))
	const chunks, header = 4, 3
	if packed := roundTrip(t, plain, LevelOf(1)); len(packed) != len(plain)+chunks*header+1 {
		t.Errorf("%d bytes take %d", len(plain), len(packed))
	}
}

// The tables are recycled buffers, and which a block gets depends on timing.
func TestEarlierUseChangesNothing(t *testing.T) {
	plain := build.HardToPack()["runs and repeats"]
	first := pack(t, plain, LevelOf(5))
	for size := 4 << 10; size <= 1<<20; size *= 2 {
		for range 4 {
			parallel.Recycle([]byte(build.Noise(1, size)))
		}
	}
	if !bytes.Equal(pack(t, plain, LevelOf(5)), first) {
		t.Error("the same bytes are packed differently")
	}
}

func FuzzAppend(f *testing.F) {
	f.Add([]byte(build.Prose(300)), uint8(4), false)
	f.Add([]byte(build.Noise(1, 60)), uint8(8), true)
	f.Fuzz(func(t *testing.T, plain []byte, level uint8, isRecipe bool) {
		if isRecipe {
			plain = build.FromRecipe(plain, 200<<10)
		}
		roundTrip(t, plain, LevelOf(1+int(level%9)))
	})
}
