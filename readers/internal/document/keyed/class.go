package keyed

import (
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A class is a class record.
type class struct {
	name         string
	label        node // name, as the value of $class
	chain, hints []string
	// listed means that the document's tables say all that the record does. They do
	// not if it has other keys, or differs from an earlier record of its name.
	listed bool
}

// classOf returns the class of an instance, or nil if it has no valid one.
func (b *builder) classOf(instance plist.Dict) *class {
	uid, ok := instance.Get("$class").(plist.UID)
	if !ok || !b.hasSlot(uid) {
		return nil
	}
	c, known := b.classes[uid]
	if !known {
		c = b.parseClass(b.slots[uid])
		b.classes[uid] = c
		b.objects[uid].implied = b.objects[uid].implied || c != nil && c.listed
	}
	return c
}

func (b *builder) parseClass(v plist.Value) *class {
	dict, _ := v.(plist.Dict)
	name, ok := dict.Get("$classname").(plist.String)
	if !ok || dict.Get("$class") != nil || !b.spend(len(name)) {
		return nil
	}
	chain, chainOK := b.names(dict.Get("$classes"))
	hints, hintsOK := b.names(dict.Get("$classhints"))
	c := &class{name: string(name), label: spell(name), chain: chain, hints: hints}
	if !chainOK || !hintsOK || !utf8.ValidString(c.name) {
		return c
	}
	first := b.classByName[c.name]
	if first == nil {
		first, b.classByName[c.name] = c, c
	}
	c.listed = slices.Equal(first.chain, chain) && slices.Equal(first.hints, hints) &&
		len(without(dict, "$classname", "$classes", "$classhints")) == 0
	return c
}

// names returns an array of class names, which may be absent.
func (b *builder) names(v plist.Value) (names []string, ok bool) {
	array, ok := v.(plist.Array)
	for _, item := range array {
		name, ok := item.(plist.String)
		if !ok || !b.spend(len(name)) || !utf8.ValidString(string(name)) {
			return nil, false
		}
		names = append(names, string(name))
	}
	return names, ok || v == nil
}

// spend counts a class name, which is written in full however long and often.
func (b *builder) spend(n int) bool {
	if n > shortText {
		b.fail(b.budget.spend(int64(n)))
	}
	return b.err == nil
}

func (b *builder) classTables() []field {
	table := func(names []string) list {
		items := make(list, len(names))
		for i, name := range names {
			items[i] = text(name)
		}
		return items
	}
	var chains, hints record
	for name, c := range b.classByName {
		chains = append(chains, field{escape(name), table(c.chain)})
		if len(c.hints) > 0 {
			hints = append(hints, field{escape(name), table(c.hints)})
		}
	}
	sortFields(chains)
	sortFields(hints)
	if len(hints) == 0 {
		return []field{{"classes", chains}}
	}
	return []field{{"classes", chains}, {"class_hints", hints}}
}

// instance converts an instance that is not a scalar.
func (b *builder) instance(dict plist.Dict) node {
	c := b.classOf(dict)
	if c == nil {
		if uid, ok := dict.Get("$class").(plist.UID); !ok || b.hasSlot(uid) { // or else it dangles
			b.fault(errors.New("its $class does not refer to a class record"))
		}
		return b.members(nil, dict, b.fieldName, 0)
	}
	if !b.spend(len(c.name)) {
		return null
	}
	b.summary.instances[c.name]++
	fields := without(dict, "$class")
	head := []field{{"$class", c.label}}
	if !c.listed {
		head = append(head, field{"$record", b.value(dict.Get("$class"), 0)})
	} else if n := b.collection(c.name, fields); n != nil {
		return n
	}
	return b.members(append(head, b.readable(c.name, fields)...), fields, b.fieldName, 0)
}
