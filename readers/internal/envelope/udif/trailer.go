package udif

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/readers/internal/format"
)

const trailerSize = 512

// A trailer is the last 512 bytes:
//
//	  0  "koly"
//	 24  offset and length of the chunks
//	 40  offset and length of the resource fork
//	 56  u32 segment number, u32 segment count; 0 of 0 is as common as 1 of 1
//	 80  checksum of the chunks as they are stored
//	216  offset and length of the XML
//	296  offset and length of the code signature
//	352  checksum of the tables' checksums
//
// It also has the size of the disk, which some writers leave 0.
type trailer struct {
	data, resourceFork, xml, signature format.Range
	segment, segments                  uint32
	dataSum, masterSum                 checksum
}

func readTrailer(file *io.SectionReader) (trailer, error) {
	if file.Size() < trailerSize {
		return trailer{}, errNoTrailer
	}
	b := make([]byte, trailerSize)
	if err := format.ReadFullAt(file, b, file.Size()-trailerSize); err != nil {
		return trailer{}, err
	}
	if string(b[:4]) != "koly" {
		return trailer{}, errNoTrailer
	}
	return trailer{
		data:         parseRange(b[24:]),
		resourceFork: parseRange(b[40:]),
		segment:      be.Uint32(b[56:]),
		segments:     be.Uint32(b[60:]),
		dataSum:      parseChecksum(b[80:]),
		xml:          parseRange(b[216:]),
		signature:    parseRange(b[296:]),
		masterSum:    parseChecksum(b[352:]),
	}, nil
}

func parseRange(b []byte) format.Range {
	return format.Range{Offset: int64(be.Uint64(b)), Size: int64(be.Uint64(b[8:]))}
}

const (
	xmlStart          = "<?xml"
	resourceForkStart = "\x00\x00\x01\x00"
)

func isWhole(file *io.SectionReader) bool {
	t, err := readTrailer(file)
	if err != nil {
		return false
	}
	at, want := t.xml.Offset, xmlStart
	if t.xml.Size == 0 {
		at, want = t.resourceFork.Offset, resourceForkStart
	}
	got, err := format.ReadRange(file, format.Range{Offset: at, Size: int64(len(want))})
	return err == nil && bytes.Equal(got, []byte(want))
}
