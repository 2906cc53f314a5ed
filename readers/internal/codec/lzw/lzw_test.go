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

const mostOutput = 4 << 20

func decode(src []byte) ([]byte, error) {
	r, err := NewReader(bytes.NewReader(src))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, mostOutput))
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

// referenceDecode is a second decoder, for streams that are known to be sound. It
// takes a bit at a time and keeps each string whole.
func referenceDecode(src []byte) (out []byte) {
	clears := src[2] >= 0x80
	widest := int(src[2] % 32)
	first := make([]string, 256, 257)
	for b := range first {
		first[b] = string([]byte{byte(b)})
	}
	if clears {
		first = append(first, "")
	}

	table := slices.Clone(first)
	previous := ""
	width := 9
	for bit, count := 24, 1; bit+width <= 8*len(src); count++ {
		code := 0
		for i := range width {
			code |= int(src[bit/8]>>(bit%8)&1) << i
			bit++
		}
		setWidth := func(next int) {
			bit += (-count & 7) * width
			count = 0
			width = next
		}
		if clears && code == 256 {
			table = slices.Clone(first)
			previous = ""
			setWidth(9)
			continue
		}
		var current string
		if code < len(table) {
			current = table[code]
		} else {
			current = previous + previous[:1]
		}
		if previous != "" && len(table) < 1<<widest {
			table = append(table, previous+current[:1])
		}
		out = append(out, current...)
		previous = current
		if len(table) == 1<<width && width < max(widest, 10) {
			setWidth(width + 1)
		}
	}
	return out
}

// FuzzLZW compares with the reference, and checks that less input gives the start
// of the same output.
func FuzzLZW(f *testing.F) {
	f.Add(codectest.File(f, "small.Z"))
	f.Add(pack(0x89, 'a', 'b', clearCode, 1, 2, 3, 4, 5, 'c', 257))
	f.Fuzz(func(t *testing.T, src []byte) {
		whole, err := decode(src)
		if err == nil && len(whole) < mostOutput && !bytes.Equal(whole, referenceDecode(src)) {
			t.Error("the output differs from the reference's")
		}
		start, _ := decode(src[:len(src)/2])
		if !bytes.HasPrefix(whole, start) {
			t.Error("the outputs differ")
		}
	})
}
