package sqlite

import (
	"errors"
	"math"
)

// A Kind is the type of a value.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Integer
	Real
	Text
	Blob
)

// A Value is one column of a row. The fields that its kind does not use are zero.
type Value struct {
	Kind  Kind
	Int   int64
	Real  float64
	Bytes []byte // of Text or a Blob
}

// A Row is valid until its iteration, Cursor or Finder moves on.
type Row struct {
	ID     int64
	Place  Place
	record []byte
	slots  []slot
}

// A slot says where a value is in its record. Values are decoded only on demand, since an
// app's table can have a hundred columns of which ten are wanted.
type slot struct {
	serialType uint32
	start      uint32
}

// Size returns the number of bytes that the row is stored in.
func (r Row) Size() int { return len(r.record) }

// Column returns a value, counting from 0. A row that is older than a column ends
// before it, and gives Null.
func (r Row) Column(i int) Value {
	if i >= len(r.slots) {
		return Value{}
	}
	serialType := uint64(r.slots[i].serialType)
	kind, size, _ := describe(serialType)
	return newValue(kind, serialType, r.record[r.slots[i].start:][:size:size])
}

// mostColumns is the highest limit that SQLite can be built with.
const mostColumns = 32767

var errRecord = errors.New("its record is malformed")

// parseRecord appends a record's slots to slots. A record is a varint with the length
// of its header, which goes on with a varint for each value's type, and then the values.
func parseRecord(slots []slot, record []byte) ([]slot, error) {
	headerSize, n := varint(record)
	if n == 0 || headerSize < uint64(n) || headerSize > uint64(len(record)) {
		return nil, errRecord
	}
	start := headerSize
	for types := record[n:headerSize]; len(types) > 0; types = types[n:] {
		var serialType uint64
		serialType, n = varint(types)
		_, size, ok := describe(serialType)
		if n == 0 || !ok || size > uint64(len(record))-start || len(slots) == mostColumns {
			return nil, errRecord
		}
		slots = append(slots, slot{uint32(serialType), uint32(start)})
		start += size
	}
	if start < uint64(len(record)) {
		return nil, errRecord
	}
	return slots, nil
}

// The types that are not a number of bytes themselves, as 1 to 4 are.
const (
	typeNull      = 0
	typeInt48     = 5
	typeInt64     = 6
	typeReal      = 7
	typeZero      = 8
	typeOne       = 9
	typeEmptyBlob = 12 // from here, even types are blobs and odd ones text
)

func describe(serialType uint64) (kind Kind, size uint64, ok bool) {
	switch {
	case serialType == typeNull:
		return Null, 0, true
	case serialType < typeInt48:
		return Integer, serialType, true
	case serialType == typeInt48:
		return Integer, 6, true
	case serialType == typeInt64:
		return Integer, 8, true
	case serialType == typeReal:
		return Real, 8, true
	case serialType == typeZero, serialType == typeOne:
		return Integer, 0, true
	case serialType < typeEmptyBlob:
		return Null, 0, false
	case serialType%2 == 0:
		return Blob, (serialType - typeEmptyBlob) / 2, true
	}
	return Text, (serialType - typeEmptyBlob) / 2, true
}

func newValue(kind Kind, serialType uint64, p []byte) Value {
	v := Value{Kind: kind}
	switch {
	case kind == Text, kind == Blob:
		v.Bytes = p
	case kind == Real:
		v.Real = math.Float64frombits(be.Uint64(p))
	case serialType == typeOne:
		v.Int = 1
	case len(p) > 0:
		v.Int = int64(int8(p[0]))
		for _, b := range p[1:] {
			v.Int = v.Int<<8 | int64(b)
		}
	}
	return v
}

// varint returns the number that starts p and its length, which is 0 if p ends first.
// Each byte gives seven bits, high ones first, and the ninth gives eight.
func varint(p []byte) (value uint64, n int) {
	for i, b := range p {
		if i == 8 {
			return value<<8 | uint64(b), 9
		}
		value = value<<7 | uint64(b&0x7f)
		if b < 0x80 {
			return value, i + 1
		}
	}
	return 0, 0
}
