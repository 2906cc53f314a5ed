package document_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func benchmark(b *testing.B, data []byte) {
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		src, err := readers.NewReader(bytes.NewReader(data), readers.Options{})
		rig.Check(b, err)
		_, err = convert.Verify(b.Context(), src, convert.Options{})
		rig.Check(b, errors.Join(err, src.Close()))
	}
}

func BenchmarkObjects(b *testing.B) {
	const n = 300_000
	b.Run("binary", func(b *testing.B) { benchmark(b, build.BinaryList(build.ManyObjects(n))) })
	b.Run("XML", func(b *testing.B) { benchmark(b, build.XMLList(build.ManyObjects(n))) })
}

func BenchmarkBlobs(b *testing.B) {
	var slots array
	for i := range byte(200) {
		slots = append(slots, bytes.Repeat([]byte{i}, 1_000_000))
	}
	benchmark(b, build.BinaryList(build.Keyed(slots...)))
}
