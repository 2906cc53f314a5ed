// Package plist decodes binary and XML property lists from untrusted bytes.
//
// The decoder is howett.net/plist. Left alone it trusts the counts in its input,
// recurses without a bound, copies every blob twice, and alters or refuses some
// values that real files hold. So it never sees the input. A guard checks that
// first and hands it an outline: a binary property list, which it decodes several
// times faster than XML, that differs from the input in two ways.
//
//   - Data, and any value that the library would not return unchanged, is held
//     back. A stand-in takes its place: four bytes of data with its number.
//   - A dictionary is an array of empty data and then each key and value in turn,
//     because a Go map drops repeated keys and takes twice the memory.
//
// Both are undone after decoding.
package plist

import (
	"io"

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
	o := newOutline(MaxCost(len(data)))
	guard := guardXML
	if isBinary(data) {
		guard = guardBinary
	}
	if err := guard(o, data); err != nil {
		return nil, err
	}
	return o, nil
}
