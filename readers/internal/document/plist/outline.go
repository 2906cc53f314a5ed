package plist

import (
	"encoding/binary"
	"slices"

	"github.com/unapple/unapple/convert/limit"
)

// An Outline is a property list that has passed the guards.
//
// A guard builds it on a stack: it pushes a container's members, and then replaces
// them with the container. Offsets and references are four bytes wide.
type Outline struct {
	// Cost is the size of the list once everything shared in it is repeated,
	// counted in values and the bytes of keys. It is at most MaxCost.
	Cost int64
	// Trailing is the number of bytes after the end of an XML list, unless they
	// are only padding and comments.
	Trailing int

	maxCost int64
	encoded []byte // the magic and the objects
	offsets []byte
	stack   []uint32 // object numbers
	held    []Value

	keyValues map[string]Value
}

// dictMark is the number of the empty data that starts a dictionary.
const dictMark = 0

// longText is the size above which a string is held back to save copying it.
const longText = 4096

// Keys are few and repeated throughout a keyed archive, so the first are shared.
const mostKeys, longestKey = 4096, 100

func newOutline(maxCost int64) *Outline {
	o := &Outline{maxCost: maxCost, encoded: []byte(binaryMagic), keyValues: map[string]Value{}}
	o.pushScalar(kindData, nil)
	return o
}

// check returns an error unless there is room for cost.
func (o *Outline) check(cost int64) error {
	if o.Cost+cost > o.maxCost {
		return &limit.Error{Limit: limit.PlistSize, Value: uint64(o.Cost + cost), Max: o.maxCost}
	}
	return nil
}

func (o *Outline) spend(cost int64) error {
	o.Cost += cost
	return o.check(0)
}

func (o *Outline) push(object uint32) { o.stack = append(o.stack, object) }
func (o *Outline) last() uint32       { return o.stack[len(o.stack)-1] }

func (o *Outline) pushScalar(marker byte, body []byte) {
	o.push(uint32(len(o.offsets) / 4))
	o.offsets = binary.BigEndian.AppendUint32(o.offsets, uint32(len(o.encoded)))
	o.encoded = append(append(o.encoded, marker), body...)
}

// pushCounted starts an object, whose body is to be appended.
func (o *Outline) pushCounted(kind byte, count int) {
	if count < 15 {
		o.pushScalar(kind|byte(count), nil)
		return
	}
	o.pushScalar(kind|15, binary.BigEndian.AppendUint32([]byte{kindInt | 2}, uint32(count)))
}

// pushString relies on the library to pass on any bytes that claim to be ASCII.
func (o *Outline) pushString(text []byte) {
	if len(text) > longText {
		o.pushStandIn(String(text))
		return
	}
	o.pushCounted(kindASCII, len(text))
	o.encoded = append(o.encoded, text...)
}

func (o *Outline) pushStandIn(v Value) {
	o.pushCounted(kindData, 4)
	o.encoded = binary.BigEndian.AppendUint32(o.encoded, uint32(len(o.held)))
	o.held = append(o.held, v)
}

// begin starts a container, and returns what to give to end after its members.
func (o *Outline) begin(isDict bool) (base int) {
	base = len(o.stack)
	if isDict {
		o.push(dictMark)
	}
	return base
}

func (o *Outline) end(base int) {
	members := o.stack[base:]
	o.pushCounted(kindArray, len(members))
	for _, object := range members {
		o.encoded = binary.BigEndian.AppendUint32(o.encoded, object)
	}
	o.stack = append(o.stack[:base], o.last())
}

// finish returns the outline's bytes, with the last object as the top one.
func (o *Outline) finish() []byte {
	trailer := []byte{6: 4, 7: 4}
	for _, n := range []int{len(o.offsets) / 4, int(o.last()), len(o.encoded)} {
		trailer = binary.BigEndian.AppendUint64(trailer, uint64(n))
	}
	data := slices.Concat(o.encoded, o.offsets, trailer)
	o.encoded, o.offsets, o.stack = nil, nil, nil
	return data
}
