package scratch

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"testing"
)

type mapHost struct {
	files map[int64]map[int64][]byte
	err   error
}

func (h *mapHost) PutBlock(file, index int64, data []byte) error {
	if h.files[file] == nil {
		h.files[file] = map[int64][]byte{}
	}
	h.files[file][index] = bytes.Clone(data)
	return h.err
}

func (h *mapHost) GetBlock(file, index int64, data []byte) error {
	copy(data, h.files[file][index])
	return nil
}

func (h *mapHost) DropBlocks(file int64) error {
	delete(h.files, file)
	return nil
}

func TestActsAsAFile(t *testing.T) {
	const size = 2 * heldBlocks * blockSize
	host := &mapHost{files: map[int64]map[int64][]byte{}}
	f, _ := Storage(host)()
	var want []byte
	source := rand.NewChaCha8([32]byte{})
	random := rand.New(source)
	for range 100 {
		written := make([]byte, 1+random.IntN(blockSize+100))
		_, _ = source.Read(written)
		at := random.IntN(size)
		if _, err := f.WriteAt(written, int64(at)); err != nil {
			t.Fatal(err)
		}
		want = append(want, make([]byte, max(at+len(written)-len(want), 0))...)
		copy(want[at:], written)
	}
	got := make([]byte, len(want)+1)
	if n, err := f.ReadAt(got, 0); err != io.EOF || !bytes.Equal(got[:n], want) {
		t.Errorf("read %d of %d bytes, or other ones: %v", n, len(want), err)
	}
	if len(host.files) != 1 {
		t.Errorf("the host has %d files", len(host.files))
	}
	if err := f.Close(); err != nil || len(host.files) != 0 {
		t.Errorf("after Close the host has %d files: %v", len(host.files), err)
	}
}

func TestAFullHostFailsTheWrite(t *testing.T) {
	host := &mapHost{files: map[int64]map[int64][]byte{}, err: errors.New("full")}
	f, _ := Storage(host)()
	if _, err := f.WriteAt(make([]byte, (heldBlocks+1)*blockSize), 0); err != host.err {
		t.Errorf("got %v", err)
	}
}
