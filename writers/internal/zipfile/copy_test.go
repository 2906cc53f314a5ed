package zipfile_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"io"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// packedData returns the stored bytes of each entry.
func packedData(t *testing.T, data []byte) map[string]string {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	rig.Check(t, err)
	packed := map[string]string{}
	for _, f := range archive.File {
		r, err := f.OpenRaw()
		rig.Check(t, err)
		content, err := io.ReadAll(r)
		rig.Check(t, err)
		packed[f.Name] = rig.HexDigest(content)
	}
	return packed
}

func TestDeflateDataIsCopiedFromZipToZip(t *testing.T) {
	var in bytes.Buffer
	w := zip.NewWriter(&in)
	// Our writer never packs in this way, so the same bytes can only have been copied.
	w.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) { return flate.NewWriter(out, flate.HuffmanOnly) })
	for name, size := range map[string]int{"small": 3000, "large": 700 << 10} {
		file, err := w.Create(name)
		rig.Check(t, err)
		_, err = io.WriteString(file, build.Prose(size))
		rig.Check(t, err)
	}
	rig.Check(t, w.Close())

	want := packedData(t, in.Bytes())
	rig.Equal(t, packedData(t, rig.ToStream(t, bytes.NewReader(in.Bytes()), writers.Zip, rig.Settings{})), want)
	fresh := rig.ToStream(t, bytes.NewReader(in.Bytes()), writers.Zip, rig.Settings{Write: writers.Options{Level: 6}})
	for name, digest := range packedData(t, fresh) {
		if digest == want[name] {
			t.Errorf("%s was copied, though a level was asked for", name)
		}
	}
}
