package nib

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/keyed"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// archive returns the keyed archive that says the same. An object's slot is its
// index, and the class records come after the objects.
func (p *parser) archive() *keyed.Archive {
	a := &keyed.Archive{
		Archiver: plist.String(magic),
		Version:  plist.Int(p.CoderVersion),
		Top:      p.objects[0].fields,
		Slots:    make(plist.Array, 0, len(p.objects)+len(p.classes)),
		Explain:  geometry,
	}
	for _, o := range p.objects {
		class := plist.Pair{Key: plist.String("$class"), Value: plist.UID(len(p.objects) + o.class)}
		fields := asKeyed(p.classes[o.class].name, o.fields)
		a.Slots = append(a.Slots, append(plist.Dict{class}, fields...))
	}
	if p.rootIsOnlyTop() {
		a.Slots[0] = plist.String("$null") // which is never written
	}
	for _, c := range p.classes {
		a.Classes = append(a.Classes, plist.UID(len(a.Slots)))
		a.Slots = append(a.Slots, p.record(c))
	}
	if unused := p.unusedValues(); len(unused) > 0 {
		a.Extra = plist.Dict{{Key: plist.String("unused_values"), Value: unused}}
	}
	return a
}

// rootIsOnlyTop reports whether "top" says all there is to object 0.
func (p *parser) rootIsOnlyTop() bool {
	refersToRoot := func(v plist.Pair) bool { return v.Value == plist.UID(0) }
	return p.classes[p.objects[0].class].name == "NSObject" && !slices.ContainsFunc(p.values, refersToRoot)
}

func (p *parser) record(c class) plist.Dict {
	hints := make(plist.Array, len(c.substitutes))
	for i, index := range c.substitutes {
		hints[i] = p.classes[index].name
	}
	return plist.Dict{
		{Key: plist.String("$classname"), Value: c.name},
		{Key: plist.String("$classhints"), Value: hints},
	}
}

// unusedValues returns the values that are in no object's range.
func (p *parser) unusedValues() (unused plist.Dict) {
	used := make([]bool, len(p.values))
	for _, o := range p.objects {
		for i := range o.fields {
			used[o.first+i] = true
		}
	}
	for i, v := range p.values {
		if !used[i] {
			unused = append(unused, v)
		}
	}
	return unused
}

// asKeyed returns the fields of an object as a keyed archive would have them.
func asKeyed(class plist.String, fields plist.Dict) plist.Dict {
	switch class {
	case "NSArray", "NSMutableArray", "NSSet", "NSMutableSet", "NSOrderedSet", "NSMutableOrderedSet":
		if items, ok := inlined(fields); ok {
			return plist.Dict{{Key: plist.String("NS.objects"), Value: items}}
		}
	case "NSDictionary", "NSMutableDictionary":
		if members, ok := inlined(fields); ok && len(members)%2 == 0 {
			return columns(members)
		}
	case "NSLocalizableString":
		return withText(fields)
	}
	return fields
}

// inlined returns the members of a collection, which all have the same key.
func inlined(fields plist.Dict) (plist.Array, bool) {
	if len(fields) == 0 || fields[:1].Get("NSInlinedValue") != plist.Bool(true) {
		return nil, false
	}
	members := make(plist.Array, len(fields)-1)
	for i, p := range fields[1:] {
		if p.Key != plist.String("UINibEncoderEmptyKey") {
			return nil, false
		}
		members[i] = p.Value
	}
	return members, true
}

// columns parts the keys and values of a dictionary, which alternate.
func columns(members plist.Array) plist.Dict {
	var keys, values plist.Array
	for pair := range slices.Chunk(members, 2) {
		keys = append(keys, pair[0])
		values = append(values, pair[1])
	}
	return plist.Dict{
		{Key: plist.String("NS.keys"), Value: keys},
		{Key: plist.String("NS.objects"), Value: values},
	}
}

// withText turns NS.bytes into a string. Only the class tells text from data.
func withText(fields plist.Dict) plist.Dict {
	fields = slices.Clone(fields)
	for i, p := range fields {
		if data, ok := p.Value.(plist.Data); ok && p.Key == plist.String("NS.bytes") {
			fields[i].Value = graph.DataAsString(data)
		}
	}
	return fields
}

// geometry spells out a point, a size, a rectangle or insets of iOS: the type of
// its numbers, and then two or four of them.
func geometry(key string, data []byte) graph.Tagged {
	if !strings.HasPrefix(key, "UI") || len(data) == 0 || data[0] != typeFloat32 && data[0] != typeFloat64 {
		return nil
	}
	width := int(payloadSizes[data[0]])
	if len(data) != 1+2*width && len(data) != 1+4*width {
		return nil
	}
	var numbers graph.List
	for raw := range slices.Chunk(data[1:], width) {
		if width == 4 {
			numbers = append(numbers, graph.Real(float64(math.Float32frombits(binary.LittleEndian.Uint32(raw)))))
		} else {
			numbers = append(numbers, graph.Real(math.Float64frombits(binary.LittleEndian.Uint64(raw))))
		}
	}
	return graph.Tag("numbers", numbers)
}
