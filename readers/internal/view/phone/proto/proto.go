// Package proto picks fields out of a protocol buffer by their numbers, with no schema.
package proto

import (
	"iter"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// A Message is encoded fields. One that is not there reads as empty or zero, as does all
// that follows damage.
type Message []byte

// A field is a number or bytes. Those of other types are neither.
type field struct {
	number  protowire.Number
	integer uint64
	bytes   []byte
}

// next returns the first field and the rest, or false at the end or at damage.
func (m Message) next() (f field, rest Message, ok bool) {
	number, kind, tagSize := protowire.ConsumeTag(m)
	if tagSize < 0 {
		return f, nil, false
	}
	f.number, m = number, m[tagSize:]
	size := -1
	switch kind {
	case protowire.VarintType:
		f.integer, size = protowire.ConsumeVarint(m)
	case protowire.BytesType:
		f.bytes, size = protowire.ConsumeBytes(m)
	case protowire.Fixed32Type, protowire.Fixed64Type:
		size = protowire.ConsumeFieldValue(number, kind, m)
	}
	if size < 0 {
		return f, nil, false
	}
	return f, m[size:], true
}

func (m Message) first(number protowire.Number) (field, bool) {
	for f, rest, ok := m.next(); ok; f, rest, ok = rest.next() {
		if f.number == number {
			return f, true
		}
	}
	return field{}, false
}

// Whole reports whether the fields end where the message does.
func (m Message) Whole() bool {
	for len(m) > 0 {
		_, rest, ok := m.next()
		if !ok {
			return false
		}
		m = rest
	}
	return true
}

// Has reports whether the field is there.
func (m Message) Has(number protowire.Number) bool {
	_, ok := m.first(number)
	return ok
}

// Int returns a field that is a number.
func (m Message) Int(number protowire.Number) int64 {
	f, _ := m.first(number)
	return int64(f.integer)
}

// Text returns a field that is a string, as valid UTF-8.
func (m Message) Text(number protowire.Number) string {
	return strings.ToValidUTF8(string(m.Get(number)), "\uFFFD")
}

// Get returns a field that is a message or bytes. With several numbers, each is a field of
// the one before.
func (m Message) Get(numbers ...protowire.Number) Message {
	for _, number := range numbers {
		f, _ := m.first(number)
		m = f.bytes
	}
	return m
}

// All yields each value of a repeated field.
func (m Message) All(number protowire.Number) iter.Seq[Message] {
	return func(yield func(Message) bool) {
		for f, rest, ok := m.next(); ok; f, rest, ok = rest.next() {
			if f.number == number && !yield(f.bytes) {
				return
			}
		}
	}
}
