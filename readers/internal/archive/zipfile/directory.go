package zipfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// The end record:
//
//	0   magic, u16 this disk, u16 the directory's first disk
//	8   u16 entries on this disk, u16 entries
//	12  u32 size and u32 offset of the directory, u16 length of the comment
//
// Just before it may be a locator, which has at 8 the u64 offset of the zip64 record:
//
//	0   magic, u64 length of the rest, two u16 versions
//	16  the end record's fields, as u32, u32, u64, u64, u64, u64
//
// A header in the directory:
//
//	0   magic, u16 creator, u16 version needed, u16 flags, u16 method, u16 time, u16 date
//	16  u32 CRC, u32 packed size, u32 size
//	28  u16 lengths of the name, the extra fields and the comment, which follow it
//	34  u16 disk, u16 internal and u32 external attributes, u32 offset of the local header
const (
	endMagic     = "PK\x05\x06"
	endSize      = 22
	locatorMagic = "PK\x06\x07"
	locatorSize  = 20
	end64Magic   = "PK\x06\x06"
	end64Size    = 56
	centralMagic = "PK\x01\x02"
	centralSize  = 46
)

var errNoDirectory = errors.New("the zip's directory is missing or damaged, as when a file is cut short")

// An end is what the end records say.
type end struct {
	at              int64 // where they start, which is where the directory ends
	disk, firstDisk uint32
	entries         uint64
	size, offset    int64 // of the directory
	comment         string
	wide            bool    // there is a zip64 record
	last            bool    // nothing follows the comment
	starts          []int64 // of the parts of a split zip, once they are joined
}

// endsAsZip reports whether a file has the end of a zip with entries, or of a split one.
func endsAsZip(file *io.SectionReader) bool {
	e, err := findEnd(file)
	if err != nil {
		return false
	}
	if e.disk != 0 && e.firstDisk <= e.disk && e.last {
		return true
	}
	return hasMagic(file, e.at-e.size, centralMagic) || hasMagic(file, e.offset, centralMagic)
}

func findEnd(zip *io.SectionReader) (*end, error) {
	const longest = 65 << 10 // the record, any comment, and some padding
	start := max(zip.Size()-longest, 0)
	tail := make([]byte, zip.Size()-start)
	if n, err := zip.ReadAt(tail, start); n < len(tail) {
		return nil, byteio.Cut(err)
	}
	i := bytes.LastIndex(tail[:max(len(tail)-endSize+len(endMagic), 0)], []byte(endMagic))
	if i < 0 {
		return nil, errNoDirectory
	}
	record, rest := tail[i:i+endSize], tail[i+endSize:]
	commentSize := int(le.Uint16(record[20:]))
	if commentSize > len(rest) {
		return nil, errNoDirectory
	}
	e := &end{
		at:        start + int64(i),
		disk:      uint32(le.Uint16(record[4:])),
		firstDisk: uint32(le.Uint16(record[6:])),
		entries:   uint64(le.Uint16(record[10:])),
		size:      int64(le.Uint32(record[12:])),
		offset:    int64(le.Uint32(record[16:])),
		comment:   string(rest[:commentSize]),
		last:      commentSize == len(rest),
	}
	e.widen(zip)
	if e.size < 0 || e.offset < 0 {
		return nil, errNoDirectory
	}
	return e, nil
}

// widen takes the numbers of the zip64 record, if there is one. The locator's count
// of disks is not looked at, as OneDrive leaves it zero.
func (e *end) widen(zip *io.SectionReader) {
	var locator [locatorSize]byte
	if _, err := zip.ReadAt(locator[:], e.at-locatorSize); err != nil || string(locator[:4]) != locatorMagic {
		return
	}
	// Behind a stub the locator's offset is wrong, but the record is nearly always beside it.
	for _, at := range []int64{e.at - locatorSize - end64Size, int64(le.Uint64(locator[8:]))} {
		var record [end64Size]byte
		if _, err := zip.ReadAt(record[:], at); err != nil || string(record[:4]) != end64Magic {
			continue
		}
		e.at = at
		e.disk = le.Uint32(record[16:])
		e.firstDisk = le.Uint32(record[20:])
		e.entries = le.Uint64(record[32:])
		e.size = int64(le.Uint64(record[40:]))
		e.offset = int64(le.Uint64(record[48:]))
		e.wide = true
		return
	}
}

type directory struct {
	files []*file
	start int64
	// base is where the zip's own offsets count from: after a stub, if they leave it out.
	base    int64
	wrapped bool // the offsets are stored modulo 4 GiB
}

// readDirectory looks just before the end records, and then where they point. The two
// differ behind a stub, past 4 GiB without zip64, and when either number is wrong.
func (e *end) readDirectory(job *convert.Job, zip *io.SectionReader) (*directory, error) {
	dir := &directory{start: e.at - e.size}
	dir.base = dir.start - e.offset
	if !e.wide && dir.start >= math.MaxUint32 {
		dir.wrapped = true
		dir.base = int64(uint32(dir.base))
		if e.offset == math.MaxUint32 || hasMagic(zip, 0, localMagic) {
			dir.base = 0
		}
	}
	err := e.readHeaders(job, zip, dir)
	if errors.Is(err, errNoDirectory) && dir.start != e.offset {
		dir = &directory{start: e.offset}
		err = e.readHeaders(job, zip, dir)
	}
	return dir, err
}

func (e *end) readHeaders(job *convert.Job, zip *io.SectionReader, dir *directory) error {
	if dir.start < 0 || dir.start > e.at {
		return errNoDirectory
	}
	r := bufio.NewReaderSize(io.NewSectionReader(zip, dir.start, e.at-dir.start), 32<<10)
	for {
		magic, err := r.Peek(len(centralMagic))
		if err != nil && err != io.EOF {
			return err
		}
		if string(magic) != centralMagic {
			break
		}
		f, err := readHeader(r)
		if errors.Is(err, convert.ErrTruncated) {
			return errNoDirectory
		}
		if err != nil {
			return err
		}
		f.offset += dir.base
		dir.files = append(dir.files, f)
		if err := job.Check(limit.Entries, int64(len(dir.files))); err != nil {
			return err
		}
	}
	// Without zip64, a count that is too large is either wrapped or clamped.
	count := len(dir.files)
	if uint16(count) != uint16(e.entries) && (e.entries != math.MaxUint16 || count < math.MaxUint16) {
		return errNoDirectory
	}
	return nil
}

func readHeader(r *bufio.Reader) (*file, error) {
	fixed, err := r.Peek(centralSize)
	if err != nil {
		return nil, byteio.Cut(err)
	}
	f := &file{
		creator:       le.Uint16(fixed[4:]),
		readerVersion: le.Uint16(fixed[6:]),
		flags:         le.Uint16(fixed[8:]),
		method:        le.Uint16(fixed[10:]),
		clock:         le.Uint16(fixed[12:]),
		date:          le.Uint16(fixed[14:]),
		crc:           le.Uint32(fixed[16:]),
		packed:        int64(le.Uint32(fixed[20:])),
		size:          int64(le.Uint32(fixed[24:])),
		disk:          uint32(le.Uint16(fixed[34:])),
		attributes:    le.Uint32(fixed[38:]),
		offset:        int64(le.Uint32(fixed[42:])),
	}
	nameEnd := int(le.Uint16(fixed[28:]))
	extraEnd := nameEnd + int(le.Uint16(fixed[30:]))
	rest := make([]byte, extraEnd+int(le.Uint16(fixed[32:])))
	if _, err := r.Discard(centralSize); err != nil {
		return nil, err
	}
	if err := byteio.ReadFull(r, rest); err != nil {
		return nil, err
	}
	f.rawName = string(rest[:nameEnd])
	f.extra = rest[nameEnd:extraEnd]
	f.comment = string(rest[extraEnd:])
	f.widen()
	return f, nil
}

// widen takes from the zip64 field the numbers that the header has as all ones. The
// field should hold only those, but some writers fill in the ones before them too.
func (f *file) widen() {
	field := extra(f.extra, extraZip64)
	numbers := [...]*int64{&f.size, &f.packed, &f.offset}
	spare := len(field) / 8
	for _, n := range numbers {
		if *n == math.MaxUint32 {
			spare--
		}
	}
	for _, n := range numbers {
		if len(field) < 8 {
			break
		}
		value := int64(le.Uint64(field))
		switch {
		case *n == math.MaxUint32:
			*n = value
			f.wide = true
			field = field[8:]
		case spare > 0 && value == *n:
			spare--
			field = field[8:]
		}
	}
	if f.disk == math.MaxUint16 && len(field) >= 4 {
		f.disk = le.Uint32(field[len(field)-4:])
	}
}
