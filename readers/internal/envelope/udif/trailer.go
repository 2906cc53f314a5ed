package udif

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
)

const trailerSize = 512

// A trailer is normally the last 512 bytes:
//
//	  0  "koly", u32 version 4, u32 size 512
//	 16  u64 bytes of chunks in the earlier parts
//	 24  offset and length of the chunks
//	 40  offset and length of the resource fork
//	 56  u32 number of this part, u32 parts, id of the set; 0 of 0 is as common as 1 of 1
//	 80  checksum of the chunks as they are stored
//	216  offset and length of the XML
//	296  offset and length of the code signature
//	352  checksum of the tables' checksums
//
// It also has the size of the disk, which some writers leave 0.
type trailer struct {
	at                                 int64 // in the file
	data, resourceFork, xml, signature byteio.Range
	number, parts                      uint32
	set                                [16]byte
	earlier                            int64
	dataSum, masterSum                 checksum
}

// trailerStart is what is looked for anywhere but at the end.
const trailerStart = "koly\x00\x00\x00\x04\x00\x00\x02\x00"

// Downloads and copies can add bytes after the trailer, such as a line break or padding.
// These say how many are passed over.
const (
	// shortTail is for any file that is in no format with a clear signature.
	shortTail = 64 << 10
	// longTail is for a file that starts like an image.
	longTail = 16 << 20
)

// findTrailer looks at the end of the file, then at its start, where a few writers put
// it, and last before a tail of at most that many bytes.
func findTrailer(file *io.SectionReader, tail int64) (trailer, error) {
	t, err := readTrailer(file, file.Size()-trailerSize)
	if err != errNoTrailer {
		return t, err
	}
	if startsWith(file, 0, trailerStart) {
		return readTrailer(file, 0)
	}
	start := max(file.Size()-trailerSize-tail, 0)
	window, err := byteio.ReadRange(file, byteio.Range{Offset: start, Size: file.Size() - start})
	if err != nil {
		return trailer{}, err
	}
	for {
		i := bytes.LastIndex(window, []byte(trailerStart))
		if i < 0 {
			return trailer{}, errNoTrailer
		}
		// One that is wrong about the tables belongs to an image that is stored in this file.
		if t, err := readTrailer(file, start+int64(i)); err == nil && t.findsTables(file) {
			return t, nil
		}
		window = window[:i]
	}
}

// TrailerOffset returns the place of the trailer by which an image is read.
func TrailerOffset(file *io.SectionReader) (offset int64, ok bool) {
	t, err := findTrailer(file, longTail)
	return t.at, err == nil
}

func readTrailer(file *io.SectionReader, at int64) (trailer, error) {
	where := byteio.Range{Offset: at, Size: trailerSize}
	if !where.Within(file.Size()) {
		return trailer{}, errNoTrailer
	}
	b, err := byteio.ReadRange(file, where)
	if err != nil {
		return trailer{}, err
	}
	if string(b[:4]) != "koly" {
		return trailer{}, errNoTrailer
	}
	return trailer{
		at:           at,
		data:         parseRange(b[24:]),
		resourceFork: parseRange(b[40:]),
		earlier:      int64(be.Uint64(b[16:])),
		set:          [16]byte(b[64:]),
		number:       be.Uint32(b[56:]),
		parts:        be.Uint32(b[60:]),
		dataSum:      parseChecksum(b[80:]),
		xml:          parseRange(b[216:]),
		signature:    parseRange(b[296:]),
		masterSum:    parseChecksum(b[352:]),
	}, nil
}

func parseRange(b []byte) byteio.Range {
	return byteio.Range{Offset: int64(be.Uint64(b)), Size: int64(be.Uint64(b[8:]))}
}

const (
	xmlStart          = "<?xml"
	resourceForkStart = "\x00\x00\x01\x00"
	signatureStart    = "\xfa\xde\x0c\xc0"
)

// findsTables reports whether the tables start where t says.
func (t trailer) findsTables(file *io.SectionReader) bool {
	if t.xml.Size == 0 {
		return startsWith(file, t.resourceFork.Offset, resourceForkStart)
	}
	return startsWith(file, t.xml.Offset, xmlStart)
}

// isSigned reports whether the trailer points to a code signature, and not to other bytes.
func (t trailer) isSigned(file *io.SectionReader) bool {
	return t.signature.Size > 0 && t.signature.Within(file.Size()) && startsWith(file, t.signature.Offset, signatureStart)
}

// hasStrayTail reports whether anything but padding follows a trailer at the end.
func (t trailer) hasStrayTail(file *io.SectionReader) (bool, error) {
	if t.at == 0 {
		return false, nil
	}
	end := t.at + trailerSize
	zeros, err := byteio.OnlyZeros(io.NewSectionReader(file, end, file.Size()-end))
	return !zeros, err
}

func startsWith(file *io.SectionReader, offset int64, want string) bool {
	got, err := byteio.ReadRange(file, byteio.Range{Offset: offset, Size: int64(len(want))})
	return err == nil && string(got) == want
}

func isWhole(file *io.SectionReader) bool {
	t, err := readTrailer(file, file.Size()-trailerSize)
	isLaterPart := t.number > 1 && t.data.Offset+t.data.Size == t.at
	return err == nil && (isLaterPart || t.findsTables(file))
}

func hasTrailer(file *io.SectionReader) bool {
	_, err := findTrailer(file, shortTail)
	return err == nil
}
