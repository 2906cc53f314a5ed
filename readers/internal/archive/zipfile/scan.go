package zipfile

import (
	"bufio"
	"bytes"
	"io"
	"math"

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
func scan(job *convert.Job, zip *io.SectionReader) []*file {
	var files []*file
	var offset int64
	if hasMagic(zip, 0, splitMagic) {
		offset = int64(len(splitMagic))
	}
	for job.Check(limit.Entries, int64(len(files))) == nil {
		f := readLocalHeader(zip, offset)
		if f == nil {
			break
		}
		files = append(files, f)
		start := offset + localSize + int64(len(f.rawName)+len(f.extra))
		offset = start + f.packed
		if f.flags&flagDescriptor != 0 {
			offset = findDescriptor(zip, start, f)
		}
		if offset > zip.Size() {
			f.size = max(f.size, 1)
			f.cut = true
		}
	}
	return files
}

// readLocalHeader returns nil if there is no whole header at offset.
func readLocalHeader(zip *io.SectionReader, offset int64) *file {
	var fixed [localSize]byte
	if _, err := zip.ReadAt(fixed[:], offset); err != nil || string(fixed[:4]) != localMagic {
		return nil
	}
	nameSize := int(le.Uint16(fixed[26:]))
	rest := make([]byte, nameSize+int(le.Uint16(fixed[28:])))
	if _, err := zip.ReadAt(rest, offset+localSize); err != nil {
		return nil
	}
	f := &file{
		rawName: string(rest[:nameSize]),
		extra:   rest[nameSize:],
		flags:   le.Uint16(fixed[6:]),
		method:  le.Uint16(fixed[8:]),
		clock:   le.Uint16(fixed[10:]),
		date:    le.Uint16(fixed[12:]),
		crc:     le.Uint32(fixed[14:]),
		packed:  int64(le.Uint32(fixed[18:])),
		size:    int64(le.Uint32(fixed[22:])),
		offset:  offset,
	}
	if sizes := extra(f.extra, extraZip64); len(sizes) >= 16 {
		f.size = int64(le.Uint64(sizes))
		f.packed = int64(min(le.Uint64(sizes[8:]), math.MaxInt64/2))
		f.wide = true
	}
	return f
}

// findDescriptor looks for a descriptor whose packed size is its own distance from
// start. It fills in f and returns the offset after it, or one past the file.
func findDescriptor(zip *io.SectionReader, start int64, f *file) int64 {
	const narrow, wide = 16, 24
	r := bufio.NewReader(io.NewSectionReader(zip, start, zip.Size()-start))
	for read := int64(0); ; {
		skipped, err := r.ReadSlice(descriptorMagic[0])
		read += int64(len(skipped))
		if err == bufio.ErrBufferFull {
			continue
		}
		if err != nil {
			return zip.Size() + 1
		}
		// d is the descriptor less its first byte, and two bytes of what follows.
		d, _ := r.Peek(wide + 1) // less at the end of the file
		packed := read - 1
		if len(d) < narrow-1 || !bytes.HasPrefix(d, []byte(descriptorMagic[1:])) || le.Uint32(d[7:]) != uint32(packed) {
			continue
		}
		f.crc = le.Uint32(d[3:])
		f.packed = packed
		if len(d) >= wide-1 && le.Uint64(d[7:]) == uint64(packed) && !bytes.HasPrefix(d[narrow-1:], []byte("PK")) {
			f.size = int64(le.Uint64(d[15:]))
			f.wide = true
			return start + packed + wide
		}
		f.size = int64(le.Uint32(d[11:]))
		return start + packed + narrow
	}
}
