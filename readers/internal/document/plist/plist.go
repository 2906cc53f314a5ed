// Package plist parses property lists from untrusted bytes.
//
// Binary and XML lists are parsed here. howett.net/plist trusts the counts in its
// input, recurses without a bound, and alters or refuses some values that real files
// hold, so it parses only text lists, and only from a copy that has been checked.
package plist

import (
	"io"

	"github.com/unapple/unapple/convert/limit"
)

// Match reports whether head is the start of a binary or XML property list.
func Match(head []byte) bool { return isBinary(head) || isXML(head) }

// A List is a parsed property list.
type List struct {
	Value Value
	// Cost is the size of the list once everything shared in it is repeated,
	// counted in values and the bytes of keys. It is at most MaxCost.
	Cost int64
	// Trailing is the number of bytes after the end of an XML list, unless they
	// are only padding and comments.
	Trailing int
	// Likeness is set only for a text list.
	Likeness Likeness
}

// ParseList parses a binary or XML property list, in time and memory linear in its length.
func ParseList(data []byte) (List, error) { return parseList(data, nil) }

func parseList(data []byte, words Vocabulary) (List, error) {
	if err := limit.PlistSize.Check(int64(len(data))); err != nil {
		return List{}, err
	}
	if isBinary(data) {
		return parseBinary(data, words)
	}
	return parseXML(data)
}

// Parse returns the value of a binary or XML property list.
func Parse(data []byte) (Value, error) {
	list, err := ParseList(data)
	return list.Value, err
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
