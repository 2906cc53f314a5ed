package graph

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A Node is a JSON value, or a Ref to one.
type Node interface{ node() }

type (
	// Text is a string of valid UTF-8.
	Text string
	// A List is an array.
	List []Node
	// A Record is an object, in the order that it is written.
	Record []Field
	// Tagged is a Record that stands for a scalar, and is written on one line.
	Tagged []Field
	// A Ref is the id of an object.
	Ref int32
	// An Aside is the value of a field that only repeats what others say, and holds
	// no Ref. It takes no part in the layout, and is left out where it would nest too deep.
	Aside struct{ Node }

	literal string  // true, false or null
	integer int64   // at most maxExact from zero
	finite  float64 // a real that JSON has a number for

	base64Text []byte // a string, which is encoded only as it is written
)

// A Field is one member of a Record.
type Field struct {
	Key   string
	Value Node
}

func (Text) node()       {}
func (List) node()       {}
func (Record) node()     {}
func (Tagged) node()     {}
func (Ref) node()        {}
func (literal) node()    {}
func (integer) node()    {}
func (finite) node()     {}
func (base64Text) node() {}

// The constants of JSON.
const (
	Null  = literal("null")
	True  = literal("true")
	False = literal("false")
)

func (id Ref) String() string { return strconv.Itoa(int(id)) }

// With returns r and one more field.
func (r Record) With(key string, value Node) Record { return append(r, Field{key, value}) }

// Tag returns a Tagged of one field.
func Tag(key string, value Node) Tagged { return Tagged{{key, value}} }

// Texts returns a list of strings, which must be valid UTF-8.
func Texts(texts []string) List {
	items := make(List, len(texts))
	for i, s := range texts {
		items[i] = Text(s)
	}
	return items
}

// Escape keeps a key of the input apart from those that the JSON adds.
func Escape(key string) string {
	if strings.HasPrefix(key, "$") {
		return "$" + key
	}
	return key
}

// Sort orders fields by key, and reports whether the keys all differ.
func (r Record) Sort() (distinct bool) {
	slices.SortFunc(r, func(a, b Field) int { return CompareKeys(a.Key, b.Key) })
	for i := 1; i < len(r); i++ {
		if r[i-1].Key == r[i].Key {
			return false
		}
	}
	return true
}

// CompareKeys is bytewise, except that digits at the end count as a number, which
// puts "$9" before "$10".
func CompareKeys(a, b string) int {
	if order := strings.Compare(stem(a), stem(b)); order != 0 {
		return order
	}
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return strings.Compare(a, b)
}

// stem returns key without the digits at its end.
func stem(key string) string {
	n := len(key)
	for n > 0 && '0' <= key[n-1] && key[n-1] <= '9' {
		n--
	}
	return key[:n]
}
