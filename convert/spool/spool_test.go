package spool

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"testing"
)

func TestSpoolAcrossMemoryAndFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	s, random := Spool{MemoryMiB: 1}, rand.NewChaCha8([32]byte{})
	for _, sizes := range [][]int{{0, 1, chunkSize, 900 << 10, 5, 300 << 10}, {2 << 20, 7}} {
		s.Reset()
		var views []*io.SectionReader
		var wants [][]byte
		for _, size := range sizes {
			var want bytes.Buffer
			view, err := s.Add(io.TeeReader(io.LimitReader(random, int64(size)), &want))
			if err != nil {
				t.Fatal(err)
			}
			views = append(views, view)
			wants = append(wants, want.Bytes())
		}
		for i, view := range views {
			if got, err := io.ReadAll(view); err != nil || !bytes.Equal(got, wants[i]) {
				t.Errorf("part %d of %v comes back wrong: %v", i, sizes, err)
			}
		}
		if n, err := s.ReadAt(make([]byte, 9), s.Size()-3); n != 3 || err != io.EOF {
			t.Errorf("reading past the end gives %d, %v", n, err)
		}
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	left, _ := os.ReadDir(dir)
	if _, err := s.ReadAt(make([]byte, 1), 0); err == nil || len(left) > 0 {
		t.Errorf("after Close a read gives %v, and %v is left", err, left)
	}
}

type hostWithoutStorage struct{}

func (hostWithoutStorage) CheckSetAside(int64) error { return nil }

func (hostWithoutStorage) Storage() Storage {
	return func() (File, error) { return nil, errors.New("none") }
}

func TestFallbackStaysInMemoryUpToItsBound(t *testing.T) {
	s := Spool{MemoryMiB: 1, FallbackMiB: 2, Host: hostWithoutStorage{}}
	content := bytes.Repeat([]byte("0123456"), 200_000)
	view, err := s.Add(bytes.NewReader(content))
	if got, _ := io.ReadAll(view); err != nil || !bytes.Equal(got, content) {
		t.Errorf("got %d of %d bytes, and %v", len(got), len(content), err)
	}
	if _, err := s.Write(content); !errors.Is(err, ErrTempFile) {
		t.Errorf("past the bound: %v", err)
	}
}
