package typedstream

import (
	"cmp"
	"slices"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

type classInfo struct {
	family cocoa.Family
	// listed means that the document's tables say all there is to the class. They do
	// not if it, or a superclass, differs from an earlier one of its name.
	listed bool
}

// addClasses gives each class its slot, for where it is a value or a $record.
func (b *builder) addClasses() {
	for _, e := range b.entries {
		c, ok := e.(*class)
		if !ok || !c.ended {
			continue
		}
		var unknown []*class
		for ; c != nil && b.classes[c] == nil; c = c.super {
			unknown = append(unknown, c)
		}
		for _, c := range slices.Backward(unknown) {
			b.addClass(c)
		}
	}
}

// addClass comes after the same for the superclass.
func (b *builder) addClass(c *class) {
	info := &classInfo{family: cocoa.FamilyOf(c.name), listed: utf8.ValidString(c.name)}
	b.classes[c] = info
	if super := b.classes[c.super]; super != nil {
		info.listed = info.listed && super.listed
		info.family = cmp.Or(info.family, super.family)
	}
	if first := b.byName[c.name]; first != nil {
		info.listed = info.listed && first.version == c.version && sameName(first.super, c.super)
	} else if info.listed {
		b.byName[c.name] = c
	}

	label := graph.Tag("$classname", graph.Spell(c.name))
	if !info.listed {
		var super graph.Node = graph.Null
		if c.super != nil {
			super = b.Value(plist.UID(c.super.id))
		}
		b.Set(c.id, graph.Record(label).With("version", graph.Signed(c.version)).With("superclass", super))
		return
	}
	b.Imply(c.id)
	if len(c.name) <= graph.ShortText {
		b.SetShort(c.id, label)
	} else {
		b.Set(c.id, label)
	}
}

func sameName(a, b *class) bool { return a == b || a != nil && b != nil && a.name == b.name }

// use counts the name of an instance's class, which is written in full however long.
func (b *builder) use(c *class) {
	if len(c.name) > graph.ShortText {
		b.spend(len(c.name))
	}
}

// addClassTables lists every class, since a layout depends on the versions of the
// superclasses too.
func (b *builder) addClassTables() {
	var chains, versions graph.Record
	for name, c := range b.byName {
		var chain []string
		for link := c; link != nil && b.err == nil; link = link.super {
			b.spend(plist.ValueCost + len(link.name))
			chain = append(chain, link.name)
		}
		chains = chains.With(graph.Escape(name), graph.Texts(chain))
		versions = versions.With(graph.Escape(name), graph.Signed(c.version))
	}
	chains.Sort()
	versions.Sort()
	b.Root = b.Root.With("classes", chains)
	b.Root = b.Root.With("class_versions", versions)
}
