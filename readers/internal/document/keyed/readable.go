package keyed

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// readableSlot works out the readable form of an instance. That can need other
// instances as they are stored, so it is a step before any is converted.
func (b *builder) readableSlot(v plist.Value) {
	fields, _ := v.(plist.Dict)
	c := b.classOf(fields)
	if c == nil {
		return
	}
	added := b.readable(c.family, fields)
	for i := range added {
		added[i].Value = graph.Aside{Node: added[i].Value}
	}
	if len(added) > 0 {
		b.added[b.slot] = added
	}
}

// readable returns no fields for an instance that is not as its family stores it.
func (b *builder) readable(family cocoa.Family, fields plist.Dict) graph.Record {
	switch family {
	case cocoa.AttributedString:
		return b.attributedString(fields)
	case cocoa.BezierPath:
		return b.bezierPath(fields)
	case cocoa.CalendarDate:
		if seconds, ok := b.number(fields.Get("NS.time")); ok {
			return graph.Record(graph.Date(seconds)[:1])
		}
	case cocoa.Colors:
		return b.color(fields)
	case cocoa.Fonts:
		return b.font(fields)
	case cocoa.IndexPath:
		return b.indexPath(fields)
	case cocoa.LocalizableString:
		if text, ok := b.ownText(fields); ok {
			return b.speller.Text(text)
		}
	}
	return nil
}

// slotAt returns what v refers to, as it is stored, or else v.
func (b *builder) slotAt(v plist.Value) plist.Value {
	if uid, ok := v.(plist.UID); ok && b.Has(uid) {
		return b.slots[uid]
	}
	return v
}

// instanceAt returns the fields of the instance that v refers to, or nil. It passes
// over one with so many that looking through them for each use would take long.
func (b *builder) instanceAt(v plist.Value) plist.Dict {
	const mostFields = 32
	fields, _ := b.slotAt(v).(plist.Dict)
	if len(fields) > mostFields {
		return nil
	}
	return fields
}

func (b *builder) number(v plist.Value) (float64, bool) {
	switch v := b.slotAt(v).(type) {
	case plist.Real:
		return float64(v), true
	case plist.Int:
		return float64(v), true
	}
	return 0, false
}

// isAbsent reports whether a field is missing or nil.
func (b *builder) isAbsent(v plist.Value) bool {
	uid, ok := v.(plist.UID)
	return v == nil || ok && b.Has(uid) && b.IsNil(graph.Ref(uid))
}

// ownText returns the text of a subclass of NSString.
func (b *builder) ownText(fields plist.Dict) (string, bool) {
	for _, key := range []plist.String{"NS.string", "NS.bytes"} {
		if text, ok := b.String(fields.Get(key)); ok {
			return text, true
		}
	}
	data, ok := b.Bytes(fields.Get("NS.bytes"))
	return string(graph.DataAsString(data)), ok
}

func (b *builder) attributedString(fields plist.Dict) graph.Record {
	text, ok := b.String(fields.Get("NSString"))
	if !ok {
		text, ok = b.ownText(b.instanceAt(fields.Get("NSString")))
	}
	if !ok {
		return nil
	}
	added := b.speller.Text(text)
	if added == nil {
		return nil
	}
	if runs, ok := b.runs(text, fields); ok {
		added = append(added, b.speller.Runs(text, runs)...)
	}
	return added
}

// runs reads NSAttributeInfo: pairs of a length and an index into NSAttributes.
// Without it, NSAttributes is the one dictionary of all the text, or is absent.
func (b *builder) runs(text string, fields plist.Dict) ([]cocoa.Run, bool) {
	attributes := fields.Get("NSAttributes")
	info := fields.Get("NSAttributeInfo")
	if b.isAbsent(info) {
		if text == "" {
			return nil, true
		}
		whole := cocoa.Run{Length: cocoa.Units(text), Attributes: graph.Signed(0)}
		if b.isAbsent(attributes) {
			whole.Attributes = graph.Null
		}
		return []cocoa.Run{whole}, true
	}
	numbers, ok := b.varints(info)
	if !ok || len(numbers)%2 != 0 {
		return nil, false
	}
	count := uint64(b.arrayLength(attributes))
	var runs []cocoa.Run
	for pair := range slices.Chunk(numbers, 2) {
		if pair[1] >= count {
			return nil, false
		}
		runs = append(runs, cocoa.Run{Length: pair[0], Attributes: graph.Unsigned(pair[1])})
	}
	return runs, true
}

func (b *builder) varints(v plist.Value) ([]uint64, bool) {
	data, ok := b.Bytes(v)
	if !ok || !b.speller.Afford(len(data)) {
		return nil, false
	}
	return cocoa.Varints(data)
}

// arrayLength returns the length of the NSArray that v refers to, in either form.
func (b *builder) arrayLength(v plist.Value) int {
	if items, ok := b.instanceAt(v).Get("NS.objects").(plist.Array); ok {
		return len(items)
	}
	numbered, _ := b.slotAt(v).(plist.Dict)
	return max(len(numbered)-1, 0) // less $class
}

func (b *builder) font(fields plist.Dict) graph.Record {
	for _, keys := range [][2]plist.String{{"NSName", "NSSize"}, {"UIFontName", "UIFontPointSize"}} {
		name, hasName := b.String(fields.Get(keys[0]))
		size, hasSize := b.number(fields.Get(keys[1]))
		if hasName && hasSize {
			return b.speller.Font(name, size)
		}
	}
	return nil
}

// bezierPath reads NSSegments: records of an operation and two big-endian float32.
func (b *builder) bezierPath(fields plist.Dict) graph.Record {
	const recordSize = 9
	data, ok := b.Bytes(fields.Get("NSSegments"))
	if !ok || len(data)%recordSize != 0 || !b.speller.Afford(len(data)) {
		return nil
	}
	float := func(p []byte) float64 { return float64(math.Float32frombits(binary.BigEndian.Uint32(p))) }
	var segments []cocoa.Segment
	for record := range slices.Chunk(data, recordSize) {
		segments = append(segments, cocoa.Segment{Operation: int64(record[0]), X: float(record[1:]), Y: float(record[5:])})
	}
	return b.speller.Path(segments)
}

func (b *builder) indexPath(fields plist.Dict) graph.Record {
	length, hasLength := fields.Get("NSIndexPathLength").(plist.Int)
	indexes, _ := b.varints(fields.Get("NSIndexPathData"))
	if only, ok := fields.Get("NSIndexPathValue").(plist.Int); ok && only >= 0 {
		indexes = []uint64{uint64(only)}
	}
	if !hasLength || int64(length) != int64(len(indexes)) {
		return nil
	}
	return b.speller.Indexes(indexes)
}
