package keyed

import (
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A class is a class record.
type class struct {
	name         string
	head         graph.Record // the field that an instance starts with
	chain, hints []string
	family       cocoa.Family
	// listed means that the document's tables say all that the record does. They do
	// not if it has other keys, or differs from an earlier record of its name.
	listed bool
}

// classOf returns the class of an instance, or nil if it has no valid one.
func (b *builder) classOf(instance plist.Dict) *class {
	uid, ok := instance.Get("$class").(plist.UID)
	if !ok || !b.Has(uid) {
		return nil
	}
	return b.classAt(uid)
}

// classAt returns the class whose record is in a slot, or nil.
func (b *builder) classAt(uid plist.UID) *class {
	c, known := b.classes[uid]
	if known {
		return c
	}
	c = b.parseClass(b.slots[uid])
	b.classes[uid] = c
	if c != nil && c.listed {
		b.Imply(graph.Ref(uid))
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
	c := &class{name: string(name), chain: chain, hints: hints}
	c.family = cocoa.FamilyOf(c.name)
	if c.family == cocoa.NoFamily {
		c.family = cocoa.FamilyOf(chain...)
	}
	b.hasFamily = b.hasFamily || c.family != cocoa.NoFamily
	c.head = slices.Clip(c.head.With("$class", graph.Spell(c.name)))
	if !chainOK || !hintsOK || !utf8.ValidString(c.name) {
		return c
	}
	first := b.classByName[c.name]
	if first == nil {
		first = c
		b.classByName[c.name] = c
	}
	otherKeys := without(dict, "$classname", "$classes", "$classhints")
	c.listed = slices.Equal(first.chain, chain) && slices.Equal(first.hints, hints) && len(otherKeys) == 0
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
	if n > graph.ShortText {
		b.fail(b.budget.Spend(int64(n)))
	}
	return b.err == nil
}

func (b *builder) addClassTables() {
	var chains, hints graph.Record
	for name, c := range b.classByName {
		chains = chains.With(graph.Escape(name), graph.Texts(c.chain))
		if len(c.hints) > 0 {
			hints = hints.With(graph.Escape(name), graph.Texts(c.hints))
		}
	}
	chains.Sort()
	b.Root = b.Root.With("classes", chains)
	if len(hints) > 0 {
		hints.Sort()
		b.Root = b.Root.With("class_hints", hints)
	}
}

// instance converts an instance that is not a scalar.
func (b *builder) instance(dict plist.Dict) graph.Node {
	c := b.classOf(dict)
	if c == nil {
		uid, isUID := dict.Get("$class").(plist.UID)
		if !isUID || b.Has(uid) { // or else it dangles, which is found below
			b.fault(errors.New("its $class does not refer to a class record"))
		}
		return b.Fields(nil, dict)
	}
	if !b.spend(len(c.name)) {
		return graph.Null
	}
	b.Summary.Instances[c.name]++
	b.fields = append(b.fields[:0], dict...)
	fields := remove(b.fields, "$class")
	head := c.head
	if !c.listed {
		head = head.With("$record", b.Value(dict.Get("$class")))
	} else if n := b.collection(c.name, fields); n != nil {
		return n
	}
	head = append(head, b.spelledOut(c.name, fields)...)
	head = append(head, b.added[b.slot]...)
	return b.Fields(head, fields)
}
