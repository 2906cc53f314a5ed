// Package plist decodes binary and XML property lists from untrusted bytes.
//
// The decoder is howett.net/plist. Left alone it trusts the counts in its input,
// recurses without a bound, copies every blob twice, and alters or refuses some
// values that real files hold. So it never sees the input. A guard checks that
// first and hands it an outline, a property list that differs in two ways:
//
//   - Data, and any value that the library would not return unchanged, is held
//     back. A stand-in takes its place: four bytes of data with its number.
//   - A dictionary is an array of empty data and then each key and value in turn,
//     because a Go map drops repeated keys and takes twice the memory.
//
// Both are undone after decoding.
package plist

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	library "howett.net/plist"

	"github.com/unapple/unapple/convert/limit"
)

// Match reports whether head is the start of a binary or XML property list.
func Match(head []byte) bool { return isBinary(head) || isXML(head) }

// Decode returns the property list in data as a string, bool, uint64, int64 (if
// negative), float64, time.Time, []byte, []any, map[string]any, the library's UID
// or nil. A []byte may be part of data. Of repeated keys the last wins.
func Decode(data []byte) (any, error) {
	outline, err := Check(data)
	if err != nil {
		return nil, err
	}
	v, err := outline.Decode()
	if err != nil {
		return nil, err
	}
	return native(v)
}

// ReadAll returns the bytes of a property list. One that is too large, or binary
// and cut short, is refused before it is read.
func ReadAll(r *io.SectionReader) ([]byte, error) {
	size := r.Size()
	if err := limit.PlistSize.Check(size); err != nil {
		return nil, err
	}
	head, err := readAt(r, 0, min(size, int64(len(binaryMagic))))
	if err != nil {
		return nil, err
	}
	if isBinary(head) {
		tail, err := readAt(r, max(size-trailerSize, 0), min(size, trailerSize))
		if err != nil {
			return nil, err
		}
		if _, err := parseTrailer(tail, size); err != nil {
			return nil, err
		}
	}
	return readAt(r, 0, size)
}

func readAt(r io.ReaderAt, offset, n int64) ([]byte, error) {
	p := make([]byte, n)
	_, err := io.ReadFull(io.NewSectionReader(r, offset, n), p)
	return p, err
}

// An Outline is a property list that has passed the guards.
type Outline struct {
	// Cost is the size of the list once everything shared in it is repeated,
	// counted in values and the bytes of keys. It is at most MaxCost.
	Cost int64
	// Trailing is the number of bytes after the end of an XML list, unless they
	// are only padding and comments.
	Trailing int

	maxCost int64
	text    []byte
	held    []Value
}

// valueCost is about the least memory that a decoded value takes.
const valueCost = 32

// MaxCost returns the greatest Cost allowed to an input of size bytes: two values
// a byte, where real files have under a quarter, and some room for small files.
func MaxCost(size int) int64 {
	return min(2*valueCost*int64(size)+4<<20, limit.PlistSize.Max())
}

// Check runs the guards on data, in time and memory linear in its length.
func Check(data []byte) (*Outline, error) {
	if err := limit.PlistSize.Check(int64(len(data))); err != nil {
		return nil, err
	}
	o := &Outline{maxCost: MaxCost(len(data))}
	guard := guardXML
	if isBinary(data) {
		guard = guardBinary
	}
	if err := guard(o, data); err != nil {
		return nil, err
	}
	return o, nil
}

func (o *Outline) spend(cost int64) error {
	if o.Cost += cost; o.Cost > o.maxCost {
		return &limit.Error{Limit: limit.PlistSize, Value: uint64(o.Cost), Max: o.maxCost}
	}
	return nil
}

// hold keeps v from the library and returns the content of its stand-in.
func (o *Outline) hold(v Value) (standIn [4]byte) {
	binary.BigEndian.PutUint32(standIn[:], uint32(len(o.held)))
	o.held = append(o.held, v)
	return standIn
}

// Decode returns the list's value. It can be called once.
func (o *Outline) Decode() (v Value, err error) {
	defer func() {
		if r := recover(); r != nil {
			v, err = nil, fmt.Errorf("property list: the decoder failed: %v", r)
		}
	}()
	decoder := library.NewDecoder(bytes.NewReader(o.text))
	o.text = nil
	var decoded any
	if err := decoder.Decode(&decoded); err != nil {
		return nil, err
	}
	return o.restore(decoded), nil
}

// restore turns what the library made of the outline into the list's own value.
func (o *Outline) restore(decoded any) Value {
	switch v := decoded.(type) {
	case string:
		return String(v)
	case bool:
		return Bool(v)
	case int64:
		return Int(v)
	case uint64:
		return Int(v) // the guards hold back any that would overflow
	case float32:
		return Real(v)
	case float64:
		return Real(v)
	case library.UID:
		return UID(v)
	case []byte:
		return o.held[binary.BigEndian.Uint32(v)]
	}
	items := decoded.([]any)
	if len(items) > 0 {
		if mark, ok := items[0].([]byte); ok && len(mark) == 0 {
			return o.restoreDict(items[1:])
		}
	}
	array := make(Array, len(items))
	for i := range array {
		array[i], items[i] = o.restore(items[i]), nil // one tree shrinks as the other grows
	}
	return array
}

func (o *Outline) restoreDict(items []any) Value {
	dict := make(Dict, len(items)/2)
	for i := range dict {
		dict[i] = Pair{o.restore(items[2*i]), o.restore(items[2*i+1])}
	}
	if len(dict) == 1 {
		if n, ok := dict.Get(UIDKey).(Int); ok && n >= 0 {
			return UID(n)
		}
	}
	return dict
}
