package typedstream

import (
	"iter"
	"strconv"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A builder makes a document of the table of objects. An entry's number is its slot.
type builder struct {
	*graph.Builder
	entries []entry
	budget  *graph.Budget
	speller *cocoa.Speller
	err     error // the budget's

	classes map[*class]*classInfo
	byName  map[string]*class // the listed ones
	names   []plist.Value     // "$0", "$1" and so on
}

func build(entries []entry, top *contents, system int64, size int, budget *graph.Budget) (*graph.Document, error) {
	b := &builder{
		Builder: graph.NewBuilder(len(entries), size),
		entries: entries,
		budget:  budget,
		speller: cocoa.NewSpeller(size),
		classes: map[*class]*classInfo{},
		byName:  map[string]*class{},
	}
	b.Summary = &graph.Summary{
		Archiver:  plist.String("NSArchiver"),
		Version:   plist.Int(version),
		TopValues: len(top.values),
		Objects:   len(entries),
		Instances: map[string]int{},
	}
	b.addClasses()
	for id, o := range b.objects() {
		b.flattenScalar(id, o)
	}
	for id, o := range b.objects() {
		b.use(o.class)
		b.Summary.Instances[o.class.name]++
		if !b.IsScalar(id) {
			b.Set(id, b.convert(o))
		}
	}

	b.Root = b.Root.With("archiver", b.Value(b.Summary.Archiver))
	b.Root = b.Root.With("version", b.Value(b.Summary.Version))
	b.Root = b.Root.With("system", graph.Signed(system))
	b.Root = b.Root.With("top", b.Fields(nil, b.numbered(top.values)))
	b.Root = b.Root.With("top_types", graph.Spell(top.shape()))
	b.addClassTables()
	return b.Document, b.err
}

// objects yields the instances, until there is an error.
func (b *builder) objects() iter.Seq2[graph.Ref, *object] {
	return func(yield func(graph.Ref, *object) bool) {
		for id, e := range b.entries {
			o, ok := e.(*object)
			if !ok || o.class == nil {
				continue
			}
			if b.err != nil || !yield(graph.Ref(id), o) {
				return
			}
		}
	}
}

// objectAt returns the whole instance that v refers to, or nil.
func (b *builder) objectAt(v plist.Value) *object {
	if uid, ok := v.(plist.UID); ok {
		if o, ok := b.entries[uid].(*object); ok && o.ended {
			return o
		}
	}
	return nil
}

// convert converts an instance that is not a scalar.
func (b *builder) convert(o *object) graph.Node {
	if n := b.collection(o); n != nil {
		return n
	}
	info := b.classes[o.class]
	head := graph.Record(graph.Tag("$class", graph.Spell(o.class.name)))
	if !info.listed {
		head = head.With("$record", o.class.id)
	}
	head = head.With("$types", graph.Spell(o.shape()))
	if o.ended {
		head = append(head, b.readable(info.family, o)...)
	} else {
		head = head.With("$incomplete", graph.True)
	}
	return b.Fields(head, b.numbered(o.values))
}

// numbered names values as a keyed archive does those that have no key.
func (b *builder) numbered(values []plist.Value) plist.Dict {
	for len(b.names) < len(values) {
		b.names = append(b.names, plist.String("$"+strconv.Itoa(len(b.names))))
	}
	fields := make(plist.Dict, len(values))
	for i, v := range values {
		fields[i] = plist.Pair{Key: b.names[i], Value: v}
	}
	return fields
}

func (b *builder) spend(cost int) {
	if b.err == nil {
		b.err = b.budget.Spend(int64(cost))
	}
}
