// Package sqlite scans the tables of an SQLite database, with its write-ahead log, and
// finds their rows by id. It runs no SQL, writes nothing, and trusts no number in the file.
//
// A database is pages of one size, numbered from 1, and its integers are big-endian.
// Page 1 starts with a header:
//
//	0   "SQLite format 3\x00"
//	16  u16 page size, where 1 means 65,536
//	20  u8 bytes reserved at the end of each page
//	56  u32 text encoding: 1 for UTF-8, or 0 before there is any table
//
// The rest of page 1 is the root of the schema, a table whose rows are the type, name,
// table, root page and SQL of each other table and index.
//
// The format is at https://www.sqlite.org/fileformat2.html.
package sqlite

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// Magic starts every database.
const Magic = "SQLite format 3\x00"

const (
	headerSize = 100
	// leastUsable is what the format leaves of a page after the reserved bytes.
	leastUsable = 480
)

var be = binary.BigEndian

// A DB is an open database. Its methods may be called from any goroutine.
type DB struct {
	// LongestRow is the most bytes that a row may have. It starts as the field size limit,
	// and must not change once rows are being read.
	LongestRow int64

	file     *io.SectionReader
	pageSize int
	usable   int   // bytes of a page, less the reserved ones
	pages    int64 // in the file itself; a part of one at its end does not count

	log    *io.SectionReader
	logged map[uint32]int64 // where the log has the newest copy of a page
}

// Open reads the header of a database.
func Open(file *io.SectionReader) (*DB, error) {
	header := make([]byte, headerSize)
	if err := readAt(file, header, 0); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(header, []byte(Magic)) {
		return nil, errors.New("it is not an SQLite database")
	}
	pageSize := int(be.Uint16(header[16:]))
	if pageSize == 1 {
		pageSize = 1 << 16
	}
	usable := pageSize - int(header[20])
	if pageSize&(pageSize-1) != 0 || usable < leastUsable {
		return nil, fmt.Errorf("its page size, %d with %d bytes reserved, is not valid", pageSize, header[20])
	}
	return &DB{LongestRow: limit.FieldSize.Max(), file: file, pageSize: pageSize, usable: usable, pages: file.Size() / int64(pageSize)}, nil
}

func readAt(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	if n == len(p) {
		return nil
	}
	return byteio.Cut(err)
}

// readPage returns the usable part of a page, in buf if that is large enough.
func (db *DB) readPage(n uint32, buf []byte) ([]byte, error) {
	if cap(buf) < db.usable {
		buf = make([]byte, db.usable)
	}
	buf = buf[:db.usable]
	if offset, ok := db.logged[n]; ok {
		return buf, readAt(db.log, buf, offset)
	}
	if n == 0 {
		return buf, errors.New("there is no such page")
	}
	if int64(n) > db.pages {
		return buf, convert.ErrTruncated
	}
	return buf, readAt(db.file, buf, int64(n-1)*int64(db.pageSize))
}

// ErrNoTable means that the schema is whole and lacks the table.
var ErrNoTable = errors.New("it has no table")

// Table returns the table of that name, in any letter case.
func (db *DB) Table(name string) (*Table, error) {
	// The header is read again because the log may have a newer one.
	first, err := db.readPage(1, nil)
	if err != nil {
		return nil, inPage(1, err)
	}
	if be.Uint32(first[56:]) > 1 {
		return nil, format.Unsupported("its text is not UTF-8, which is not supported")
	}
	const kindColumn, nameColumn, rootColumn, sqlColumn = 0, 1, 3, 4
	schema := &Table{db: db, root: 1}
	var damage error
	for row, err := range schema.Rows() {
		if err != nil {
			damage = err
			continue
		}
		if string(row.Column(kindColumn).Bytes) != "table" || !strings.EqualFold(string(row.Column(nameColumn).Bytes), name) {
			continue
		}
		root := row.Column(rootColumn).Int
		if root < 2 || root > math.MaxUint32 {
			return nil, fmt.Errorf("the table %s has no valid root page", name)
		}
		return &Table{db: db, root: uint32(root), columns: parseColumns(string(row.Column(sqlColumn).Bytes))}, nil
	}
	if damage != nil {
		return nil, damage
	}
	return nil, fmt.Errorf("%w %s", ErrNoTable, name)
}

func inPage(n uint32, err error) error { return fmt.Errorf("page %d: %w", n, err) }
