// Package typedstream reads what NSArchiver writes, and NeXT's NXTypedStream before it.
//
// The stream describes itself, so no class needs to be known. After a header come
// groups, to the end of the input:
//
//	header         version, 11, "streamtyped" (little-endian) or "typedstream", system
//	group          a shared string of types, as by @encode, then a value for each
//	object         nil, a reference, or: new, a class, any number of groups, end
//	class          nil, a reference, or: new, its name as a shared string, version, superclass
//	C string       nil, a reference, or: new, a shared string
//	shared string  nil, a reference, or: new, length, bytes
//
// Shared strings are numbered in one table. Objects, classes and C strings are
// numbered in another, each as it begins, so an object can refer to one around it.
package typedstream

import (
	"errors"
	"fmt"
	"strings"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

const (
	littleEndian = "\x0bstreamtyped"
	bigEndian    = "\x0btypedstream"
	version      = 4
)

// Match reports whether head is the start of a typedstream.
var Match = byteio.Magic("\x04"+littleEndian, "\x04"+bigEndian, "\x03"+littleEndian, "\x03"+bigEndian)

// Read converts a stream for which Match is true. With rescue, one that is damaged
// gives what came before the damage, as there is no finding the place again.
func Read(data []byte, budget *graph.Budget, rescue bool) (*graph.Document, error) {
	if data[0] != version {
		// An object can stand there with no type before it, and a reference to one
		// then looks like a reference to a type.
		return nil, format.Unsupported("this is a typedstream of version %d, from early NeXTSTEP; only version %d is supported", data[0], version)
	}
	p := newParser(data, budget.Meter(len(data)))
	system, err := p.integer()
	if err != nil {
		return nil, p.locate(err)
	}
	var top contents
	var damage []graph.Damage
	if err := p.topLevel(&top); err != nil {
		if _, over := errors.AsType[*limit.Error](err); over || !rescue {
			return nil, p.locate(err)
		}
		damage = []graph.Damage{{Place: fmt.Sprintf("from offset %d on", p.mark), Err: err}}
	}
	if err := budget.Admit(len(data), p.meter.Cost()); err != nil {
		return nil, err
	}
	doc, err := build(p.entries, &top, system, len(data), budget)
	doc.Damage = damage
	return doc, err
}

// An entry is one thing in the table of objects: an *object, a *class or a cString.
type entry interface{ entry() }

// contents is the groups of an object, or of the top level. An object or a class
// among the values is its number, as a UID. Structs and arrays are Arrays.
type contents struct {
	types  []string // of each group
	values []plist.Value
}

// shape is the types of all the groups, with spaces between.
func (c *contents) shape() string { return strings.Join(c.types, " ") }

type object struct {
	class *class // nil if damage came first
	contents
	ended bool
}

type class struct {
	id      graph.Ref
	name    string
	version int64
	super   *class
	ended   bool // with all its superclasses
}

type cString struct{ text plist.Value }

func (*object) entry() {}
func (*class) entry()  {}
func (cString) entry() {}
