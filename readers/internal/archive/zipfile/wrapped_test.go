package zipfile_test

import (
	"bytes"
	"compress/flate"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// A sparseFile has these bytes at these offsets, and zeros elsewhere.
type sparseFile map[int64][]byte

func (s sparseFile) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	for start, data := range s {
		if start < offset+int64(len(p)) && offset < start+int64(len(data)) {
			copy(p[max(start-offset, 0):], data[max(offset-start, 0):])
		}
	}
	return len(p), nil
}

// entriesOf returns the entries of a zip, without reading them.
func entriesOf(t *testing.T, zip io.Reader) (entries []*convert.Entry) {
	src, err := readers.NewReader(zip, readers.Options{})
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, src.Close()) })
	for {
		e, err := src.Next()
		if err == io.EOF {
			return entries
		}
		rig.Check(t, err)
		entries = append(entries, e)
	}
}

func TestWrappedOffsets(t *testing.T) {
	entries := []build.ZipEntry{
		build.StoredZipEntry("first", "one"),
		{Name: "under 4 GiB", Packed: 3 << 30, Size: 3 << 30},
		{Name: "over 8 GiB", Packed: 8<<30 + 5, Size: 8<<30 + 5},
		build.StoredZipEntry("last", "two"),
	}
	file := sparseFile{}
	var offset int64
	var directory []byte
	for _, e := range entries {
		e.Offset = offset
		file[offset] = e.Local()
		directory = append(directory, e.Central()...)
		offset += int64(len(e.Local())-len(e.Data)) + e.Packed
	}
	for _, stored := range []int64{offset, -1} { // modulo 4 GiB, and clamped
		file[offset] = slices.Concat(directory, build.ZipEnd(0, len(entries), int64(len(directory)), stored))
		got := entriesOf(t, io.NewSectionReader(file, 0, offset+int64(len(file[offset]))))
		rig.Equal(t, len(got), len(entries))
		for i, e := range got {
			rig.Equal(t, e.Size, entries[i].Size)
		}
		content, err := io.ReadAll(got[3].Body)
		rig.Check(t, err)
		rig.Equal(t, string(content), "two")
	}
}

// deflatedZeros returns an entry of that many MiB.
func deflatedZeros(t *testing.T, mebibytes int) build.ZipEntry {
	zeros := make([]byte, 1<<20)
	var blocks bytes.Buffer
	w, err := flate.NewWriter(&blocks, flate.BestCompression)
	rig.Check(t, err)
	_, err = w.Write(zeros)
	rig.Check(t, err)
	rig.Check(t, w.Flush())

	const finalBlock = "\x03\x00"
	e := build.ZipEntry{Name: "zeros", Method: 8, Size: int64(mebibytes) << 20}
	e.Data = append(bytes.Repeat(blocks.Bytes(), mebibytes), finalBlock...)
	e.Packed = int64(len(e.Data))
	for range mebibytes {
		e.CRC = crc32.Update(e.CRC, crc32.IEEETable, zeros)
	}
	return e
}

func TestWrappedSize(t *testing.T) {
	if testing.Short() {
		t.Skip("it decodes 8 GiB")
	}
	t.Parallel()
	// The 16 MiB that remain are a likely size for 4 MB of deflate.
	e := deflatedZeros(t, 4096+16)
	_, err := io.Copy(io.Discard, entriesOf(t, bytes.NewReader(build.RawZip(e)))[0].Body)
	rig.WantError(t, err, "modulo 4 GiB", "16777216 for 4311744512")

	e.Flags = 8 // as from a writer that learnt the size too late
	rig.Equal(t, entriesOf(t, bytes.NewReader(build.RawZip(e)))[0].Size, e.Size)
}
