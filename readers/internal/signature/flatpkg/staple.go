package flatpkg

import (
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
)

// A stapled ticket comes after the heap, between two records. They are little-endian:
//
//	"t8lr", u16 version 1, u16 1 before the ticket and 2 after it,
//	u32 0 before the ticket and its size after it, u32 0
const (
	recordSize  = 16
	firstRecord = "t8lr\x01\x00\x01\x00"
	lastRecord  = "t8lr\x01\x00\x02\x00"
)

// stapled returns the ticket, or nil, and the size of the file without it.
func stapled(file *io.SectionReader) (data []byte, end int64) {
	last, err := byteio.ReadRange(file, byteio.Range{Offset: file.Size() - recordSize, Size: recordSize})
	if err != nil || !byteio.HasAt(last, 0, lastRecord) {
		return nil, file.Size()
	}
	size := int64(binary.LittleEndian.Uint32(last[len(lastRecord):]))
	if size > ticket.MaxSize {
		return nil, file.Size()
	}
	start := file.Size() - size - 2*recordSize
	data, err = byteio.ReadRange(file, byteio.Range{Offset: start, Size: recordSize + size})
	if err != nil || !byteio.HasAt(data, 0, firstRecord) {
		return nil, file.Size()
	}
	return data[recordSize:], start
}
