package zipfile

import (
	"bufio"
	"bytes"
	"io"
	"math"

	"github.com/klauspost/compress/zip"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// A local header stands before each entry's bytes:
//
//	0   magic, u16 version, u16 flags, u16 method, u16 time, u16 date
//	14  u32 CRC, u32 packed size, u32 size, u16 name length, u16 extra length
//
// With flagDescriptor the CRC and sizes follow the bytes instead, after a magic
// of their own, with sizes of 4 or 8 bytes.
const (
	localMagic      = "PK\x03\x04"
	localSize       = 30
	descriptorMagic = "PK\x07\x08"
)

// scan finds the entries of a zip that has lost its directory, by walking their
// local headers. It stops at the first gap: to search beyond one could pick up
// the entries of another zip that is stored in this one.
func scan(job *convert.Job, section *io.SectionReader) []*file {
	var files []*file
	for offset := int64(0); job.Check(limit.Entries, int64(len(files))) == nil; {
		var fixed [localSize]byte
		if _, err := section.ReadAt(fixed[:], offset); err != nil || string(fixed[:4]) != localMagic {
			break
		}
		nameSize := int(le.Uint16(fixed[26:]))
		rest := make([]byte, nameSize+int(le.Uint16(fixed[28:])))
		if _, err := section.ReadAt(rest, offset+localSize); err != nil {
			break
		}
		h := &zip.FileHeader{
			Name: string(rest[:nameSize]), Extra: rest[nameSize:], Flags: le.Uint16(fixed[6:]), Method: le.Uint16(fixed[8:]),
			ModifiedTime: le.Uint16(fixed[10:]), ModifiedDate: le.Uint16(fixed[12:]), CRC32: le.Uint32(fixed[14:]), //nolint:staticcheck // modTime reads them
			CompressedSize64: uint64(le.Uint32(fixed[18:])), UncompressedSize64: uint64(le.Uint32(fixed[22:])),
		}
		if sizes := extra(h.Extra, extraZip64); len(sizes) >= 16 {
			h.UncompressedSize64, h.CompressedSize64 = le.Uint64(sizes), le.Uint64(sizes[8:])
		}
		start := offset + localSize + int64(len(rest))
		f := &file{FileHeader: h, offset: func() (int64, error) { return start, nil }}
		files = append(files, f)

		offset = start + int64(min(h.CompressedSize64, math.MaxInt64/2))
		if h.Flags&flagDescriptor != 0 {
			offset = findDescriptor(section, start, h)
		}
		if offset > section.Size() {
			h.UncompressedSize64 = max(h.UncompressedSize64, 1)
			f.offset = func() (int64, error) { return 0, convert.ErrTruncated }
		}
	}
	return files
}

// findDescriptor looks for a descriptor whose packed size is its own distance from
// start. It fills in h and returns the offset after it, or one past the file.
func findDescriptor(section *io.SectionReader, start int64, h *zip.FileHeader) int64 {
	r := bufio.NewReader(io.NewSectionReader(section, start, section.Size()-start))
	for packed := int64(0); ; {
		skipped, err := r.ReadSlice(descriptorMagic[0])
		if packed += int64(len(skipped)); err == bufio.ErrBufferFull {
			continue
		} else if err != nil {
			return section.Size() + 1
		}
		const narrow, wide = 16, 24
		d, _ := r.Peek(wide + 1) // less at the end of the file
		if len(d) < narrow-1 || !bytes.HasPrefix(d, []byte(descriptorMagic[1:])) || le.Uint32(d[7:]) != uint32(packed-1) {
			continue
		}
		h.CRC32, h.CompressedSize64 = le.Uint32(d[3:]), uint64(packed-1)
		if len(d) >= wide-1 && le.Uint64(d[7:]) == h.CompressedSize64 && !bytes.HasPrefix(d[narrow-1:], []byte("PK")) {
			h.UncompressedSize64 = le.Uint64(d[15:])
			return start + packed - 1 + wide
		}
		h.UncompressedSize64 = uint64(le.Uint32(d[11:]))
		return start + packed - 1 + narrow
	}
}
