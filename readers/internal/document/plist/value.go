package plist

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"time"

	library "howett.net/plist"
)

// A Value is one of the types below, or nil for a binary list's null.
//
// A String or Data that a binary list stores once and refers to many times is
// the same memory in each place.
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

// native returns v in the types that [Decode] promises.
func native(v Value) (any, error) {
	switch v := v.(type) {
	case String:
		return string(v), nil
	case Bool:
		return bool(v), nil
	case Int:
		if v < 0 {
			return int64(v), nil
		}
		return uint64(v), nil
	case BigInt:
		if !v.IsUint64() {
			return nil, fmt.Errorf("property list: the integer %s does not fit 64 bits", v)
		}
		return v.Uint64(), nil
	case Real:
		return float64(v), nil
	case Date:
		seconds, fraction := math.Modf(float64(v))
		if math.IsNaN(seconds) || math.Abs(seconds) > 1<<53 {
			return nil, fmt.Errorf("property list: the date %g is out of range", v)
		}
		return time.Unix(Epoch+int64(seconds), int64(fraction*1e9)).UTC(), nil
	case Data:
		return []byte(v), nil
	case UID:
		return library.UID(v), nil
	case Array:
		return nativeArray(v)
	case Dict:
		return nativeDict(v)
	}
	return nil, nil
}

func nativeArray(array Array) (items []any, err error) {
	items = make([]any, len(array))
	for i, v := range array {
		if items[i], err = native(v); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func nativeDict(dict Dict) (m map[string]any, err error) {
	m = make(map[string]any, len(dict))
	for _, p := range dict {
		key, ok := p.Key.(String)
		if !ok {
			return nil, errors.New("property list: a dictionary's key is not a string")
		}
		if m[string(key)], err = native(p.Value); err != nil {
			return nil, err
		}
	}
	return m, nil
}
