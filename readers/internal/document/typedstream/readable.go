package typedstream

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
)

// readable returns the fields that spell an instance out, or none if it is not as
// its family stores it. A subclass may add groups at the end.
func (b *builder) readable(family cocoa.Family, o *object) graph.Record {
	switch family {
	case cocoa.AttributedString:
		return b.attributedString(o)
	case cocoa.BezierPath:
		return b.bezierPath(o)
	case cocoa.CalendarDate:
		if o.startsWith("d") {
			return graph.Record(graph.Date(o.real(0))[:1])
		}
	case cocoa.Colors:
		return b.color(o)
	case cocoa.Fonts:
		return b.font(o)
	case cocoa.URL:
		if address, ok := b.url(o, 0); ok {
			return graph.Record(graph.Tag("$url", graph.Spell(address)))
		}
	}
	return nil
}

// startsWith reports whether the first groups have these types.
func (c *contents) startsWith(types ...string) bool {
	return len(c.types) >= len(types) && slices.Equal(c.types[:len(types)], types)
}

// skip returns c less some groups, which hold so many values.
func (c *contents) skip(groups, values int) contents {
	return contents{c.types[groups:], c.values[values:]}
}

func (b *builder) attributedString(o *object) graph.Record {
	if !o.startsWith("@") {
		return nil
	}
	text, ok := b.String(o.values[0])
	if !ok {
		return nil
	}
	added := b.speller.Text(text)
	if added == nil {
		return nil
	}
	if runs, ok := b.runs(o.skip(1, 1)); ok {
		added = append(added, b.speller.Runs(text, runs)...)
	}
	return added
}

// runs reads for each run a dictionary's number, from 1, and a length. The
// dictionary follows where its number is new.
func (b *builder) runs(rest contents) ([]cocoa.Run, bool) {
	var runs []cocoa.Run
	var dictionaries []graph.Node
	for rest.startsWith("iI") || rest.startsWith("ii") {
		number := rest.integer(0)
		length := uint64(rest.integer(1))
		rest = rest.skip(1, 2)
		if number == int64(len(dictionaries))+1 && rest.startsWith("@") {
			dictionaries = append(dictionaries, b.Value(rest.values[0]))
			rest = rest.skip(1, 1)
		}
		if number < 1 || number > int64(len(dictionaries)) {
			return nil, false
		}
		runs = append(runs, cocoa.Run{Length: length, Attributes: dictionaries[number-1]})
	}
	return runs, true
}

// bezierPath reads a count, and then an operation and a point for each.
func (b *builder) bezierPath(o *object) graph.Record {
	count, ok := o.count()
	if !ok {
		return nil
	}
	var segments []cocoa.Segment
	for rest := o.skip(1, 1); rest.startsWith("cff"); rest = rest.skip(1, 3) {
		segments = append(segments, cocoa.Segment{Operation: rest.integer(0), X: rest.real(1), Y: rest.real(2)})
	}
	if int64(len(segments)) != count {
		return nil
	}
	return b.speller.Path(segments)
}

// color reads a colour space, and then the components and alpha, or else a
// catalogue, a name and another colour.
func (b *builder) color(o *object) graph.Record {
	for range cocoa.MaxNames {
		if o == nil || !o.startsWith("c") {
			break
		}
		space := o.integer(0)
		if space == cocoa.NamedSpace && o.startsWith("c", "@@@") {
			o = b.objectAt(o.values[3])
			continue
		}
		model, ok := cocoa.ModelOf(space)
		components := make([]float64, model+1)
		if !ok || !o.startsWith("c", strings.Repeat("f", len(components))) {
			break
		}
		for i := range components {
			components[i] = o.real(1 + i)
		}
		return cocoa.Color(model, components)
	}
	return nil
}

// font reads a length, that many bytes, and the size.
func (b *builder) font(o *object) graph.Record {
	data, ok := o.counted()
	if !ok {
		return nil
	}
	rest := o.skip(2, 2)
	if !rest.startsWith("f") {
		return nil
	}
	return b.speller.Font(fontName(data), rest.real(0))
}

// fontName reads a kind and a length, little-endian in any stream, and then the
// name. It returns "" for anything else.
func fontName(data []byte) string {
	const eightBit, withMark = 5, 6
	if len(data) < 8 {
		return ""
	}
	length := binary.LittleEndian.Uint32(data[4:])
	if int64(length) > int64(len(data)-8) {
		return ""
	}
	name := data[8:][:length]
	switch binary.LittleEndian.Uint32(data) {
	case eightBit:
		return string(bytes.TrimRight(name, "\x00"))
	case withMark:
		decoded, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(name)
		if err == nil {
			return string(decoded)
		}
	}
	return ""
}

// url reads a flag, a base if that is set, and the text.
func (b *builder) url(o *object, depth int) (string, bool) {
	if o == nil || depth > cocoa.MaxBases || !o.startsWith("c", "@") {
		return "", false
	}
	if o.integer(0) == 0 {
		address, ok := b.String(o.values[1])
		return address, ok && b.speller.Afford(len(address))
	}
	if !o.startsWith("c", "@", "@") {
		return "", false
	}
	relative, ok := b.String(o.values[2])
	if !ok || !b.speller.Afford(len(relative)) {
		return "", false
	}
	base, ok := b.url(b.objectAt(o.values[1]), depth+1)
	if !ok {
		return "", false
	}
	return cocoa.ResolveURL(base, relative)
}
