package build

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// An SQLValue is one column of a row. The zero value is NULL.
type SQLValue struct {
	serialType uint64
	body       []byte
}

// SQLText returns a string as a column.
func SQLText(s string) SQLValue { return SQLValue{13 + 2*uint64(len(s)), []byte(s)} }

// SQLBlob returns bytes as a column.
func SQLBlob(p []byte) SQLValue { return SQLValue{12 + 2*uint64(len(p)), p} }

// SQLInt returns a number as a column.
func SQLInt(n int32) SQLValue { return SQLValue{4, binary.BigEndian.AppendUint32(nil, uint32(n))} }

// SQLite returns a database of one table, whose columns are given as in CREATE TABLE.
// The root of the table is the last page.
func SQLite(pageSize int, table, columns string, rows [][]SQLValue) []byte {
	db := &database{pageSize: pageSize, data: make([]byte, pageSize)}
	level := db.addLeaves(rows)
	for len(level) > 1 {
		level = db.addParents(level)
	}
	sql := fmt.Sprintf("CREATE TABLE %s (%s)", table, columns)
	schema := db.leafCell(1, []SQLValue{SQLText("table"), SQLText(table), SQLText(table), SQLInt(int32(level[0].page)), SQLText(sql)})
	copy(db.data, db.treePage(100, [][]byte{schema}, 0))

	copy(db.data, "SQLite format 3\x00")
	binary.BigEndian.PutUint16(db.data[16:], uint16(pageSize|pageSize>>16))
	copy(db.data[18:], []byte{1, 1, 0, 64, 32, 32}) // versions, reserved bytes, and three constants
	db.data[47], db.data[59] = 4, 1                 // schema format, UTF-8
	return db.data
}

type database struct {
	pageSize int
	data     []byte
}

// A subtree is known to its parent by its page and its highest row id.
type subtree struct {
	page  uint32
	rowID int
}

func (db *database) addPage(content []byte) uint32 {
	db.data = append(db.data, content...)
	db.data = append(db.data, make([]byte, db.pageSize-len(content))...)
	return uint32(len(db.data) / db.pageSize)
}

func (db *database) addLeaves(rows [][]SQLValue) (leaves []subtree) {
	var cells [][]byte
	used := 8
	for i, row := range rows {
		cell := db.leafCell(i+1, row)
		if used+2+len(cell) > db.pageSize {
			leaves = append(leaves, subtree{db.addPage(db.treePage(0, cells, 0)), i})
			cells, used = nil, 8
		}
		cells = append(cells, cell)
		used += 2 + len(cell)
	}
	return append(leaves, subtree{db.addPage(db.treePage(0, cells, 0)), len(rows)})
}

func (db *database) addParents(children []subtree) (parents []subtree) {
	for len(children) > 0 {
		n := min(len(children), db.pageSize/16)
		if len(children) == n+1 {
			n-- // a parent needs two children
		}
		var cells [][]byte
		for _, child := range children[:n-1] {
			cells = append(cells, appendSQLVarint(binary.BigEndian.AppendUint32(nil, child.page), uint64(child.rowID)))
		}
		last := children[n-1]
		parents = append(parents, subtree{db.addPage(db.treePage(0, cells, last.page)), last.rowID})
		children = children[n:]
	}
	return parents
}

// treePage returns an interior page, or a leaf if there is no last child, with its header at start.
func (db *database) treePage(start int, cells [][]byte, lastChild uint32) []byte {
	page := make([]byte, db.pageSize)
	header := page[start:]
	header[0] = 13
	offsets := header[8:]
	if lastChild != 0 {
		header[0] = 5
		binary.BigEndian.PutUint32(header[8:], lastChild)
		offsets = header[12:]
	}
	end := db.pageSize
	for i, cell := range cells {
		end -= len(cell)
		copy(page[end:], cell)
		binary.BigEndian.PutUint16(offsets[2*i:], uint16(end))
	}
	binary.BigEndian.PutUint16(header[3:], uint16(len(cells)))
	binary.BigEndian.PutUint16(header[5:], uint16(end))
	return page
}

// leafCell adds the overflow pages that the row needs.
func (db *database) leafCell(rowID int, row []SQLValue) []byte {
	var types, body []byte
	for _, v := range row {
		types = appendSQLVarint(types, v.serialType)
		body = append(body, v.body...)
	}
	record := slices.Concat([]byte{byte(1 + len(types))}, types, body)
	cell := appendSQLVarint(appendSQLVarint(nil, uint64(len(record))), uint64(rowID))
	if len(record) <= db.pageSize-35 {
		return append(cell, record...)
	}
	least := (db.pageSize-12)*32/255 - 23
	kept := least + (len(record)-least)%(db.pageSize-4)
	if kept > db.pageSize-35 {
		kept = least
	}
	var next uint32
	for _, part := range slices.Backward(slices.Collect(slices.Chunk(record[kept:], db.pageSize-4))) {
		next = db.addPage(append(binary.BigEndian.AppendUint32(nil, next), part...))
	}
	return binary.BigEndian.AppendUint32(append(cell, record[:kept]...), next)
}

// appendSQLVarint is for numbers of at most 56 bits.
func appendSQLVarint(p []byte, n uint64) []byte {
	groups := []byte{byte(n & 0x7f)}
	for n >>= 7; n > 0; n >>= 7 {
		groups = append(groups, byte(n)|0x80)
	}
	slices.Reverse(groups)
	return append(p, groups...)
}

// SQLiteLog returns a write-ahead log that makes any database of that page size into
// newer, in one commit. order is that of the words in its sums.
func SQLiteLog(pageSize int, newer []byte, order binary.ByteOrder) []byte {
	words := func(all ...uint32) []byte { return must(binary.Append(nil, binary.BigEndian, all)) }
	var a, b uint32
	sums := func(p []byte) []byte {
		for pair := range slices.Chunk(p, 8) {
			a += order.Uint32(pair) + b
			b += order.Uint32(pair[4:]) + a
		}
		return words(a, b)
	}
	salts := words(0x5a17, 0x5a18)
	magic := uint32(0x377f0682)
	if order == binary.BigEndian {
		magic++
	}
	log := append(words(magic, 3007000, uint32(pageSize), 0), salts...)
	log = append(log, sums(log)...)
	pages := len(newer) / pageSize
	for i := range pages {
		head := words(uint32(i+1), 0)
		if i == pages-1 {
			head = words(uint32(i+1), uint32(pages))
		}
		page := newer[i*pageSize:][:pageSize]
		log = append(log, slices.Concat(head, salts, sums(slices.Concat(head, page)), page)...)
	}
	return log
}
