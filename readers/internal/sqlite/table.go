package sqlite

import (
	"errors"
	"fmt"
	"iter"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// mostDepth is twice what SQLite itself will follow.
const mostDepth = 40

var errDepth = errors.New("the tree is too deep")

// A Table is one that has row ids, as all do unless they say WITHOUT ROWID.
type Table struct {
	db      *DB
	root    uint32
	columns []string
}

// Columns returns the names of the columns, in the order that Row.Column counts them.
// One that is an INTEGER PRIMARY KEY is Null in every row, and its value is Row.ID.
func (t *Table) Columns() []string { return t.columns }

// A Place is where a row is stored, so that it need not be kept to be read again.
type Place struct {
	Page uint32
	Cell uint16
}

// Rows yields the rows in the order of their ids. For a damaged page or row it yields an
// error, and goes on with the next. It reads no page twice.
func (t *Table) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		s := &scan{Cursor: Cursor{db: t.db, seen: map[uint32]struct{}{}}, yield: yield}
		s.walk(t.root, 0)
	}
}

// A scan's methods report whether to go on.
type scan struct {
	Cursor
	yield   func(Row, error) bool
	buffers [mostDepth][]byte // for a page at each depth
}

func (s *scan) walk(n uint32, depth int) bool {
	if depth == mostDepth {
		return s.yield(Row{}, inPage(n, errDepth))
	}
	p, err := s.load(n, &s.buffers[depth])
	if err != nil {
		return s.yield(Row{}, err)
	}
	used, sound := 0, true
	for i := range p.cells() {
		place := Place{n, uint16(i)}
		c, err := p.cell(i)
		used += c.size
		var more bool
		switch {
		case err != nil:
			sound = false
			more = s.yield(Row{}, inCell(place, err))
		case used > len(p.data): // or a small file could yield gigabytes
			return s.yield(Row{}, inPage(n, errors.New("its cells overlap")))
		case p.isLeaf:
			more = s.yield(s.row(c, place))
		default:
			more = s.walk(c.child, depth+1)
		}
		if !more {
			return false
		}
	}
	if !p.isLeaf && !s.walk(p.lastChild, depth+1) {
		return false
	}
	if sound && used != p.occupied() {
		return s.yield(Row{}, inPage(n, errors.New("its cells do not add up, so some may be lost")))
	}
	return true
}

// A Cursor reads rows again by their places. It is for one goroutine.
type Cursor struct {
	db *DB
	// seen has the pages that a scan has read.
	seen map[uint32]struct{}

	current uint32 // the number of leaf, or 0
	leaf    page

	leafBuffer, overflowBuffer, record []byte
	slots                              []slot
}

// Cursor returns a new cursor.
func (db *DB) Cursor() *Cursor { return &Cursor{db: db} }

// Row returns the row at a place that Table.Rows gave.
func (c *Cursor) Row(place Place) (Row, error) {
	if place.Page != c.current {
		c.current = 0
		leaf, err := c.load(place.Page, &c.leafBuffer)
		if err != nil {
			return Row{}, err
		}
		c.current, c.leaf = place.Page, leaf
	}
	if !c.leaf.isLeaf || int(place.Cell) >= c.leaf.cells() {
		return Row{}, inCell(place, errors.New("the database has changed"))
	}
	found, err := c.leaf.cell(int(place.Cell))
	if err != nil {
		return Row{}, inCell(place, err)
	}
	return c.row(found, place)
}

// read reads a page into a buffer, which it allocates the first time.
func (c *Cursor) read(n uint32, buffer *[]byte) (err error) {
	if _, again := c.seen[n]; again {
		return errors.New("it is used twice")
	}
	*buffer, err = c.db.readPage(n, *buffer)
	if err == nil && c.seen != nil {
		c.seen[n] = struct{}{}
	}
	return err
}

func (c *Cursor) load(n uint32, buffer *[]byte) (page, error) {
	if err := c.read(n, buffer); err != nil {
		return page{}, inPage(n, err)
	}
	p, err := parsePage(n, *buffer)
	if err != nil {
		return page{}, inPage(n, err)
	}
	return p, nil
}

func (c *Cursor) row(from cell, place Place) (Row, error) {
	record, err := c.gather(from)
	if err == nil {
		c.slots, err = parseRecord(c.slots[:0], record)
	}
	if err != nil {
		return Row{}, inCell(place, err)
	}
	return Row{from.id, place, record, c.slots}, nil
}

// gather joins the parts of a record.
func (c *Cursor) gather(from cell) ([]byte, error) {
	if size := int64(from.recordSize); size > c.db.LongestRow {
		return nil, &limit.Error{Limit: limit.FieldSize, Value: uint64(size), Max: c.db.LongestRow}
	}
	if len(from.local) == from.recordSize {
		return from.local, nil
	}
	if int64(from.recordSize) > (c.db.pages+int64(len(c.db.logged)))*int64(c.db.pageSize) {
		return nil, convert.ErrTruncated // or overflow pages in a loop could make a small file yield much
	}
	c.record = append(c.record[:0], from.local...)
	for next := from.overflow; len(c.record) < from.recordSize; next = be.Uint32(c.overflowBuffer) {
		if err := c.read(next, &c.overflowBuffer); err != nil {
			return nil, fmt.Errorf("overflow %w", inPage(next, err))
		}
		part := c.overflowBuffer[pageNumberSize:]
		c.record = append(c.record, part[:min(len(part), from.recordSize-len(c.record))]...)
	}
	return c.record, nil
}

func inCell(place Place, err error) error {
	return fmt.Errorf("page %d, cell %d: %w", place.Page, place.Cell, err)
}
