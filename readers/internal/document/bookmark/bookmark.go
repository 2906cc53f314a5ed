// Package bookmark finds the path in the data by which a Mac remembers a file: a
// bookmark, or the older alias record.
package bookmark

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
)

// Path returns where a bookmark or an alias record leads. It is never longer than data.
func Path(data []byte) (string, bool) {
	if bytes.HasPrefix(data, []byte("book")) {
		return bookmarkPath(data)
	}
	return aliasPath(data)
}

// A bookmark is little-endian, and its offsets count from the end of its header:
//
//	header  "book", the total length, a version, the header's length
//	body    the offset of the table, then items and the table
//	table   size, 0xfffffffe, id, next table, count; then key, offset, 0 for each
//	item    length, type, bytes
//
// A Finder alias file has "book", four zeros, "mark", four zeros and then the header's length.
const (
	tableMagic = 0xfffffffe

	keyURL  = 0x1003 // of what is not a file
	keyPath = 0x1004 // an array of names

	typeText  = 0x0101
	typeArray = 0x0601 // of offsets
	typeURL   = 0x0901
)

// A body is a bookmark less its header.
type body []byte

// number returns the uint32 at an offset, or one that is too large for any use.
func (b body) number(at int64) int64 {
	if at+4 > int64(len(b)) {
		return math.MaxUint32
	}
	return int64(binary.LittleEndian.Uint32(b[at:]))
}

// item returns the bytes of the item at an offset, if it has that type.
func (b body) item(at, itemType int64) ([]byte, bool) {
	end := at + 8 + b.number(at)
	if end > int64(len(b)) || b.number(at+4) != itemType {
		return nil, false
	}
	return b[at+8 : end], true
}

// find is item for a key of the first table.
func (b body) find(key, itemType int64) ([]byte, bool) {
	const headSize, entrySize = 20, 12
	table := b.number(0)
	if b.number(table+4) != tableMagic {
		return nil, false
	}
	start := table + headSize
	end := min(start+entrySize*b.number(table+16), int64(len(b)))
	for at := start; at < end; at += entrySize {
		if b.number(at) == key {
			return b.item(b.number(at+4), itemType)
		}
	}
	return nil, false
}

func bookmarkPath(data []byte) (string, bool) {
	headerSize := body(data).number(12)
	if bytes.HasPrefix(data, []byte("book\x00\x00\x00\x00mark")) {
		headerSize = body(data).number(16)
	}
	if headerSize > int64(len(data)) {
		return "", false
	}
	b := body(data[headerSize:])
	offsets, ok := b.find(keyPath, typeArray)
	if !ok {
		address, ok := b.find(keyURL, typeURL)
		return string(address), ok
	}
	if len(offsets) == 0 {
		return "/", true
	}
	var path []byte
	for offset := range slices.Chunk(offsets, 4) {
		name, ok := b.item(body(offset).number(0), typeText)
		if !ok || len(path)+len(name) >= len(data) {
			return "", false
		}
		path = append(path, '/')
		path = append(path, name...)
	}
	return string(path), true
}
