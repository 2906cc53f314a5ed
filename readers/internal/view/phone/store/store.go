// Package store reads an app's SQLite database by the names of its tables and columns.
//
// Those come and go between versions of iOS, so a table that is not there is empty and a
// column that is not there is NULL. Damage costs only the rows that it touches: they are
// passed over, and the DB remembers that they were.
package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/sqlite"
)

// longestRow has room for a contact's picture, or a note with drawings in it.
const longestRow = 64 << 20

// Many rows can refer to one that is large, so a small database could stand for a huge one.
// The rows that are found by id may add up to this many times its size, and longestRow more.
const mostRereading = 16

var errRereading = errors.New("its rows refer to the same ones far too often")

// A DB is for one goroutine. The zero DB has no tables.
type DB struct {
	ctx    context.Context
	file   *sqlite.DB
	tables map[string]*Table
	room   int64 // bytes of rows that may yet be found by id

	firstFault error
	moreFaults bool
}

// Open returns the database in file, with the changes in its log, which may be nil. One that
// cannot be read has no tables, and Err says why. Its scans end early when ctx is done.
func Open(ctx context.Context, file, log *io.SectionReader) *DB {
	opened, err := sqlite.Open(file)
	if err != nil {
		return &DB{firstFault: err}
	}
	opened.LongestRow = longestRow
	db := &DB{ctx: ctx, file: opened, tables: map[string]*Table{}}
	db.room = longestRow + mostRereading*file.Size()
	if log != nil {
		db.room += mostRereading * log.Size()
		if err := opened.ApplyLog(log); err != nil {
			db.Fault(fmt.Errorf("its log, with the latest changes: %w", err))
		}
	}
	return db
}

// Fault records damage, such as a value that cannot be decoded.
func (db *DB) Fault(err error) {
	switch {
	case db.firstFault == nil, convert.IsFatal(err):
		db.firstFault = err
	case err.Error() != db.firstFault.Error():
		db.moreFaults = true
	}
}

// Err describes the damage that has been met so far, or is nil.
func (db *DB) Err() error {
	if db.moreFaults {
		return fmt.Errorf("%w, and there is more damage", db.firstFault)
	}
	return db.firstFault
}

// Main returns the first of the named tables that is there. Every version of the app has
// one of them, so that it is damage if none is.
func (db *DB) Main(names ...string) *Table {
	for _, name := range names {
		if t := db.Table(name); t.stored != nil {
			return t
		}
	}
	if db.file != nil && db.firstFault == nil {
		db.Fault(fmt.Errorf("%w %s", sqlite.ErrNoTable, names[0]))
	}
	return &Table{}
}

// Table returns the table of that name, or an empty one.
func (db *DB) Table(name string) *Table {
	if db.file == nil {
		return &Table{}
	}
	if t, ok := db.tables[name]; ok {
		return t
	}
	t := &Table{db: db, name: name, columns: map[string]int{}}
	db.tables[name] = t
	stored, err := db.file.Table(name)
	if err != nil {
		if !errors.Is(err, sqlite.ErrNoTable) {
			db.Fault(err)
		}
		return t
	}
	t.stored, t.finder = stored, stored.Finder()
	t.numbered = map[string][]int{}
	for i, column := range stored.Columns() {
		t.columns[column] = i
		stem := strings.TrimRight(column, "0123456789")
		t.numbered[stem] = append(t.numbered[stem], i)
	}
	return t
}

// A Table gives its rows in turn or by their ids.
type Table struct {
	db     *DB
	name   string
	stored *sqlite.Table // nil if there is no such table
	finder *sqlite.Finder

	columns  map[string]int
	numbered map[string][]int // the columns by their names without the digits at the end
}

// Rows yields the rows that can be read, in the order of their ids. Each is valid until the next.
func (t *Table) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		if t.stored == nil {
			return
		}
		for row, err := range t.stored.Rows() {
			if err != nil {
				t.fault(err)
			} else if t.db.ctx.Err() != nil || !yield(Row{row, t}) {
				return
			}
		}
	}
}

// Find returns the row with that id, which is valid until the next call. Without one, it
// returns false and a row whose columns are all NULL.
func (t *Table) Find(id int64) (Row, bool) {
	if t.stored == nil || id == 0 { // 0 is what a NULL reference reads as
		return Row{table: t}, false
	}
	if t.db.room < 0 {
		t.fault(errRereading)
		return Row{table: t}, false
	}
	row, found, err := t.finder.Find(id)
	t.db.room -= int64(row.Size())
	if err != nil {
		t.fault(err)
	}
	return Row{row, t}, found
}

// Names returns Row.Name of one column of every row, by the rows' ids.
func (t *Table) Names(column string) map[int64]string {
	names := map[int64]string{}
	for row := range t.Rows() {
		names[row.ID()] = row.Name(column)
	}
	return names
}

func (t *Table) fault(err error) { t.db.Fault(fmt.Errorf("table %s: %w", t.name, err)) }
