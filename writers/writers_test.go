package writers

import (
	"archive/zip"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
)

func TestFormatOf(t *testing.T) {
	for name, want := range map[string]Format{
		"a.zip": Zip, "A.TAR": Tar, "v1.2.Tar.Gz": TarGzip, "a.tgz": TarGzip, "a.tar.zst": TarZstd, "a.tar.xz": TarXZ, "a.tar.bz2": TarBzip2,
		"a.tar.zip": Zip, "a.zip/": Dir, ".": Dir, "a.gz": "", "zip": "", "a.dir": "", "a.zip/b": "", "": "",
	} {
		if got, err := FormatOf(name); got != want || (err == nil) == (want == "") {
			t.Errorf("FormatOf(%q) = %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestLooksRandom(t *testing.T) {
	noise := make([]byte, 100<<10)
	if _, err := rand.NewChaCha8([32]byte{}).Read(noise); err != nil {
		t.Fatal(err)
	}
	text := []byte(strings.Repeat("the quick brown fox ", 1000))
	if !looksRandom(noise) || looksRandom(text) || looksRandom(append(noise, text...)) {
		t.Error("only the noise should look random")
	}
}

// tail is a file of zeros that ends with some bytes.
type tail struct {
	start int64
	data  string
}

func (f tail) ReadAt(p []byte, off int64) (int, error) {
	clear(p)
	skip := min(max(f.start-off, 0), int64(len(p)))
	n, err := strings.NewReader(f.data).ReadAt(p[skip:], max(off-f.start, 0))
	return int(skip) + n, err
}

func TestOffsetsPast4GiB(t *testing.T) {
	const start = 5 << 30
	r := &zipRecord{mode: unixFile, start: start, size: 6 << 30, packed: 3, method: zipDeflate}
	f := append(r.appendLocal(nil, "far"), "abc"...)
	directory := start + int64(len(f))
	f = r.appendCentral(f, "far")
	f = appendEnd(f, 1, directory, start+int64(len(f)))
	z, err := zip.NewReader(tail{start, string(f)}, start+int64(len(f)))
	if err != nil {
		t.Fatal(err)
	}
	raw, err := z.File[0].OpenRaw()
	if err != nil {
		t.Fatal(err)
	}
	if data, err := io.ReadAll(raw); string(data) != "abc" || z.File[0].UncompressedSize64 != 6<<30 {
		t.Errorf("got %q, %v and the header %+v", data, err, z.File[0].FileHeader)
	}
}

func TestFailingCloseLeavesTheOldOutput(t *testing.T) {
	name := filepath.Join(t.TempDir(), "out")
	if err := os.WriteFile(name, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := createOutput(name, true)
	if err != nil {
		t.Fatal(err)
	}
	if err := out.temp.Close(); err != nil { // so that the next Close fails
		t.Fatal(err)
	}
	err = out.commit(new(convert.Job).Context())
	old, _ := os.ReadFile(name)
	left, _ := os.ReadDir(filepath.Dir(name))
	if err == nil || !strings.Contains(err.Error(), name) || string(old) != "old" || len(left) != 1 {
		t.Errorf("got %v, leaving %q in %v", err, old, left)
	}
}
