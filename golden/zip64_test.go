//go:build !race

package golden

import (
	"archive/zip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

type zeroReader struct{}

func (zeroReader) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// Readers disagree most about the sizes around 4 GiB. Packing and checking them
// takes a minute, so this runs under CI only, and without the race detector.
func TestEntriesAround4GiB(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("set CI to run it")
	}
	for _, size := range []int64{1<<32 - 2, 1<<32 - 1, 1<<32 + 1} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			t.Parallel()
			name := filepath.Join(t.TempDir(), "out.zip")
			dst, err := writers.Create(name, writers.Options{Level: 1})
			rig.Check(t, err)
			entries := []*convert.Entry{{Path: "large", Mode: 0o644, Size: size, Body: io.LimitReader(zeroReader{}, size)}, {Path: "after", Mode: 0o644}}
			_, err = convert.Run(t.Context(), dst, sourceOf(entries), convert.Options{})
			rig.Check(t, err)

			z, err := zip.OpenReader(name)
			rig.Check(t, err)
			rig.Equal(t, z.File[0].UncompressedSize64, uint64(size))
			rig.Check(t, z.Close())
			rig.Equal(t, readWithJava(t, name), fmt.Sprintln(size))
			peer(t, "", nil, "7zz", "t", name)
			rig.Contains(t, peer(t, "", rig.ReadFile(t, name), "bsdtar", "-tf", "-"), "after")
		})
	}
}
