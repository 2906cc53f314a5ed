package checksum

import (
	"bytes"
	"hash/adler32"
	"hash/crc64"
	"testing"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

// check compares this machine's loops and their twins with the standard library,
// on p in two parts.
func check(t *testing.T, p []byte, cut int) {
	t.Helper()
	if got, want := Adler32(Adler32(EmptyAdler32, p[:cut]), p[cut:]), adler32.Checksum(p); got != want {
		t.Errorf("Adler-32 of %d bytes cut at %d: got %#x, want %#x", len(p), cut, got, want)
	}
	if got, want := CRC64(CRC64(0, p[:cut]), p[cut:]), crc64.Checksum(p, crc64.MakeTable(crc64.ECMA)); got != want {
		t.Errorf("CRC-64 of %d bytes cut at %d: got %#x, want %#x", len(p), cut, got, want)
	}
	run := p[:min(len(p), maxRun)]
	sum, weighted := byteSums(run)
	twinSum, twinWeighted := byteSumsGo(run)
	if sum != twinSum || weighted != twinWeighted {
		t.Errorf("the sums of %d bytes differ from the twin's", len(run))
	}
}

func TestEveryLengthBetweenFences(t *testing.T) {
	data := codectest.Mixed(1, 400)
	for n := range data {
		codectest.Fenced(t, n, func(p []byte) {
			copy(p, data)
			check(t, p, n/3)
			check(t, p, 0)
		})
	}
}

func TestLargestSums(t *testing.T) {
	for _, n := range []int{maxRun - 1, maxRun, maxRun + 1, 1 << 20} {
		check(t, bytes.Repeat([]byte{0xff}, n), 0)
	}
}

func FuzzChecksums(f *testing.F) {
	f.Add(codectest.Mixed(1, 300), uint(7))
	f.Fuzz(func(t *testing.T, p []byte, cut uint) { check(t, p, int(cut%uint(len(p)+1))) })
}

func BenchmarkChecksums(b *testing.B) {
	for name, sum := range map[string]func([]byte){
		"Adler-32":     func(p []byte) { Adler32(EmptyAdler32, p) },
		"hash/adler32": func(p []byte) { adler32.Checksum(p) },
		"CRC-64":       func(p []byte) { CRC64(0, p) },
		"hash/crc64":   func(p []byte) { crc64Go(0, p) },
	} {
		codectest.Bench(b, name, 64<<10, func(p []byte) error {
			sum(p)
			return nil
		})
	}
}
