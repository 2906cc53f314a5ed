package graph

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A Builder makes a Document of a format's objects, which it knows by number, as
// slots. Their contents are given as the values of a property list, in which a UID
// is a slot's number.
//
// All the slots that are scalars must be set before anything else is converted, so
// that a UID can be replaced by one on sight.
type Builder struct {
	*Document
	// Fault is told of a UID that leads nowhere. If it is nil, that is no fault.
	Fault func(error)
	// Explain, if not nil, returns fields to add to short data that is under a key.
	Explain func(key string, data []byte) Tagged

	slots  int
	plain  map[Ref]plist.Value // the strings and data of the scalars that are not Text
	stored map[span]Ref

	// spare is the bytes left for repeating what is not short, as a key or in a
	// readable form. It keeps the document's size linear in the input's.
	spare int
}

// NewBuilder returns a builder for an input of size bytes.
func NewBuilder(slots, size int) *Builder {
	return &Builder{
		Document: &Document{objects: make([]object, slots)},
		slots:    slots,
		plain:    map[Ref]plist.Value{},
		stored:   map[span]Ref{},
		spare:    4 * size,
	}
}

// Plain returns the document of a property list that is no archive.
func Plain(root plist.Value, size int) *Document {
	b := NewBuilder(0, size)
	b.add(nil) // ids start at 1, as they do after a keyed archive's $null
	b.Root = Record{{"plist", b.Value(root)}}
	return b.Document
}

// Has reports whether there is such a slot.
func (b *Builder) Has(uid plist.UID) bool { return uid < plist.UID(b.slots) }

// IsScalar reports whether a slot has been set as one, or as nil.
func (b *Builder) IsScalar(slot Ref) bool { return b.objects[slot].scalar }

// IsNil reports whether a slot stands for nil.
func (b *Builder) IsNil(slot Ref) bool { return b.standIn(slot) == Null }

// SetNil makes a slot stand for nil. It is never written by itself.
func (b *Builder) SetNil(slot Ref) { b.objects[slot].scalar = true }

// SetScalar makes a slot stand for v, unless v is a UID or a container.
func (b *Builder) SetScalar(slot Ref, v plist.Value) {
	n := b.scalar(v, slot)
	if n == nil {
		return
	}
	b.SetShort(slot, n)
	if _, isText := n.(Text); isText {
		return
	}
	switch v.(type) {
	case plist.String, plist.Data:
		b.plain[slot] = v
	}
}

// SetShort makes a slot stand for n, which is written at every use.
func (b *Builder) SetShort(slot Ref, n Node) {
	o := &b.objects[slot]
	o.scalar = true
	o.long = n == slot
	if !o.long {
		o.value = n // which goes to the objects table, should nothing use it
	}
}

// standIn returns what a UID is replaced by.
func (b *Builder) standIn(slot Ref) Node {
	o := &b.objects[slot]
	switch {
	case !o.scalar || o.long:
		return slot
	case o.value == nil:
		return Null
	}
	return o.value
}

// Set gives a slot its value, which is written once.
func (b *Builder) Set(slot Ref, n Node) { b.objects[slot].value = n }

// Imply keeps a slot out of the objects table, since it shows in another way.
func (b *Builder) Imply(slot Ref) { b.objects[slot].implied = true }

func (b *Builder) add(n Node) Ref {
	b.objects = append(b.objects, object{value: n})
	return Ref(len(b.objects) - 1)
}

// String returns the string that v is or refers to.
func (b *Builder) String(v plist.Value) (string, bool) {
	if uid, ok := v.(plist.UID); ok && b.Has(uid) {
		if s, ok := b.objects[uid].value.(Text); ok && b.IsScalar(Ref(uid)) {
			return string(s), true
		}
		v = b.plain[Ref(uid)]
	}
	s, ok := v.(plist.String)
	return string(s), ok
}

// Bytes returns the data that v is or refers to.
func (b *Builder) Bytes(v plist.Value) ([]byte, bool) {
	if uid, ok := v.(plist.UID); ok && b.Has(uid) {
		v = b.plain[Ref(uid)]
	}
	data, ok := v.(plist.Data)
	return data, ok
}

// Repeat reports whether n more bytes may be written again.
func (b *Builder) Repeat(n int) bool {
	if n > b.spare {
		return false
	}
	b.spare -= n
	return true
}

// Value converts v.
func (b *Builder) Value(v plist.Value) Node { return b.value(v, 0) }

// List converts an array.
func (b *Builder) List(array plist.Array) List { return b.list(array, 0) }

// Dictionary converts a dictionary, whose keys may be UIDs.
func (b *Builder) Dictionary(dict plist.Dict) Record { return b.members(nil, dict, b.keyName, 0) }

// Fields returns head and then the fields of an instance, or an archive's entry points.
func (b *Builder) Fields(head Record, fields plist.Dict) Record {
	return b.members(head, fields, fieldName, 0)
}

// inlineDepth is how many containers of a property list make up one object. Any
// object then fits in the objects table, however deep the list.
const inlineDepth = 16

// value converts v, which is inside depth containers of its object.
func (b *Builder) value(v plist.Value, depth int) Node {
	if uid, ok := v.(plist.UID); ok {
		return b.reference(uid)
	}
	if n := b.scalar(v, noSlot); n != nil {
		return n
	}
	if depth >= inlineDepth {
		return b.add(b.value(v, 0))
	}
	if array, ok := v.(plist.Array); ok {
		return b.list(array, depth)
	}
	dict := v.(plist.Dict)
	if b.Fault != nil && len(dict) == 1 && dict.Get(plist.UIDKey) != nil {
		b.Fault(errors.New("a CF$UID is not a slot number"))
	}
	return b.members(nil, dict, b.keyName, depth)
}

func (b *Builder) reference(uid plist.UID) Node {
	if !b.Has(uid) {
		if b.Fault != nil {
			b.Fault(fmt.Errorf("it refers to slot %d, and there are only %d", uid, b.slots))
		}
		return Tag("$uid", Unsigned(uint64(uid)))
	}
	if b.IsScalar(Ref(uid)) {
		b.Imply(Ref(uid))
	}
	return b.standIn(Ref(uid))
}

func (b *Builder) list(array plist.Array, depth int) List {
	items := make(List, len(array))
	for i, v := range array {
		items[i] = b.value(v, depth+1)
	}
	return items
}

// members returns head and then a field for each pair or, unless name gives each
// key a different name, a list of the pairs.
func (b *Builder) members(head Record, dict plist.Dict, name func(plist.Value) (string, bool), depth int) Record {
	all := make(Record, len(head)+len(dict))
	copy(all, head)
	fields := all[len(head):]
	named := true
	for i, p := range dict {
		key, ok := name(p.Key)
		named = named && ok
		fields[i] = Field{key, b.member(key, p.Value, depth+1)}
	}
	stored := append(make(Record, 0, 16), fields...) // mostly on the stack
	if named && fields.Sort() {
		return all
	}
	pairs := make(List, len(dict))
	for i, p := range dict {
		pairs[i] = List{b.value(p.Key, depth+1), stored[i].Value}
	}
	return all[:len(head)].With("$entries", pairs)
}

func (b *Builder) member(key string, v plist.Value, depth int) Node {
	n := b.value(v, depth)
	if data, ok := v.(plist.Data); ok && b.Explain != nil {
		if short, ok := n.(Tagged); ok {
			return append(short, b.Explain(key, data)...)
		}
	}
	return n
}

// keyName returns the JSON key for the key of a dictionary.
func (b *Builder) keyName(key plist.Value) (string, bool) {
	s, ok := b.String(key)
	if !ok {
		return "", false
	}
	if uid, ok := key.(plist.UID); ok {
		b.Imply(Ref(uid))
		if len(s) > ShortText && !b.Repeat(len(s)) {
			return "", false
		}
	}
	return Escape(s), utf8.ValidString(s)
}

// fieldName is keyName for an instance or $top. There the archiver has already
// escaped the application's keys, and numbers those values that have none.
func fieldName(key plist.Value) (string, bool) {
	s, ok := key.(plist.String)
	name := string(s)
	if !ok || !utf8.ValidString(name) {
		return "", false
	}
	if strings.HasPrefix(name, "$$") || len(name) > 1 && stem(name) == "$" {
		return name, true
	}
	return Escape(name), true
}
