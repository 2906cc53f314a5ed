package build

import (
	"encoding/binary"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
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

// SQLInt64 returns a large number as a column.
func SQLInt64(n int64) SQLValue { return SQLValue{6, binary.BigEndian.AppendUint64(nil, uint64(n))} }

// SQLReal returns a floating-point number as a column.
func SQLReal(f float64) SQLValue {
	return SQLValue{7, binary.BigEndian.AppendUint64(nil, math.Float64bits(f))}
}

// An SQLTable has its columns as in CREATE TABLE. The ids of its rows count from 1.
type SQLTable struct {
	Name, Columns string
	Rows          iter.Seq[[]SQLValue]
}

// An SQLRow has a row's values by the names of their columns. Each is a string, a []byte,
// an int, an int64 or a float64.
type SQLRow map[string]any

// NewSQLTable returns a table with the columns that its rows name, and no others.
func NewSQLTable(name string, rows ...SQLRow) SQLTable {
	columns := []string{"unused"}
	for _, row := range rows {
		columns = slices.AppendSeq(columns, maps.Keys(row))
	}
	slices.Sort(columns)
	columns = slices.Compact(columns)
	values := make([][]SQLValue, len(rows))
	for i, row := range rows {
		for _, column := range columns {
			values[i] = append(values[i], sqlValue(row[column]))
		}
	}
	return SQLTable{name, strings.Join(columns, ", "), slices.Values(values)}
}

func sqlValue(v any) SQLValue {
	switch v := v.(type) {
	case nil:
		return SQLValue{}
	case string:
		return SQLText(v)
	case []byte:
		return SQLBlob(v)
	case int:
		return SQLInt64(int64(v))
	case int64:
		return SQLInt64(v)
	case float64:
		return SQLReal(v)
	}
	panic(fmt.Sprintf("a %T in a database", v))
}

// SQLite returns a database of one table. The root of the table is the last page.
func SQLite(pageSize int, table, columns string, rows [][]SQLValue) []byte {
	return SQLiteTables(pageSize, SQLTable{table, columns, slices.Values(rows)})
}

// NewDatabase is NewFile for a database of the tables.
func NewDatabase(path string, tables ...SQLTable) File {
	f := NewFile(path, "")
	f.Data = SQLiteTables(4096, tables...)
	return f
}

// SQLiteTables returns a database of the tables. Their definitions must fit in its first page.
func SQLiteTables(pageSize int, tables ...SQLTable) []byte {
	db := &database{pageSize: pageSize, data: make([]byte, pageSize)}
	var schema [][]byte
	for i, table := range tables {
		level := db.addLeaves(table.Rows)
		for len(level) > 1 {
			level = db.addParents(level)
		}
		name := SQLText(table.Name)
		sql := fmt.Sprintf("CREATE TABLE %s (%s)", table.Name, table.Columns)
		schema = append(schema, db.leafCell(i+1, []SQLValue{SQLText("table"), name, name, SQLInt(int32(level[0].page)), SQLText(sql)}))
	}
	copy(db.data, db.treePage(100, schema, 0))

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

func (db *database) addLeaves(rows iter.Seq[[]SQLValue]) (leaves []subtree) {
	var cells [][]byte
	used, lastID := 8, 0
	for row := range rows {
		cell := db.leafCell(lastID+1, row)
		if used+2+len(cell) > db.pageSize {
			leaves = append(leaves, subtree{db.addPage(db.treePage(0, cells, 0)), lastID})
			cells, used = nil, 8
		}
		cells = append(cells, cell)
		used += 2 + len(cell)
		lastID++
	}
	return append(leaves, subtree{db.addPage(db.treePage(0, cells, 0)), lastID})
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
