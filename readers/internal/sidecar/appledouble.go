package sidecar

import (
	"bytes"
	"encoding/binary"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/meta"
)

// An AppleDouble file. Integers are big-endian, and offsets count from its start.
//
//	0    magic, u32 version, 16 bytes of filler, u16 number of parts
//	26   for each part: u32 id, u32 offset, u32 length
//
// Part 2 is the resource fork. Part 9 is 32 bytes of Finder info, and then
//
//	+34  "ATTR", 30 bytes that are not needed, u16 number of attributes
//	+70  for each: u32 offset, u32 length, u16 flags, u8 length of the name,
//	     the name with a NUL, padding to a multiple of 4
const (
	magic       = "\x00\x05\x16\x07"
	headerSize  = 26
	forkPart    = 2
	finderPart  = 9
	finderSize  = 32
	attrsOffset = 70
)

// Parse returns an AppleDouble file as an entry of TypeXattrs for owner. It returns
// nil if the file is malformed or holds anything else, so that it is kept as it is.
func Parse(file []byte, owner string) *convert.Entry {
	attrs, ok := parseParts(file)
	if !ok {
		return nil
	}
	e := &convert.Entry{Path: owner, Type: convert.TypeXattrs}
	meta.AddXattrs(e, attrs)
	return e
}

func parseParts(file []byte) (attrs []convert.Xattr, ok bool) {
	be := binary.BigEndian
	if len(file) < headerSize || string(file[:4]) != magic {
		return nil, false
	}
	parts := file[headerSize:]
	for range be.Uint16(file[24:]) {
		if len(parts) < 12 {
			return nil, false
		}
		part, ok := slice(file, parts[4:])
		switch id := be.Uint32(parts); {
		case !ok:
			return nil, false
		case len(part) == 0:
		case id == forkPart:
			attrs = append(attrs, convert.Xattr{Name: "com.apple.ResourceFork", Value: part})
		case id == finderPart && len(part) >= finderSize:
			if info := part[:finderSize]; !byteio.IsZero(info) {
				attrs = append(attrs, convert.Xattr{Name: "com.apple.FinderInfo", Value: info})
			}
			if attrs, ok = appendAttrs(attrs, file, part); !ok {
				return nil, false
			}
		default:
			return nil, false
		}
		parts = parts[12:]
		if limit.AttributeCount.Check(int64(len(attrs))) != nil {
			return nil, false
		}
	}
	return attrs, true
}

// slice returns the bytes that a u32 offset and a u32 length point to.
func slice(file, place []byte) ([]byte, bool) {
	offset := uint64(binary.BigEndian.Uint32(place))
	length := uint64(binary.BigEndian.Uint32(place[4:]))
	if length == 0 || offset+length > uint64(len(file)) {
		return nil, length == 0
	}
	return file[offset : offset+length], true
}

func appendAttrs(attrs []convert.Xattr, file, part []byte) ([]convert.Xattr, bool) {
	if len(part) < attrsOffset || string(part[34:38]) != "ATTR" {
		return attrs, byteio.IsZero(part[finderSize:])
	}
	const fixed = 11
	rows := part[attrsOffset:]
	for range binary.BigEndian.Uint16(part[attrsOffset-2:]) {
		if len(rows) < fixed || len(rows) < fixed+int(rows[10]) {
			return nil, false
		}
		size := fixed + int(rows[10])
		name, _, _ := bytes.Cut(rows[fixed:size], []byte{0})
		value, ok := slice(file, rows)
		if !ok || len(name) == 0 {
			return nil, false
		}
		if string(name) == "com.apple.quarantine" {
			value = bareQuarantine(value)
		}
		attrs = append(attrs, convert.Xattr{Name: string(name), Value: value})
		rows = rows[min((size+3)&^3, len(rows)):]
	}
	return attrs, true
}

// bareQuarantine returns the attribute's own value. macOS's copyfile writes it to a
// sidecar as a C string with "q/" in front, and takes that off when it unpacks one.
func bareQuarantine(value []byte) []byte {
	bare, wrapped := bytes.CutPrefix(value, []byte("q/"))
	if !wrapped {
		return value
	}
	return bytes.TrimSuffix(bare, []byte{0})
}
