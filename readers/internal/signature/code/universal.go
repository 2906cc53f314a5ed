package code

import (
	"cmp"
	"debug/macho"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
)

// A universal file holds a Mach-O file, a slice, for each of several architectures:
//
//	u32 magic, u32 count, and count times: u32 processor, u32 subtype, offset, size, u32 alignment
//
// Offset and size are u32, or with the second magic u64. No signature covers this header.
const (
	magicUniversal64    = macho.MagicFat + 1
	universalHeaderSize = 8
	// mostSlices tells it from a Java class, which has the same magic and then a version of 45 or more.
	mostSlices = 44
)

// A slice is the place of one architecture in a file.
type slice struct {
	byteio.Range
	architecture
}

// A layout is the slices of a universal file, in the header's order.
type layout struct {
	slices    []slice
	headerEnd int64
}

// MagicSize is how much HasMagic looks at.
const MagicSize = 4

// HasMagic reports whether head starts as a Mach-O file does, or a universal one.
func HasMagic(head []byte) bool {
	return len(head) >= MagicSize && (byteOrder(head) != nil || isUniversal(be.Uint32(head)))
}

func isUniversal(magic uint32) bool { return magic == macho.MagicFat || magic == magicUniversal64 }

// IsMachO reports whether file is a Mach-O file, or a universal file with one in it.
func IsMachO(file *io.SectionReader) (bool, error) {
	if file.Size() < universalHeaderSize {
		return false, nil
	}
	l, err := readLayout(file)
	if err != nil {
		return false, err
	}
	starts := []int64{0}
	for _, s := range l.slices {
		starts = append(starts, s.Offset)
	}
	for _, start := range starts {
		where := byteio.Range{Offset: start, Size: MagicSize}
		if !where.Within(file.Size()) {
			return true, nil // and damaged
		}
		magic, err := byteio.ReadRange(file, where)
		if err != nil || byteOrder(magic) != nil {
			return err == nil, err
		}
	}
	return false, nil // perhaps a universal static library
}

// readLayout returns no slices for a file that is not universal.
func readLayout(file *io.SectionReader) (l layout, err error) {
	const largestRow = 32
	head, err := byteio.ReadRange(file, byteio.Range{Size: min(file.Size(), universalHeaderSize+(mostSlices+1)*largestRow)})
	if err != nil || len(head) < universalHeaderSize {
		return l, err
	}
	magic, count := be.Uint32(head), be.Uint32(head[4:])
	if !isUniversal(magic) || count > mostSlices {
		return l, nil
	}
	l.headerEnd = universalHeaderSize
	for i := range count + 1 {
		s, n, err := readRow(magic, head[l.headerEnd:])
		// Apple's tools can hide a row for arm64 after the last, and its loader finds it.
		if i == count && (err != nil || s.cpu != macho.CpuArm64) {
			break
		}
		if err != nil {
			return layout{}, nil
		}
		l.slices = append(l.slices, s)
		l.headerEnd += int64(n)
	}
	return l, nil
}

func readRow(magic uint32, data []byte) (s slice, n int, err error) {
	if magic == macho.MagicFat {
		var row macho.FatArchHeader
		n, err = binary.Decode(data, be, &row)
		return slice{byteio.Range{Offset: int64(row.Offset), Size: int64(row.Size)}, newArchitecture(row.Cpu, row.SubCpu)}, n, err
	}
	var row struct {
		CPU          macho.Cpu
		Subtype      uint32
		Offset, Size int64
		_, _         uint32
	}
	n, err = binary.Decode(data, be, &row)
	return slice{byteio.Range{Offset: row.Offset, Size: row.Size}, newArchitecture(row.CPU, row.Subtype)}, n, err
}

// gaps returns the ranges before, between and after the slices. It fails if two slices
// overlap, or are for one architecture.
func (l layout) gaps(size int64) (gaps []byteio.Range, err error) {
	end := l.headerEnd
	seen := map[architecture]bool{}
	for _, s := range slices.SortedFunc(slices.Values(l.slices), func(a, b slice) int { return cmp.Compare(a.Offset, b.Offset) }) {
		if !s.Within(size) || s.Offset < end || seen[s.architecture] {
			return nil, errors.New("its architectures overlap, repeat or lie outside the file")
		}
		seen[s.architecture] = true
		gaps = append(gaps, byteio.Range{Offset: end, Size: s.Offset - end})
		end = s.Offset + s.Size
	}
	return append(gaps, byteio.Range{Offset: end, Size: size - end}), nil
}
