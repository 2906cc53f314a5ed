package filter

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

// The file "plain" is random instructions of every kind, and near misses. The file
// of each name here is what 7-Zip's filter makes of it (7zz a -m0=FILTER -m1=Copy).
// NAME.start is what xz's makes of it with start=otherStart.
var filters = map[string]func(start uint32) Filter{
	"x86":      X86,
	"powerpc":  PowerPC,
	"ia64":     IA64,
	"arm":      ARM,
	"armthumb": ARMThumb,
	"sparc":    SPARC,
	"arm64":    ARM64,
	"riscv":    RISCV,
	"delta1":   func(uint32) Filter { return Delta(1) },
	"delta256": func(uint32) Filter { return Delta(256) },
}

const otherStart = 0x12345670

func TestAgainst7Zip(t *testing.T) {
	plain := codectest.File(t, "plain")
	for name, newFilter := range filters {
		t.Run(name, func(t *testing.T) {
			filtered := codectest.File(t, name)
			whole := slices.Clone(filtered)
			newFilter(0).Decode(whole)
			if !bytes.Equal(whole, plain) {
				t.Error("wrong output from one buffer")
			}
			slow := iotest.OneByteReader(bytes.NewReader(filtered))
			if err := iotest.TestReader(NewReader(slow, newFilter(0)), plain); err != nil {
				t.Error("wrong output from one byte at a time")
			}
		})
	}
}

func TestStart(t *testing.T) {
	for _, name := range []string{"x86", "powerpc", "ia64", "arm", "armthumb", "sparc", "arm64"} {
		got := codectest.File(t, name+".start")
		filters[name](otherStart).Decode(got)
		if !bytes.Equal(got, codectest.File(t, "plain")) {
			t.Errorf("%s: wrong output", name)
		}
	}
}

func TestFailureWithholdsHalfAnInstruction(t *testing.T) {
	src := io.MultiReader(bytes.NewReader([]byte("ab\xe8\x07\x00\x00")), iotest.ErrReader(iotest.ErrTimeout))
	got, err := io.ReadAll(NewReader(src, X86(0)))
	if string(got) != "ab" || !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestIdleSource(t *testing.T) {
	_, err := io.ReadAll(NewReader(iotest.ErrReader(nil), Delta(256)))
	if !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("got error %v", err)
	}
}

// FuzzPieces checks that the output does not depend on how the input arrives.
func FuzzPieces(f *testing.F) {
	f.Add(codectest.File(f, "plain")[:400], uint32(0))
	f.Fuzz(func(t *testing.T, src []byte, start uint32) {
		for name, newFilter := range filters {
			want := slices.Clone(src)
			newFilter(start).Decode(want)
			got, err := io.ReadAll(NewReader(iotest.OneByteReader(bytes.NewReader(src)), newFilter(start)))
			if err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s: the outputs differ, with error %v", name, err)
			}
		}
	})
}
