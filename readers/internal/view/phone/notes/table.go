package notes

import (
	"errors"
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/view/phone/proto"
)

// A table is stored so that edits on two devices can be merged. It has four lists, each
// counted from 0: 3 the objects, 4 the names of keys, 5 the names of types, and 6 the UUIDs
// that rows and columns go by. A reference has an object's number in its field 6. An object is:
//
//	13  a record: 1 its type, and each 3 a key (1) with a reference (2)
//	6   a dictionary: each 1 is a reference to a key (1) and one to a value (2)
//	10  a styled text
//	16  an ordered set. Each 1.1.2 has a UUID in its 2, in order. Each 1.2.1 pairs a reference
//	    to one of those (1) with one to the UUID that the cells know it by (2).
//
// The root is a record with ordered sets of rows and columns, and a dictionary from columns to
// dictionaries from rows to texts. A record that stands for a UUID has its number as "UUIDIndex".
type table struct {
	objects, keys, types, uuids []proto.Message
}

// mostCells bounds the grid, whose size is a product of two counts in the input.
const mostCells = 1 << 18

// readTable returns the styled text of each cell, by rows. An empty cell is nil.
func readTable(data []byte) ([][]proto.Message, error) {
	m, err := unpack(data)
	if err != nil {
		return nil, err
	}
	t := table{slices.Collect(m.All(3)), slices.Collect(m.All(4)), slices.Collect(m.All(5)), slices.Collect(m.All(6))}
	i := slices.IndexFunc(t.objects, func(o proto.Message) bool {
		return o.Has(13) && string(at(t.types, o.Get(13).Int(1))) == "com.apple.notes.ICTable"
	})
	if i < 0 {
		return nil, errors.New("it has no root")
	}
	root := t.objects[i]
	rows, height := t.order(t.follow(t.field(root, "crRows")))
	columns, width := t.order(t.follow(t.field(root, "crColumns")))
	if int64(height)*int64(max(width, 1)) > mostCells {
		return nil, errTooLarge
	}
	grid := make([][]proto.Message, height)
	for y := range grid {
		grid[y] = make([]proto.Message, width)
	}
	return grid, t.fill(grid, t.follow(t.field(root, "cellColumns")), rows, columns)
}

var errTooLarge = fmt.Errorf("it has more than the %d cells, or the %d bytes, that a table may have", mostCells, longestBody)

// fill passes over the cells of rows and columns that have been removed. It counts all that it
// meets, since objects can be shared, so that a small table could stand for a huge one.
func (t *table) fill(grid [][]proto.Message, cells proto.Message, rows, columns map[string]int) error {
	size := 0
	for column := range cells.Get(6).All(1) {
		x, hasColumn := columns[t.uuid(column.Get(1))]
		for cell := range t.follow(column.Get(2)).Get(6).All(1) {
			text := t.follow(cell.Get(2)).Get(10)
			if size += longestBody/mostCells + len(text); size > 2*longestBody {
				return errTooLarge
			}
			if y, hasRow := rows[t.uuid(cell.Get(1))]; hasRow && hasColumn {
				grid[y][x] = text
			}
		}
	}
	return nil
}

func at(list []proto.Message, i int64) proto.Message {
	if i < 0 || i >= int64(len(list)) {
		return nil
	}
	return list[i]
}

func (t *table) follow(reference proto.Message) proto.Message {
	if !reference.Has(6) {
		return nil
	}
	return at(t.objects, reference.Int(6))
}

// field returns the reference that a record has under a key.
func (t *table) field(record proto.Message, key string) proto.Message {
	for entry := range record.Get(13).All(3) {
		if string(at(t.keys, entry.Int(1))) == key {
			return entry.Get(2)
		}
	}
	return nil
}

// uuid returns the one that a reference leads to, or "".
func (t *table) uuid(reference proto.Message) string {
	const longestRecord, uuidSize = 256, 16 // or each reference could cost much
	record := t.follow(reference)
	if len(record) > longestRecord {
		return ""
	}
	index := t.field(record, "UUIDIndex")
	if uuid := at(t.uuids, index.Int(2)); index != nil && len(uuid) == uuidSize {
		return string(uuid)
	}
	return ""
}

// order returns the place of each UUID of an ordered set, and the number of places.
func (t *table) order(set proto.Message) (places map[string]int, count int) {
	places = map[string]int{}
	for item := range set.Get(16, 1, 1).All(2) {
		places[string(item.Get(2))] = count
		count++
	}
	for alias := range set.Get(16, 1, 2).All(1) {
		if place, ok := places[t.uuid(alias.Get(1))]; ok {
			places[t.uuid(alias.Get(2))] = place
		}
	}
	delete(places, "")
	return places, count
}
