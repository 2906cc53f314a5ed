package iso9660

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A directory is a list of records. None crosses the end of a sector, and a length of 0
// pads one out. The first two stand for the directory itself and for its parent.
//
//	 0  u8 length, u8 blocks that stand before the content, u32 first block, 10 u32 size
//	18  the time in 7 bytes, 25 u8 flags, u8 blocks in a unit of interleaving
//	32  u8 length of the identifier, the identifier, padding to an even offset, the extensions
const identifierAt = 33

// The flags of a record.
const (
	directoryFlag  = 0x02
	associatedFlag = 0x04 // it is the resource fork of the record with the same identifier
	continuedFlag  = 0x80 // the content goes on in the next record
)

// The identifiers of "." and "..".
const (
	selfIdentifier   = "\x00"
	parentIdentifier = "\x01"
)

var errMalformed = errors.New("a record is malformed")

// A record is one entry of a directory.
type record struct {
	identifier string // the name as ISO 9660 or Joliet stores it
	flags      byte
	recorded   time.Time
	data       inode.Data
	extensions

	// err is damage that costs only this entry.
	err error
}

func (rec *record) has(flag byte) bool { return rec.flags&flag != 0 }

// appendRecords adds those in a sector, less "." and "..". The records of one file in
// several extents become one.
func (r *reader) appendRecords(records []*record, sector []byte) ([]*record, error) {
	for len(sector) > 0 && sector[0] != 0 {
		rec, err := r.parseRecord(sector)
		if err != nil {
			return records, err
		}
		sector = sector[sector[0]:]
		switch last := len(records) - 1; {
		case rec.identifier == selfIdentifier, rec.identifier == parentIdentifier:
		case last >= 0 && records[last].has(continuedFlag) && records[last].identifier == rec.identifier:
			records[last].extend(rec)
		default:
			records = append(records, rec)
		}
	}
	return records, nil
}

// extend adds the content of the record that continues rec.
func (rec *record) extend(next *record) {
	start := rec.data.Size
	rec.data.Size += next.data.Size
	for _, e := range next.data.Extents {
		rec.data.Append(start, e.Range)
	}
	rec.data.Err = cmp.Or(rec.data.Err, next.data.Err)
	rec.flags = next.flags
}

// parseRecord reads the record that b starts with.
func (r *reader) parseRecord(b []byte) (*record, error) {
	length := int(b[0])
	if length <= identifierAt || length > len(b) {
		return nil, errMalformed
	}
	identifierEnd := identifierAt + int(b[identifierAt-1])
	if identifierEnd > length {
		return nil, errMalformed
	}
	const nodeCost = 128
	if err := r.store.Keep(nodeCost + length - identifierAt); err != nil {
		return nil, err
	}
	rec := &record{
		identifier: string(b[identifierAt:identifierEnd]),
		flags:      b[25],
		recorded:   parseShortTime(b[18:25]),
		data:       r.locate(firstBlock(b), int64(le.Uint32(b[10:]))),
	}
	if isInterleaved := b[26] != 0; isInterleaved {
		rec.err = format.Unsupported("it is interleaved with another file, which is not supported")
	}
	extensionsAt := min(identifierEnd+identifierEnd%2+r.skip, length)
	err := r.readExtensions(&rec.extensions, b[extensionsAt:length])
	if inode.EndsTree(err) {
		return nil, err
	}
	rec.err = cmp.Or(rec.err, err)
	return rec, nil
}

// firstBlock returns the block where the content of a stored record starts.
func firstBlock(stored []byte) int64 { return int64(le.Uint32(stored[2:])) + int64(stored[1]) }

// locate returns the Data of size bytes that start at a block.
func (r *reader) locate(block, size int64) inode.Data {
	data := inode.Data{Size: size}
	within := byteio.Range{Offset: block * r.blockSize, Size: size}
	if size > 0 && !within.Within(r.where.Size) {
		data.Err = fmt.Errorf("its %d bytes from block %d lie outside the volume", size, block)
		return data
	}
	data.Append(0, byteio.Range{Offset: r.where.Offset + within.Offset, Size: size})
	return data
}

// readSelf returns the record "." of the directory that starts at a block.
func (r *reader) readSelf(block int64) (*record, error) {
	const longestRecord = 255
	stored, err := r.readAt(block, 0, longestRecord)
	if err != nil {
		return nil, err
	}
	rec, err := r.parseRecord(stored)
	if err != nil {
		return nil, err
	}
	if rec.identifier != selfIdentifier || !rec.has(directoryFlag) {
		return nil, fmt.Errorf("there is no directory at block %d", block)
	}
	return rec, nil
}

func (r *reader) readAt(block, offset, size int64) ([]byte, error) {
	within := byteio.Range{Offset: block*r.blockSize + offset, Size: size}
	if !within.Within(r.where.Size) {
		return nil, fmt.Errorf("block %d lies outside the volume", block)
	}
	p := make([]byte, size)
	return p, inode.ReadDisk(r.store.Disk, p, r.where.Offset+within.Offset)
}

// parseShortTime reads a byte each for the years since 1900, month, day, hour, minute
// and second, and then the zone. A month of 0 means that there is no time.
func parseShortTime(b []byte) time.Time {
	if b[1] == 0 {
		return time.Time{}
	}
	local := time.Date(1900+int(b[0]), time.Month(b[1]), int(b[2]), int(b[3]), int(b[4]), int(b[5]), 0, time.UTC)
	return local.Add(-zoneOffset(b[6]))
}

// parseLongTime reads the same as 14 digits, two more for hundredths, and the zone.
func parseLongTime(b []byte) time.Time {
	local, err := time.Parse("20060102150405.00", string(b[:14])+"."+string(b[14:16]))
	if err != nil {
		return time.Time{}
	}
	return local.Add(-zoneOffset(b[16]))
}

// zoneOffset reads a signed count of quarter hours east of Greenwich.
func zoneOffset(b byte) time.Duration { return time.Duration(int8(b)) * 15 * time.Minute }
