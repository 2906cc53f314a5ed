package chosen

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"testing"
	"testing/fstest"
	"time"
)

// A mapHost serves files from memory, and counts what is asked of it.
type mapHost struct {
	files        fstest.MapFS
	reads, bytes int
	err          error
}

func (h *mapHost) List(dir string) (items []Item, err error) {
	entries, err := h.files.ReadDir(dir)
	for _, e := range entries {
		info, _ := e.Info()
		// A browser lists in any order.
		items = append([]Item{{Name: e.Name(), Folder: e.IsDir(), Size: info.Size(), Time: 1500}}, items...)
	}
	return items, err
}

func (h *mapHost) Read(name string, p []byte, offset int64) error {
	h.reads++
	h.bytes += len(p)
	copy(p, h.files[name].Data[offset:][:len(p)])
	return h.err
}

func noise(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}

// openOne returns a file with the content, and its host.
func openOne(t *testing.T, content []byte) (file, *mapHost) {
	host := &mapHost{files: fstest.MapFS{"f": {Data: content}}}
	f, err := New(host).Open("f")
	if err != nil {
		t.Fatal(err)
	}
	return f.(file), host
}

func TestIsAFileSystem(t *testing.T) {
	fsys := New(&mapHost{files: fstest.MapFS{"b/c/d": {Data: noise(3000)}, "b/empty": {}, "a": {Data: []byte("x")}}})
	if err := fstest.TestFS(fsys, "a", "b/c/d", "b/empty"); err != nil {
		t.Error(err)
	}
	if info, err := fs.Stat(fsys, "a"); err != nil || !info.ModTime().Equal(time.Unix(1, 5e8)) {
		t.Errorf("got %v, %v", info, err)
	}
	for _, name := range []string{"missing", "missing/a", "a/b"} {
		if _, err := fsys.Open(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("opening %s gave %v", name, err)
		}
	}
}

func TestRandomReadsOfMoreThanIsKept(t *testing.T) {
	content := noise((keptBlocks+100)*blockSize + 7)
	f, _ := openOne(t, content)
	random := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		offset := random.IntN(len(content))
		got := make([]byte, min(random.IntN(5*blockSize), len(content)-offset))
		if _, err := f.ReadAt(got, int64(offset)); err != nil || !bytes.Equal(got, content[offset:][:len(got)]) {
			t.Fatalf("%d bytes at %d are wrong: %v", len(got), offset, err)
		}
	}
}

func TestReadingInOrderTakesLongRuns(t *testing.T) {
	const size = 8 << 20
	f, host := openOne(t, noise(size))
	if _, err := io.Copy(io.Discard, struct{ io.Reader }{f}); err != nil {
		t.Fatal(err)
	}
	if host.reads > 9 || host.bytes != size {
		t.Errorf("it took %d reads, of %d bytes", host.reads, host.bytes)
	}
}

// Listing an encrypted backup reads the end of every file.
func TestReadingAnEndTakesOneBlock(t *testing.T) {
	const size = 8 << 20
	f, host := openOne(t, noise(size))
	if _, err := f.ReadAt(make([]byte, 32), size-32); err != nil || host.bytes > blockSize {
		t.Errorf("it read %d bytes: %v", host.bytes, err)
	}
}

func TestAFailedReadIsMarked(t *testing.T) {
	f, host := openOne(t, noise(10))
	host.err = errors.New("moved")
	if _, err := io.ReadAll(f); !errors.Is(err, ErrUnreadable) || !errors.Is(err, host.err) {
		t.Errorf("got %v", err)
	}
}
