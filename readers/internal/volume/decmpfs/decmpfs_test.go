package decmpfs_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/volume/decmpfs"
)

const blockSize = 64 << 10

var types = []int{1, 3, 4, 7, 8, 9, 10, 11, 12, 13, 14}

func pack(content string, fileType int) (attribute, fork []byte) {
	for _, a := range build.Decmpfs(build.NewFile("a", content), fileType).Xattrs {
		if a.Name == decmpfs.Attribute {
			attribute = a.Value
		} else {
			fork = a.Value
		}
	}
	return attribute, fork
}

func unpack(attribute, fork []byte) ([]byte, error) {
	f, err := decmpfs.Parse(bytes.NewReader(attribute))
	if err != nil {
		return nil, err
	}
	from := attribute
	if f.InFork {
		from = fork
	}
	r, err := f.Open(io.NewSectionReader(bytes.NewReader(from), 0, int64(len(from))))
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(r)
	return content, errors.Join(err, r.Close())
}

func TestEveryType(t *testing.T) {
	contents := []string{"", "x", build.Prose(3000), build.Prose(blockSize), build.Prose(blockSize) + build.Noise(1, blockSize) + build.Prose(999)}
	for _, fileType := range types {
		for _, content := range contents {
			got, err := unpack(pack(content, fileType))
			if err != nil || string(got) != content {
				t.Errorf("type %d, %d bytes: got %d bytes and %v", fileType, len(content), len(got), err)
			}
		}
	}
}

func TestZlibVariants(t *testing.T) {
	content := build.Prose(900)
	header := build.DecmpfsHeader(3, len(content))
	packed := build.Zlib([]byte(content))
	for _, block := range [][]byte{packed[:len(packed)-4], []byte("\x0f" + content)} {
		got, err := unpack(slices.Concat(header, block), nil)
		rig.Check(t, err)
		rig.Equal(t, string(got), content)
	}
	packed[len(packed)-1]++
	_, err := unpack(slices.Concat(header, packed), nil)
	rig.WantError(t, err, "zlib")
}

func TestRefusals(t *testing.T) {
	for want, attribute := range map[string][]byte{
		"malformed":         []byte("fpmc"),
		"somewhere else":    build.DecmpfsHeader(5, 9),
		"type 15":           build.DecmpfsHeader(15, 9),
		"block size limit":  build.DecmpfsHeader(3, 1<<30),
		"lacks its marker":  append(build.DecmpfsHeader(9, 1), "xx"...),
		"decmpfs table: it": build.DecmpfsHeader(8, 1<<30),
	} {
		_, err := unpack(attribute, make([]byte, 64))
		rig.WantError(t, err, want)
	}
}

func TestEveryCutFails(t *testing.T) {
	for _, fileType := range []int{4, 8, 10, 12, 14} {
		attribute, fork := pack(build.Prose(300), fileType)
		const resourceMap = 50
		for n := range len(fork) {
			if _, err := unpack(attribute, fork[:n]); err == nil && (fileType != 4 || n < len(fork)-resourceMap) {
				t.Fatalf("type %d: accepted %d of %d bytes", fileType, n, len(fork))
			}
		}
	}
}

// FuzzDecmpfs requires that what decodes has the size that was declared.
func FuzzDecmpfs(f *testing.F) {
	for _, fileType := range types {
		attribute, fork := pack(build.Prose(300), fileType)
		f.Add(attribute, fork)
	}
	f.Fuzz(func(t *testing.T, attribute, fork []byte) {
		file, err := decmpfs.Parse(bytes.NewReader(attribute))
		if err != nil || !file.InFork && file.Size > 1<<20 {
			return
		}
		if content, err := unpack(attribute, fork); err == nil && int64(len(content)) != file.Size {
			t.Fatalf("got %d of %d bytes", len(content), file.Size)
		}
	})
}
