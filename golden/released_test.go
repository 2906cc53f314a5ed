package golden

import (
	"archive/zip"
	"bytes"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/golden/testdata/rig"
)

// matchReleasedZip compares a zip with one that a release wrote, which is never rewritten.
// They may differ only in their deflate data, which TestReproducibleDigests watches.
func matchReleasedZip(t *testing.T, name string, got []byte) {
	t.Helper()
	released := rig.ReadFile(t, filepath.Join("testdata", "golden", name))
	rig.Equal(t, zipHeaders(t, got), zipHeaders(t, released))
	rig.SameTree(t, rig.ParseZip(t, got), rig.ParseZip(t, released), rig.Everything)
	rig.SameTree(t, rig.Read(t, got, rig.Settings{}), rig.Read(t, released, rig.Settings{}), rig.Everything)
}

// zipHeaders leaves out the packed sizes.
func zipHeaders(t *testing.T, data []byte) (headers []zip.FileHeader) {
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	rig.Check(t, err)
	for _, f := range r.File {
		f.CompressedSize, f.CompressedSize64 = 0, 0
		headers = append(headers, f.FileHeader)
	}
	return headers
}
