package sqlite

import (
	"errors"
	"fmt"
	"math"
)

// A table is a tree of pages, with the rows in its leaves. A page has a header, which on
// page 1 follows the database's:
//
//	0  u8 type
//	1  u16 first free block, or 0; each is a u16 next one and its own u16 size
//	3  u16 number of cells
//	5  u16 start of the area that holds cells and free blocks, where 0 means 65,536
//	7  u8 free bytes in that area that are too few for a block
//	8  u32 last child, only in an interior page
//
// Then come the u16 offsets of its cells. An interior cell is a u32 child and a varint row
// id. A leaf cell is a varint record length, a varint row id and the record or, if that is
// long, its first part and the u32 first of its overflow pages. Each of those is a u32 next
// page and a further part.
const (
	interiorPage = 5
	leafPage     = 13

	leafHeaderSize     = 8
	interiorHeaderSize = 12
	pageNumberSize     = 4
	leastCellSize      = 4
)

// A page is one of a table's tree.
type page struct {
	data, header []byte
	isLeaf       bool
	offsets      []byte
	lastChild    uint32
}

var errCell = errors.New("it lies outside its page")

func parsePage(n uint32, data []byte) (page, error) {
	header := data
	if n == 1 {
		header = data[headerSize:]
	}
	p := page{data: data, header: header}
	switch header[0] {
	case leafPage:
		p.isLeaf = true
		p.offsets = header[leafHeaderSize:]
	case interiorPage:
		p.lastChild = be.Uint32(header[leafHeaderSize:])
		p.offsets = header[interiorHeaderSize:]
	default:
		return page{}, fmt.Errorf("its type is %d, which is not a table's", header[0])
	}
	size := 2 * int(be.Uint16(header[3:]))
	if size > len(p.offsets) {
		return page{}, errors.New("it declares more cells than it has room for")
	}
	p.offsets = p.offsets[:size]
	return p, nil
}

func (p page) cells() int { return len(p.offsets) / 2 }

// from returns the page from a cell on, or nothing if the cell's offset is outside it.
func (p page) from(cell int) []byte {
	offset := int(be.Uint16(p.offsets[2*cell:]))
	if offset < leafHeaderSize+len(p.offsets) || offset > len(p.data) {
		return nil
	}
	return p.data[offset:]
}

// occupied returns how many bytes the cells must add up to. With no checksum, that is
// all that shows when some have dropped out of the count.
func (p page) occupied() int {
	start := int(be.Uint16(p.header[5:]))
	if start == 0 {
		start = 1 << 16
	}
	size := len(p.data) - start - int(p.header[7])
	previous := 0
	for block := int(be.Uint16(p.header[1:])); block > previous && block+4 <= len(p.data); {
		size -= int(be.Uint16(p.data[block+2:]))
		previous, block = block, int(be.Uint16(p.data[block:]))
	}
	return size
}

// A cell of an interior page has only a size, an id and a child.
type cell struct {
	size  int   // in the page
	id    int64 // of the row or, in an interior page, the highest that the child may hold
	child uint32

	recordSize int
	local      []byte // the part of the record that is in the page
	overflow   uint32 // the page with the next part
}

func (p page) cell(i int) (cell, error) {
	if p.isLeaf {
		return leafCell(p.from(i), len(p.data))
	}
	return interiorCell(p.from(i))
}

func interiorCell(data []byte) (cell, error) {
	if len(data) < pageNumberSize {
		return cell{}, errCell
	}
	id, n := varint(data[pageNumberSize:])
	return cell{size: pageNumberSize + n, id: int64(id), child: be.Uint32(data)}, nil
}

func leafCell(data []byte, usable int) (cell, error) {
	declared, n := varint(data)
	id, m := varint(data[n:])
	if n == 0 || m == 0 {
		return cell{}, errCell
	}
	if declared > math.MaxInt32 { // SQLite's own limit
		return cell{}, errRecord
	}
	c := cell{id: int64(id), recordSize: int(declared)}
	start := n + m
	end := start + localSize(c.recordSize, usable)
	overflows := end-start < c.recordSize
	c.size = max(end, leastCellSize)
	if overflows {
		c.size += pageNumberSize
	}
	if c.size > len(data) {
		return cell{}, errCell
	}
	c.local = data[start:end]
	if overflows {
		c.overflow = be.Uint32(data[end:])
	}
	return c, nil
}

// localSize returns how much of a record stays in its leaf. Where it can, that leaves
// the last overflow page full.
func localSize(size, usable int) int {
	most := usable - 35
	if size <= most {
		return size
	}
	least := (usable-12)*32/255 - 23
	if local := least + (size-least)%(usable-pageNumberSize); local <= most {
		return local
	}
	return least
}
