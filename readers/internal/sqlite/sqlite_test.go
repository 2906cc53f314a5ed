package sqlite_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/sqlite"
)

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

const columns = 3

// show gives each value as its type and what SQL's hex(), or its number, would print.
func show(row sqlite.Row) string {
	var values []string
	for i := range columns {
		switch v := row.Column(i); v.Kind {
		case sqlite.Null:
			values = append(values, "null ")
		case sqlite.Integer:
			values = append(values, fmt.Sprintf("integer %d", v.Int))
		case sqlite.Real:
			values = append(values, fmt.Sprintf("real %016X", math.Float64bits(v.Real)))
		case sqlite.Text:
			values = append(values, fmt.Sprintf("text %X", v.Bytes))
		case sqlite.Blob:
			values = append(values, fmt.Sprintf("blob %X", v.Bytes))
		}
	}
	return strings.Join(values, "|")
}

// scan returns the rows of table t that can be read, and all that went wrong. It
// requires that a cursor gives each row again.
func scan(t *testing.T, file, log []byte) (rows []string, damage error) {
	t.Helper()
	db, err := sqlite.Open(section(file))
	if err != nil {
		return nil, err
	}
	damage = db.ApplyLog(section(log))
	table, err := db.Table("t")
	if err != nil {
		return nil, errors.Join(damage, err)
	}
	var places []sqlite.Place
	finder := table.Finder()
	for row, err := range table.Rows() {
		if err != nil {
			damage = errors.Join(damage, err)
			continue
		}
		rows = append(rows, show(row))
		places = append(places, row.Place)
		_, _, _ = finder.Find(row.ID) // damage may mislead it, but must not make it panic or hang
	}
	cursor := db.Cursor()
	for i, place := range slices.Backward(places) {
		row, err := cursor.Row(place)
		if err != nil || show(row) != rows[i] {
			t.Fatalf("the cursor gives another row at %v, or the error %v", place, err)
		}
	}
	return rows, damage
}

const smallPage = 512

// made returns a database with a row for each size of blob, and what show gives for them.
func made(sizes ...int) (file []byte, shown []string) {
	var rows [][]build.SQLValue
	for i, size := range sizes {
		blob := []byte(build.Noise(byte(i), size))
		rows = append(rows, []build.SQLValue{build.SQLInt(int32(-i)), {}, build.SQLBlob(blob)})
		shown = append(shown, fmt.Sprintf("integer %d|null |blob %X", -i, blob))
	}
	return build.SQLite(smallPage, "T", "a, b, c", rows), shown
}

func TestRecordsOfEveryLength(t *testing.T) {
	sizes := make([]int, 3*smallPage)
	for i := range sizes {
		sizes[i] = i
	}
	file, want := made(sizes...)
	got, err := scan(t, append(file, "not a whole page"...), nil)
	rig.Check(t, err)
	rig.Equal(t, got, want)
}

func TestLog(t *testing.T) {
	older, oldRows := made(10, 20)
	newer, newRows := made(300, 900, 300)
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		log := build.SQLiteLog(smallPage, newer, order)
		got, err := scan(t, older, log)
		rig.Check(t, err)
		rig.Equal(t, got, newRows)

		// Whatever is wrong with the one commit, none of it counts.
		for n := 1; n < len(log); n++ {
			altered := bytes.Clone(log)
			altered[n] ^= 4
			for _, damaged := range [][]byte{log[:n], altered} {
				got, err := scan(t, older, damaged)
				if !slices.Equal(got, oldRows) || errors.Is(err, sqlite.ErrNotLog) != (n < 32) {
					t.Fatalf("with damage at %d there are %d rows, and the error %v", n, len(got), err)
				}
			}
		}
	}
}

func TestDamage(t *testing.T) {
	// Page 2 is overflow of the second row, 3 and 4 are leaves of two rows, and 5 is the root.
	file, rows := made(200, 700, 200, 200)
	page := func(n int) int { return (n - 1) * smallPage }
	for name, c := range map[string]struct {
		offset int
		bytes  string
		left   []string
		want   string
	}{
		"magic":           {0, "X", nil, "not an SQLite database"},
		"page size":       {16, "\x03\x00", nil, "page size, 768"},
		"reserved bytes":  {20, "\x40", nil, "64 bytes reserved"},
		"UTF-16":          {59, "\x02", nil, "not UTF-8"},
		"table's name":    {rig.Find(t, file, "tableT") + 5, "U", nil, "no table t"},
		"page type":       {page(3), "\x0a", rows[2:], "page 3: its type is 10"},
		"too many cells":  {page(3) + 3, "\xff\xff", rows[2:], "more cells than it has room for"},
		"too few cells":   {page(4) + 4, "\x01", rows[:3], "page 4: its cells do not add up"},
		"lost child":      {page(5) + 4, "\x00", rows[2:], "page 5: its cells do not add up"},
		"cell offset":     {page(3) + 8, "\xff\xff", rows[1:], "page 3, cell 0: it lies outside"},
		"cells overlap":   {page(4) + 4, "\x03\x00\x00\x00" + strings.Repeat(string(file[page(4)+8:][:2]), 3), append(rows[:3:3], rows[2]), "page 4: its cells overlap"},
		"loop":            {page(5) + 11, "\x05", rows[:2], "page 5: it is used twice"},
		"page 0":          {page(5) + 11, "\x00", rows[:2], "page 0: there is no such page"},
		"beyond the end":  {page(5) + 11, "\x63", rows[:2], "page 99: the input is cut short"},
		"huge record":     {page(4) + int(binary.BigEndian.Uint16(file[page(4)+8:])), "\xff\xff\xff\xff\x7f", append(rows[:2:2], rows[3]), "record is malformed"},
		"record's header": {page(4) + int(binary.BigEndian.Uint16(file[page(4)+8:])) + 4, "\x0a", append(rows[:2:2], rows[3]), "record is malformed"},
	} {
		t.Run(name, func(t *testing.T) {
			damaged := bytes.Clone(file)
			copy(damaged[c.offset:], c.bytes)
			got, err := scan(t, damaged, nil)
			rig.WantError(t, err, c.want)
			rig.Equal(t, got, c.left)
		})
	}
}

func open(t *testing.T, file, log []byte) (*sqlite.DB, *sqlite.Table) {
	t.Helper()
	db, err := sqlite.Open(section(file))
	rig.Check(t, err)
	rig.Check(t, db.ApplyLog(section(log)))
	table, err := db.Table("t")
	rig.Check(t, err)
	return db, table
}

func TestLongestRow(t *testing.T) {
	file, _ := made(2000)
	db, table := open(t, file, nil)
	db.LongestRow = 1000
	_, _, err := table.Finder().Find(1)
	rig.WantError(t, err, "field size limit", "more than 1000")
}

func TestDamagedCellHidesNoOtherFromFinder(t *testing.T) {
	file, rows := made(1, 1, 1, 1, 1, 1, 1)
	for damaged := range rows {
		altered := bytes.Clone(file)
		copy(altered[smallPage+8+2*damaged:], "\xff\xff") // the cell's offset
		_, table := open(t, altered, nil)
		for i, want := range rows {
			row, found, err := table.Finder().Find(int64(i + 1))
			if i == damaged {
				rig.WantError(t, err, "it lies outside")
			} else if !found || show(row) != want {
				t.Fatalf("with cell %d damaged, row %d gives the error %v", damaged, i+1, err)
			}
		}
	}
}

func TestNoRowIsLostInSilence(t *testing.T) {
	file, rows := made(200, 1500, 200, 200, 0, 30)
	for n := range file {
		if _, err := scan(t, file[:n], nil); !errors.Is(err, convert.ErrTruncated) {
			t.Fatalf("the first %d bytes give the error %v", n, err)
		}
		altered := bytes.Clone(file)
		altered[n] ^= 1 << (n % 8)
		if got, err := scan(t, altered, nil); err == nil && len(got) != len(rows) {
			t.Fatalf("with byte %d altered it passes for %d rows", n, len(got))
		}
	}
}

func FuzzSQLite(f *testing.F) {
	older, _ := made(10, 20)
	newer, _ := made(200, 1200, 200, 200)
	f.Add(newer, []byte{})
	f.Add(older, build.SQLiteLog(smallPage, newer, binary.LittleEndian))
	f.Fuzz(func(t *testing.T, file, log []byte) {
		rows, _ := scan(t, file, log)
		if size := len(strings.Join(rows, "")); size > 32*(len(file)+len(log)) {
			t.Fatalf("the rows take %d bytes to show", size)
		}
	})
}
