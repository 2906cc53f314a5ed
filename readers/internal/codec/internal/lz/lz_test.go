package lz

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestCopy(t *testing.T) {
	const pos = 40
	start := make([]byte, 256)
	for i := range start {
		start[i] = byte(i)
	}
	for dist := 1; dist <= pos; dist++ {
		want := slices.Clone(start)
		for i := pos; i < len(want); i++ {
			want[i] = want[i-dist]
		}
		for n := range 150 {
			for _, spare := range []int{0, Stride - 1, Stride} {
				size := pos + n + spare
				buf := slices.Clone(start)
				Copy(buf[:size], pos, dist, n)
				if !bytes.Equal(buf[:pos+n], want[:pos+n]) || !bytes.Equal(buf[size:], start[size:]) {
					t.Fatalf("wrong copy of %d from %d with %d to spare", n, dist, spare)
				}
			}
		}
	}
}

func TestWindowIsBounded(t *testing.T) {
	const history, block, blocks = 1000, 300, 500
	made := 0
	r := NewReader("test", strings.NewReader(""), history, func(s *Stream) error {
		if made == block*blocks {
			return io.EOF
		}
		buf, pos, err := s.Extend(block)
		if pos < min(made, history) || cap(buf) > 4*history+block {
			t.Fatalf("after %d bytes: history of %d in a window of %d", made, pos, cap(buf))
		}
		for i := range buf {
			want := byte((made - pos + i) % 251)
			if i < pos && buf[i] != want {
				t.Fatalf("after %d bytes: wrong history", made)
			}
			buf[i] = want
		}
		made += block
		return err
	})
	if n, err := io.Copy(io.Discard, r); n != block*blocks || err != nil {
		t.Errorf("read %d bytes, error %v", n, err)
	}
}

func TestDeclaredSizeCostsNoMemory(t *testing.T) {
	const declared = 200 << 20
	s := Stream{r: strings.NewReader("short")}
	if _, err := s.Take(declared); !errors.Is(err, io.ErrUnexpectedEOF) || cap(s.in) > 2*piece {
		t.Errorf("Take: error %v with a buffer of %d", err, cap(s.in))
	}
	s = Stream{r: bytes.NewReader(make([]byte, 4*piece))}
	if err := s.Store(declared); err != nil || cap(s.out) > 2*piece {
		t.Errorf("Store: error %v with a window of %d", err, cap(s.out))
	}
}
