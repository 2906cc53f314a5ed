package keyed

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// drain is a sink that reads every body.
type drain struct{ discard }

func (drain) Write(e *convert.Entry) (err error) {
	if e.Body != nil {
		_, err = io.Copy(io.Discard, e.Body)
	}
	return err
}

func benchmark(b *testing.B, data []byte) {
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		if err := new(trial).convert(format.NewSection(section(data)), drain{}); err != nil {
			b.Fatal(err)
		}
	}
}

// manyObjects returns an array of instances that point back at it, each with a string.
func manyObjects(n int) dict {
	slots := array{nil, classRecord("NSArray"), classRecord("Demo.Fish")}
	var items array
	for len(slots) < n {
		slot := uid(len(slots) + 1)
		items = append(items, slot)
		slots = append(slots,
			dict{"$class": uid(3), "name": slot + 1, "tank": uid(1), "number": len(slots), "weight": float64(len(slots)) / 8},
			fmt.Sprint("fish ", slot))
	}
	slots[0] = dict{"$class": uid(2), "NS.objects": items}
	return archive(slots...)
}

func BenchmarkObjects(b *testing.B) {
	for _, encoding := range []int{library.BinaryFormat, library.XMLFormat} {
		for _, n := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(library.FormatNames[encoding], "/", n), func(b *testing.B) {
				benchmark(b, marshal(b, manyObjects(n), encoding))
			})
		}
	}
}

func BenchmarkBlobs(b *testing.B) {
	var slots array
	for i := range byte(200) {
		slots = append(slots, bytes.Repeat([]byte{i}, 1_000_000))
	}
	benchmark(b, binaryList(b, archive(slots...)))
}
