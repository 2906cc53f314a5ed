package keyed

import (
	"cmp"
	"slices"
	"strings"
)

// A document is one archive.json before it is laid out.
type document struct {
	root    record
	objects []object // by id: a keyed archive's slots, then whatever has none
	blobs   []blob

	summary  *summary // nil for a plain property list
	damage   []*slotError
	trailing int // bytes after the property list
}

// An object is a value with an identity: it is written once, however many refs
// there are to it.
type object struct {
	value node // nil if nothing is to be written
	uses  int32
	level int16 // of JSON nesting, where it is written; 0 for the objects table
	// implied means that the object is written only if there is a ref to it. It
	// otherwise shows as a key, a class or a repeated scalar.
	implied bool
	tooDeep bool
	written bool
}

// A blob is data that becomes a file.
type blob struct {
	id   ref // of the object that describes it
	data []byte
	ext  string
}

// A node is a JSON value, or a ref to one.
type node interface{ node() }

type (
	literal string // a number, true, false or null, as it is written
	text    string // valid UTF-8
	list    []node
	record  []field
	tagged  []field // a record that stands for a scalar, written on one line
	ref     int32   // the id of an object
)

type field struct {
	key   string
	value node
}

func (literal) node() {}
func (text) node()    {}
func (list) node()    {}
func (record) node()  {}
func (tagged) node()  {}
func (ref) node()     {}

const null = literal("null")

// sortFields orders fields by key, and reports whether the keys all differ.
func sortFields(fields []field) (distinct bool) {
	slices.SortFunc(fields, func(a, b field) int { return compareKeys(a.key, b.key) })
	for i := 1; i < len(fields); i++ {
		if fields[i-1].key == fields[i].key {
			return false
		}
	}
	return true
}

// compareKeys is bytewise, except that digits at the end count as a number, which
// puts "$9" before "$10".
func compareKeys(a, b string) int {
	stemA, stemB := stem(a), stem(b)
	if order := strings.Compare(stemA, stemB); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

// stem returns key without the digits at its end.
func stem(key string) string {
	n := len(key)
	for n > 0 && '0' <= key[n-1] && key[n-1] <= '9' {
		n--
	}
	return key[:n]
}
