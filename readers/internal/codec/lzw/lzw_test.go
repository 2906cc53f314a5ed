package lzw

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

func decode(src []byte) ([]byte, error) {
	r, err := NewReader(bytes.NewReader(src))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, 4<<20))
}

func accepts(t *testing.T, src, want []byte) {
	t.Helper()
	got, err := decode(src)
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("error %v, right output %t", err, bytes.Equal(got, want))
	}
}

// pack returns a stream with these flags and codes of nine bits.
func pack(flags byte, codes ...int) []byte {
	b := make([]byte, (minWidth*len(codes)+7)/8)
	for i := range minWidth * len(codes) {
		b[i/8] |= byte(codes[i/minWidth]>>(i%minWidth)&1) << (i % 8)
	}
	return slices.Concat([]byte(Magic), []byte{flags}, b)
}

func TestVectors(t *testing.T) {
	accepts(t, pack(0x90), nil)
	accepts(t, pack(0x90, 'a', 'b', 257, 259), []byte("abababa"))
	accepts(t, pack(0x10, 'a', 'b', 256, 258), []byte("abababa"))
	accepts(t, pack(0x90, 'a', 'b', clearCode, 1, 2, 3, 4, 5, 'c', 257), []byte("abccc"))
}

func TestDamage(t *testing.T) {
	for _, src := range [][]byte{pack(0x90, 257), pack(0x90, 'a', 258), pack(0x91, 'a'), pack(0x88, 'a'), []byte(Magic)} {
		if _, err := decode(src); err == nil {
			t.Errorf("accepted %x", src)
		}
	}
	whole := pack(0x90, 1, 2, 3, 4, 5, 6, 7, 8, 9)
	if _, err := decode(whole[:len(whole)-1]); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("half a code gives error %v", err)
	}
}

// The file holds the first 1000 bytes of codectest.Plain, as compress packed them.
func TestFixture(t *testing.T) {
	plain := codectest.Plain(t)[:1000]
	src := codectest.File(t, "small.Z")
	r, err := NewReader(iotest.OneByteReader(bytes.NewReader(src)))
	if err != nil {
		t.Fatal(err)
	}
	if err := iotest.TestReader(r, plain); err != nil {
		t.Error(err)
	}
	for n := range src {
		if got, _ := decode(src[:n]); !bytes.HasPrefix(plain, got) {
			t.Errorf("wrong output from the first %d bytes", n)
		}
	}
}

// The input is long and varied enough to fill each table and have it cleared.
func TestAgainstCompress(t *testing.T) {
	if _, err := exec.LookPath("compress"); err != nil && os.Getenv("CI") == "" {
		t.Skip("compress is not installed")
	}
	plain := slices.Concat(codectest.Plain(t), make([]byte, 100_000), codectest.Mixed(1, 900_000))
	for _, width := range []string{"10", "11", "12", "13", "14", "15", "16"} {
		cmd := exec.Command("compress", "-f", "-c", "-b", width)
		cmd.Stdin = bytes.NewReader(plain)
		src, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		accepts(t, src, plain)
	}
}

// FuzzLZW checks that less input gives the start of the same output.
func FuzzLZW(f *testing.F) {
	f.Add(codectest.File(f, "small.Z"))
	f.Add(pack(0x89, 'a', 'b', clearCode, 1, 2, 3, 4, 5, 'c', 257))
	f.Fuzz(func(t *testing.T, src []byte) {
		whole, _ := decode(src)
		start, _ := decode(src[:len(src)/2])
		if !bytes.HasPrefix(whole, start) {
			t.Error("the outputs differ")
		}
	})
}
