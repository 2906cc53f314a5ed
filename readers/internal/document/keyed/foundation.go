package keyed

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// foundationScalar flattens an instance of one of Foundation's own scalar classes.
// It does nothing unless the class and all the fields are as Foundation writes them.
func (b *builder) foundationScalar(instance plist.Dict) {
	c := b.classOf(instance)
	if c == nil || !c.listed {
		return
	}
	if n := tagged(c.name, instance); n != nil {
		b.SetShort(b.slot, n)
	} else if v := unwrap(c.name, instance); v != nil {
		b.SetScalar(b.slot, v)
	} else {
		return
	}
	b.Summary.Instances[c.name]++
}

// tagged converts the scalars that a property list has no type for, or returns nil.
func tagged(class string, instance plist.Dict) graph.Tagged {
	switch class {
	case "NSNull":
		if len(instance) == 1 {
			return graph.Tag("$null", graph.True)
		}
	case "NSUUID":
		if id, ok := instance.Get("NS.uuidbytes").(plist.Data); ok && len(id) == 16 && len(instance) == 2 {
			uuid := fmt.Sprintf("%X-%X-%X-%X-%X", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
			return graph.Tag("$uuid", graph.Text(uuid))
		}
	case "NSDecimalNumber", "NSDecimalNumberPlaceholder":
		if digits, ok := decimal(instance); ok {
			return graph.Tag("$decimal", graph.Text(digits))
		}
	}
	return nil
}

// unwrap returns the property-list value that is all there is to an instance, or nil.
func unwrap(class string, instance plist.Dict) plist.Value {
	if len(instance) != 2 {
		return nil
	}
	switch class {
	case "NSString", "NSMutableString":
		if s, ok := instance.Get("NS.string").(plist.String); ok {
			return s
		}
		if data, ok := instance.Get("NS.bytes").(plist.Data); ok {
			return graph.DataAsString(data)
		}
	case "NSData", "NSMutableData":
		for _, key := range []plist.String{"NS.data", "NS.bytes"} {
			if data, ok := instance.Get(key).(plist.Data); ok {
				return data
			}
		}
	case "NSNumber":
		for _, key := range []plist.String{"NS.intval", "NS.dblval", "NS.boolval", "NS.number"} {
			v := instance.Get(key)
			switch v.(type) {
			case plist.Int, plist.BigInt, plist.Real, plist.Bool:
				return v
			}
		}
	case "NSDate":
		switch seconds := instance.Get("NS.time").(type) {
		case plist.Real:
			return plist.Date(seconds)
		case plist.Int:
			if graph.IsExact(int64(seconds)) {
				return plist.Date(seconds)
			}
		}
	}
	return nil
}

// decimal returns the value of an NSDecimalNumber.
func decimal(instance plist.Dict) (string, bool) {
	const littleEndian, bigEndian = 1, 2
	mantissa, _ := instance.Get("NS.mantissa").(plist.Data)
	order, _ := instance.Get("NS.mantissa.bo").(plist.Int)
	length, hasLength := instance.Get("NS.length").(plist.Int)
	exponent, hasExponent := instance.Get("NS.exponent").(plist.Int)
	negative, hasSign := instance.Get("NS.negative").(plist.Bool)
	_, hasCompact := instance.Get("NS.compact").(plist.Bool)
	if len(instance) != 7 || !hasLength || !hasExponent || !hasSign || !hasCompact {
		return "", false
	}
	if len(mantissa) != 16 || order != littleEndian && order != bigEndian {
		return "", false
	}
	word := binary.LittleEndian.Uint16
	if order == bigEndian {
		word = binary.BigEndian.Uint16
	}
	d := cocoa.Decimal{Length: int64(length), Exponent: int64(exponent), Negative: bool(negative)}
	for i := range d.Mantissa {
		d.Mantissa[i] = word(mantissa[2*i:])
	}
	return d.Text()
}

// spelledOut returns the field that an NSURL or an NSIndexSet has beside its own.
func (b *builder) spelledOut(class string, fields plist.Dict) graph.Tagged {
	switch class {
	case "NSURL":
		if address, ok := b.url(fields, 0); ok {
			return graph.Tag("$url", graph.Spell(address))
		}
	case "NSIndexSet", "NSMutableIndexSet":
		if ranges, ok := b.ranges(fields); ok {
			return graph.Tag("$ranges", ranges)
		}
	}
	return nil
}

// url resolves an NSURL's NS.relative against its NS.base, which is nil or an NSURL.
func (b *builder) url(fields plist.Dict, depth int) (string, bool) {
	relative, ok := b.String(fields.Get("NS.relative"))
	uid, _ := fields.Get("NS.base").(plist.UID)
	if !ok || !b.Has(uid) || depth > cocoa.MaxBases || !b.Repeat(len(relative)) {
		return "", false
	}
	if b.IsNil(graph.Ref(uid)) {
		return relative, true
	}
	baseFields, _ := b.slots[uid].(plist.Dict)
	if len(baseFields) != 3 {
		return "", false
	}
	base, ok := b.url(baseFields, depth+1)
	if !ok {
		return "", false
	}
	return cocoa.ResolveURL(base, relative)
}

// ranges returns an NSIndexSet as pairs of location and length. One range is in
// fields of its own, and more are varints in NSRangeData.
func (b *builder) ranges(fields plist.Dict) (graph.List, bool) {
	count, hasCount := fields.Get("NSRangeCount").(plist.Int)
	location, hasLocation := fields.Get("NSLocation").(plist.Int)
	length, hasLength := fields.Get("NSLength").(plist.Int)
	if count == 1 && hasLocation && hasLength {
		return graph.List{graph.List{b.Value(location), b.Value(length)}}, true
	}
	data, _ := b.Bytes(fields.Get("NSRangeData"))
	const growth = 4
	if !hasCount || !b.Repeat(growth*len(data)) {
		return nil, false
	}
	numbers, ok := cocoa.Varints(data)
	if !ok || len(numbers)%2 != 0 || int64(len(numbers)/2) != int64(count) {
		return nil, false
	}
	var ranges graph.List
	for pair := range slices.Chunk(numbers, 2) {
		ranges = append(ranges, graph.List{graph.Unsigned(pair[0]), graph.Unsigned(pair[1])})
	}
	return ranges, true
}
