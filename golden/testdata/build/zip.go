package build

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// A ZipEntry is the fields of a zip's headers, which are written as they are given,
// cut to their width.
type ZipEntry struct {
	Name          string
	Flags, Method int
	Unix          bool
	Attributes    uint32
	CRC           uint32
	Packed, Size  int64
	Offset        int64
	Disk          int
	Extra         []byte
	Data          []byte
}

// StoredZipEntry returns a sound entry without compression.
func StoredZipEntry(name, content string) ZipEntry {
	size := int64(len(content))
	return ZipEntry{Name: name, CRC: crc32.ChecksumIEEE([]byte(content)), Packed: size, Size: size, Data: []byte(content)}
}

// Halves encodes little-endian 16-bit numbers.
func Halves(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint16(b, uint16(v))
	}
	return b
}

// Longs encodes little-endian 64-bit numbers.
func Longs(values ...int64) (b []byte) {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint64(b, uint64(v))
	}
	return b
}

func (e ZipEntry) common() []byte {
	return slices.Concat(Halves(20, e.Flags, e.Method, 0, 0), Words(int(e.CRC), int(e.Packed), int(e.Size)), Halves(len(e.Name), len(e.Extra)))
}

// Local encodes the local header and the data.
func (e ZipEntry) Local() []byte {
	return slices.Concat([]byte("PK\x03\x04"), e.common(), []byte(e.Name), e.Extra, e.Data)
}

// Central encodes the header in the directory.
func (e ZipEntry) Central() []byte {
	creator := 20
	if e.Unix {
		creator |= 3 << 8
	}
	return slices.Concat([]byte("PK\x01\x02"), Halves(creator), e.common(), Halves(0, e.Disk, 0), Words(int(e.Attributes), int(e.Offset)), []byte(e.Name), e.Extra)
}

// ZipEnd encodes the end record.
func ZipEnd(disk, entries int, size, offset int64) []byte {
	return slices.Concat([]byte("PK\x05\x06"), Halves(disk, disk, entries, entries), Words(int(size), int(offset)), Halves(0))
}

// ZipParts encodes the entries one after another, and their directory.
func ZipParts(entries ...ZipEntry) (locals, directory []byte) {
	for _, e := range entries {
		if e.Offset == 0 {
			e.Offset = int64(len(locals))
		}
		locals = append(locals, e.Local()...)
		directory = append(directory, e.Central()...)
	}
	return locals, directory
}

// RawZip encodes a whole zip of the entries.
func RawZip(entries ...ZipEntry) []byte {
	locals, directory := ZipParts(entries...)
	return slices.Concat(locals, directory, ZipEnd(0, len(entries), int64(len(directory)), int64(len(locals))))
}

// SplitZip encodes a zip in parts of that size, as zip -s does. The last, which may be
// longer, has all of the end record.
func SplitZip(size int, entries ...ZipEntry) [][]byte {
	all := []byte("PK\x07\x08")
	var directory []byte
	for _, e := range entries {
		e.Disk = len(all) / size
		e.Offset = int64(len(all) % size)
		all = append(all, e.Local()...)
		directory = append(directory, e.Central()...)
	}
	parts := slices.Collect(slices.Chunk(slices.Concat(all, directory), size))
	last := len(parts) - 1
	parts[last] = slices.Concat(parts[last], []byte("PK\x05\x06"),
		Halves(last, len(all)/size, len(entries), len(entries)), Words(len(directory), len(all)%size), Halves(0))
	return parts
}
