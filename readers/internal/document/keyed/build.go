package keyed

import (
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A builder makes a document of an archive.
type builder struct {
	*graph.Builder
	budget *graph.Budget
	rescue bool
	err    error // the first; building goes on to the end of the slot

	slots plist.Array
	slot  graph.Ref // the one being built, or topLevel

	classes     map[plist.UID]*class
	classByName map[string]*class
	fields      plist.Dict // reused for each instance

	hasFamily bool // whether any class has a readable form
	speller   *cocoa.Speller
	added     map[graph.Ref]graph.Record // the readable forms
}

const topLevel graph.Ref = -1

// Build converts an archive that was parsed from size bytes, and empties its slots
// as it goes. With rescue, faults in the graph are recorded in place of failing.
func (a *Archive) Build(size int, budget *graph.Budget, rescue bool) (*graph.Document, error) {
	b := &builder{
		Builder:     graph.NewBuilder(len(a.Slots), size),
		budget:      budget,
		rescue:      rescue,
		slots:       a.Slots,
		classes:     map[plist.UID]*class{},
		classByName: map[string]*class{},
		speller:     cocoa.NewSpeller(size),
		added:       map[graph.Ref]graph.Record{},
	}
	b.Fault = b.fault
	b.Explain = a.Explain
	b.Summary = a.summary()

	for _, uid := range a.Classes {
		b.classAt(uid)
	}
	b.eachSlot(b.scalarSlot)
	if b.hasFamily {
		b.eachSlot(b.readableSlot)
	}
	b.eachSlot(b.otherSlot)

	b.Root = b.Root.With("archiver", b.Value(a.Archiver))
	b.Root = b.Root.With("version", b.Value(a.Version))
	b.Root = b.Root.With("top", b.Fields(nil, a.Top))
	b.addClassTables()
	if len(a.Extra) > 0 {
		b.Root = b.Root.With("extra", b.Dictionary(a.Extra))
	}
	return b.Document, b.err
}

func (a *Archive) summary() *graph.Summary {
	s := &graph.Summary{Archiver: a.Archiver, Version: a.Version, Objects: len(a.Slots), Instances: map[string]int{}}
	for _, p := range a.Top {
		if key, ok := p.Key.(plist.String); ok {
			s.TopKeys = append(s.TopKeys, string(key))
		}
	}
	slices.SortFunc(s.TopKeys, graph.CompareKeys)
	return s
}

// eachSlot stops at the first error.
func (b *builder) eachSlot(step func(plist.Value)) {
	for i := 0; i < len(b.slots) && b.err == nil; i++ {
		b.slot = graph.Ref(i)
		step(b.slots[i])
	}
	b.slot = topLevel
}

func (b *builder) scalarSlot(v plist.Value) {
	if v == plist.String("$null") {
		b.SetNil(b.slot)
	} else if dict, ok := v.(plist.Dict); ok {
		b.foundationScalar(dict)
	} else {
		b.SetScalar(b.slot, v)
	}
}

func (b *builder) otherSlot(v plist.Value) {
	if b.IsScalar(b.slot) {
		return
	}
	dict, _ := v.(plist.Dict)
	if dict.Get("$class") == nil {
		b.Set(b.slot, b.Value(v))
		return
	}
	b.Set(b.slot, b.instance(dict))
	// The list shrinks as the document grows. An NSURL may yet be another's base.
	if c := b.classOf(dict); c != nil && c.name != "NSURL" {
		b.slots[b.slot] = nil
	}
}

// fault records damage in the current slot, once.
func (b *builder) fault(err error) {
	place := "the top level"
	if b.slot != topLevel {
		place = fmt.Sprintf("slot %d", b.slot)
	}
	if !b.rescue {
		b.fail(fmt.Errorf("keyed archive: %s: %w", place, err))
		return
	}
	if n := len(b.Damage); n == 0 || b.Damage[n-1].Place != place {
		b.Damage = append(b.Damage, graph.Damage{Place: place, Err: err})
	}
}

func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}
