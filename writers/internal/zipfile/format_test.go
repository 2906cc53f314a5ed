package zipfile

import (
	"archive/zip"
	"io"
	"strings"
	"testing"
)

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
	r := &record{mode: unixFile, start: start, size: 6 << 30, packed: 3, method: methodDeflate}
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
