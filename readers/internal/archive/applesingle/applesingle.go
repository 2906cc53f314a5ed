// Package applesingle reads AppleSingle (.as), of RFC 1740, and its version 1.
//
//	 0  magic, u32 version, 16 bytes of filler, u16 number of parts
//	26  for each part: u32 id, u32 offset, u32 length
//
// Parts come in any order, and any can be missing. Integers are big-endian, but the
// first Intel Macs wrote those above little-endian.
package applesingle

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/macfile"
)

// Format matches versions 1 and 2, and the little-endian form.
var Format = format.Format{
	Name: "AppleSingle", Outermost: true, MacFile: read,
	Match: byteio.Magic("\x00\x05\x16\x00\x00\x01\x00\x00", "\x00\x05\x16\x00\x00\x02\x00\x00", littleEndianStart),
}

const littleEndianStart = "\x00\x16\x05\x00\x00\x00\x02\x00"

// The ids of the parts.
const (
	dataPart   = 1
	forkPart   = 2
	namePart   = 3
	datesPart  = 8 // i32 created and i32 modified, in seconds since 2000
	finderPart = 9 // 32 bytes, which macOS can follow with extended attributes
)

// droppedParts are those that hold something of the user's, and have no place in an entry.
var droppedParts = map[uint32]string{4: macfile.Comments, 5: "classic icons", 6: "classic icons", 11: "ProDOS file types"}

func read(env *format.Env, in *format.Input, _ *format.Layer) (*convert.Entry, *io.SectionReader, error) {
	file := in.Section()
	parts, err := readParts(file)
	if err != nil {
		return nil, nil, fmt.Errorf("the AppleSingle header: %w", err)
	}
	var f macfile.File
	for _, p := range parts {
		if err := p.addTo(&f, env, file); err != nil {
			return nil, nil, fmt.Errorf("part %d of the AppleSingle file: %w", p.id, err)
		}
	}
	return f.Entry(env, in)
}

type part struct {
	id uint32
	byteio.Range
}

// readParts leaves out those that are empty.
func readParts(file *io.SectionReader) ([]part, error) {
	const headerSize, rowSize = 26, 12
	// mostParts is far above the 15 kinds that there are.
	const mostParts = 256
	header, err := byteio.ReadRange(file, byteio.Range{Size: headerSize})
	if err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.BigEndian
	if byteio.HasAt(header, 0, littleEndianStart) {
		order = binary.LittleEndian
	}
	count := int64(order.Uint16(header[24:]))
	if count > mostParts {
		return nil, fmt.Errorf("it lists %d parts", count)
	}
	rows, err := byteio.ReadRange(file, byteio.Range{Offset: headerSize, Size: count * rowSize})
	if err != nil {
		return nil, err
	}
	var parts []part
	for row := range slices.Chunk(rows, rowSize) {
		p := part{order.Uint32(row), byteio.Range{Offset: int64(order.Uint32(row[4:])), Size: int64(order.Uint32(row[8:]))}}
		if p.Size == 0 {
			continue
		}
		if slices.ContainsFunc(parts, func(other part) bool { return other.id == p.id }) {
			return nil, fmt.Errorf("it lists part %d twice", p.id)
		}
		parts = append(parts, p)
	}
	return parts, nil
}

func (p part) addTo(f *macfile.File, env *format.Env, file *io.SectionReader) error {
	switch p.id {
	case dataPart:
		f.Data = macfile.ForkAt(file, p.Range)
		return nil
	case forkPart:
		f.ResourceFork = macfile.ForkAt(file, p.Range)
		return nil
	}
	b, err := byteio.ReadRange(file, byteio.Range{Offset: p.Offset, Size: min(p.Size, limit.FieldSize.Max())})
	if err != nil {
		return err
	}
	switch {
	case p.id == namePart:
		f.Name, err = decodeName(env, b)
	case p.id == datesPart && len(b) >= 8:
		f.Modified = parseTime(b[4:])
	case p.id == finderPart:
		if n := copy(f.FinderInfo[:], b); !byteio.IsZero(b[n:]) {
			drop(f, "extended attributes in an AppleSingle file")
		}
	case droppedParts[p.id] != "" && !byteio.IsZero(b):
		drop(f, droppedParts[p.id])
	}
	return err
}

func drop(f *macfile.File, kind string) {
	if !slices.Contains(f.Dropped, kind) {
		f.Dropped = append(f.Dropped, kind)
	}
}

func decodeName(env *format.Env, raw []byte) (string, error) {
	raw = bytes.TrimRight(raw, "\x00")
	if utf8.Valid(raw) && env.Encoding == nil {
		return string(raw), nil
	}
	return macfile.DecodeName(env, raw)
}

func parseTime(b []byte) time.Time {
	const from2000, unknown = 946684800, -1 << 31
	seconds := int32(binary.BigEndian.Uint32(b))
	if seconds == unknown {
		return time.Time{}
	}
	return time.Unix(from2000+int64(seconds), 0).UTC()
}
