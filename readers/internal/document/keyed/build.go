package keyed

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A builder makes a document of a property list.
type builder struct {
	*document
	budget *budget
	rescue bool
	err    error // the first; building goes on to the end of the slot

	slots   plist.Array // nil for a plain property list
	scalars []node      // by slot: what stands for a UID, or nil for a ref to the slot
	slot    ref         // the one being built, or noSlot

	classes     map[plist.UID]*class
	classByName map[string]*class
	stored      map[span]ref

	// spare is the bytes left for repeating what is not short, as a key or in a
	// readable form. It keeps the document's size linear in the input's.
	spare int
}

const noSlot ref = -1

// A slotError is a fault in the graph of a keyed archive.
type slotError struct {
	slot ref
	err  error
}

func (e *slotError) place() string {
	if e.slot == noSlot {
		return "the top level"
	}
	return fmt.Sprintf("slot %d", e.slot)
}

func (e *slotError) Error() string { return fmt.Sprintf("keyed archive: %s: %v", e.place(), e.err) }

// build converts root, which was decoded from size bytes.
// With rescue, faults in the graph are recorded in place of failing.
func build(root plist.Value, size int, budget *budget, rescue bool) (*document, error) {
	b := &builder{
		document: &document{}, budget: budget, rescue: rescue, slot: noSlot, spare: 4 * size,
		classes: map[plist.UID]*class{}, classByName: map[string]*class{}, stored: map[span]ref{},
	}
	dict, _ := root.(plist.Dict)
	slots, hasSlots := dict.Get("$objects").(plist.Array)
	top, hasTop := dict.Get("$top").(plist.Dict)
	if hasSlots && hasTop {
		b.archive(dict, slices.Clone(slots), top)
	} else {
		b.objects = make([]object, 1) // ids start at 1, as they do after a keyed archive's $null
		b.root = record{{"plist", b.value(root, 0)}}
	}
	return b.document, b.err
}

func (b *builder) archive(root plist.Dict, slots plist.Array, top plist.Dict) {
	b.slots, b.scalars, b.objects = slots, make([]node, len(slots)), make([]object, len(slots))
	b.summary = &summary{
		archiver: root.Get("$archiver"), version: root.Get("$version"),
		slots: len(slots), instances: map[string]int{},
	}
	for _, p := range top {
		if key, ok := p.Key.(plist.String); ok {
			b.summary.topKeys = append(b.summary.topKeys, string(key))
		}
	}
	slices.SortFunc(b.summary.topKeys, compareKeys)

	// Scalars come first, so that a UID can be replaced by one on sight.
	for _, step := range []func(plist.Value){b.scalarSlot, b.otherSlot} {
		for i := 0; i < len(slots) && b.err == nil; i++ {
			b.slot = ref(i)
			step(slots[i])
		}
	}
	b.slot = noSlot

	b.root = record{
		{"archiver", b.value(b.summary.archiver, 0)},
		{"version", b.value(b.summary.version, 0)},
		{"top", b.members(nil, top, b.fieldName, 0)},
	}
	b.root = append(b.root, b.classTables()...)
	if extra := without(root, "$archiver", "$version", "$objects", "$top"); len(extra) > 0 {
		b.root = append(b.root, field{"extra", b.members(nil, extra, b.keyName, 0)})
	}
}

// without returns dict less the first pair for each of the keys.
func without(dict plist.Dict, keys ...plist.String) plist.Dict {
	dict = slices.Clone(dict)
	for _, key := range keys {
		if i := slices.IndexFunc(dict, func(p plist.Pair) bool { return p.Key == key }); i >= 0 {
			dict = slices.Delete(dict, i, i+1)
		}
	}
	return dict
}

func (b *builder) scalarSlot(v plist.Value) {
	if v == plist.String("$null") {
		b.scalars[b.slot] = null
		return
	}
	if dict, ok := v.(plist.Dict); ok {
		b.scalars[b.slot] = b.foundationScalar(dict)
	} else {
		b.scalars[b.slot] = b.scalar(v, b.slot)
	}
	if n := b.scalars[b.slot]; n != nil && n != b.slot {
		b.objects[b.slot].value = n // for the objects table, should nothing use it
	}
}

func (b *builder) otherSlot(v plist.Value) {
	if b.scalars[b.slot] != nil {
		return
	}
	var n node
	if dict, ok := v.(plist.Dict); ok && dict.Get("$class") != nil {
		n = b.instance(dict)
		if c := b.classOf(dict); c != nil && c.name != "NSURL" { // which may be another's base
			b.slots[b.slot] = nil // the list shrinks as the document grows
		}
	} else {
		n = b.value(v, 0)
	}
	b.objects[b.slot].value = n
}

// inlineDepth is how many containers of a property list make up one object. Any
// object then fits in the objects table, however deep the list.
const inlineDepth = 16

// value converts v, which is inside depth containers of its object.
func (b *builder) value(v plist.Value, depth int) node {
	if n := b.scalar(v, noSlot); n != nil {
		return n
	}
	if uid, ok := v.(plist.UID); ok {
		return b.reference(uid)
	}
	if depth >= inlineDepth {
		return b.add(b.value(v, 0))
	}
	if array, ok := v.(plist.Array); ok {
		return b.list(array, depth)
	}
	dict := v.(plist.Dict)
	if b.slots != nil && len(dict) == 1 && dict.Get(plist.UIDKey) != nil {
		b.fault(errors.New("a CF$UID is not a slot number"))
	}
	return b.members(nil, dict, b.keyName, depth)
}

func (b *builder) add(n node) ref {
	b.objects = append(b.objects, object{value: n})
	return ref(len(b.objects) - 1)
}

func (b *builder) reference(uid plist.UID) node {
	if !b.hasSlot(uid) {
		if b.slots != nil {
			b.fault(fmt.Errorf("it refers to slot %d, and there are only %d", uid, len(b.slots)))
		}
		return tagged{{"$uid", unsigned(uint64(uid))}}
	}
	if n := b.scalars[uid]; n != nil {
		b.objects[uid].implied = true
		return n
	}
	return ref(uid)
}

func (b *builder) hasSlot(uid plist.UID) bool { return uid < plist.UID(len(b.slots)) }

func (b *builder) list(array plist.Array, depth int) list {
	items := make(list, len(array))
	for i, v := range array {
		items[i] = b.value(v, depth+1)
	}
	return items
}

// members returns head and then a field for each pair or, unless name gives each
// key a different name, a list of the pairs.
func (b *builder) members(head []field, dict plist.Dict, name func(plist.Value) (string, bool), depth int) record {
	all := append(make(record, 0, len(head)+len(dict)), head...)
	named := true
	for _, p := range dict {
		key, ok := name(p.Key)
		all, named = append(all, field{key, b.value(p.Value, depth+1)}), named && ok
	}
	fields := all[len(head):]
	stored := append(make([]field, 0, 8), fields...)
	if named && sortFields(fields) {
		return all
	}
	pairs := make(list, len(dict))
	for i, p := range dict {
		pairs[i] = list{b.value(p.Key, depth+1), stored[i].value}
	}
	return append(all[:len(head)], field{"$entries", pairs})
}

// keyName returns the JSON key for the key of a dictionary.
func (b *builder) keyName(key plist.Value) (string, bool) {
	s, ok := key.(plist.String)
	if uid, isUID := key.(plist.UID); isUID {
		if s, ok = resolve[plist.String](b, uid); ok {
			b.objects[uid].implied = true
			ok = len(s) <= shortText || b.repeat(len(s))
		}
	}
	if !ok || !utf8.ValidString(string(s)) {
		return "", false
	}
	return escape(string(s)), true
}

// fieldName is keyName for an instance or $top. There the archiver has already
// escaped the application's keys, and numbers those values that have none.
func (b *builder) fieldName(key plist.Value) (string, bool) {
	s, ok := key.(plist.String)
	name := string(s)
	if !ok || !utf8.ValidString(name) {
		return "", false
	}
	if strings.HasPrefix(name, "$$") || len(name) > 1 && stem(name) == "$" {
		return name, true
	}
	return escape(name), true
}

func escape(key string) string {
	if strings.HasPrefix(key, "$") {
		return "$" + key
	}
	return key
}

// resolve returns the string or data that v is or refers to, in any stored form.
func resolve[T plist.String | plist.Data](b *builder, v plist.Value) (T, bool) {
	if uid, ok := v.(plist.UID); ok && b.hasSlot(uid) && b.scalars[uid] != nil && b.scalars[uid] != null {
		v = b.slots[uid]
		if dict, ok := v.(plist.Dict); ok {
			v = b.unwrap(dict)
		}
	}
	t, ok := v.(T)
	return t, ok
}

// repeat reports whether n more bytes may be written again.
func (b *builder) repeat(n int) bool {
	if n > b.spare {
		return false
	}
	b.spare -= n
	return true
}

// fault records damage in the current slot.
func (b *builder) fault(err error) {
	if !b.rescue {
		b.fail(&slotError{b.slot, err})
	} else if n := len(b.damage); n == 0 || b.damage[n-1].slot != b.slot {
		b.damage = append(b.damage, &slotError{b.slot, err})
	}
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}
