package plist

import "math/big"

// A Value is one of the types below, or nil for a binary list's null.
//
// What a list stores once and refers to many times is the same memory in each
// place, so a Value must not be changed.
type Value interface{ value() }

type (
	// A String is UTF-8, unless the list's text is malformed. Stray bytes are then
	// as stored, and a lone surrogate is three bytes, as in WTF-8.
	String string
	// A Bool is true or false.
	Bool bool
	// An Int is an integer that fits 64 signed bits.
	Int int64
	// A BigInt is any other integer.
	BigInt struct{ *big.Int }
	// A Real is a floating-point number of either width.
	Real float64
	// A Date is a number of seconds since Epoch. It need not be finite.
	Date float64
	// Data is bytes, which may be part of the input.
	Data []byte
	// A UID is a keyed archive's reference to one of its objects.
	UID uint64
	// An Array is an array or a set.
	Array []Value
	// A Dict is a dictionary in stored order. Keys may repeat and, in a binary
	// list, need not be strings.
	Dict []Pair
)

// A Pair is one entry of a Dict.
type Pair struct{ Key, Value Value }

func (String) value() {}
func (Bool) value()   {}
func (Int) value()    {}
func (BigInt) value() {}
func (Real) value()   {}
func (Date) value()   {}
func (Data) value()   {}
func (UID) value()    {}
func (Array) value()  {}
func (Dict) value()   {}

// Epoch is the Unix time of 2001-01-01T00:00:00Z.
const Epoch = 978307200

// UIDKey is the only key of the dictionary that spells a UID in XML.
const UIDKey = "CF$UID"

// Get returns the value of the first pair with that key, or nil.
func (d Dict) Get(key String) Value {
	for _, p := range d {
		if k, ok := p.Key.(String); ok && k == key {
			return p.Value
		}
	}
	return nil
}

func integer(n *big.Int) Value {
	if n.IsInt64() {
		return Int(n.Int64())
	}
	return BigInt{n}
}

// orUID returns the UID that d spells, or else d.
func (d Dict) orUID() Value {
	if len(d) == 1 {
		if n, ok := d.Get(UIDKey).(Int); ok && n >= 0 {
			return UID(n)
		}
	}
	return d
}
