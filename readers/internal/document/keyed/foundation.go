package keyed

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"net/url"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// foundationScalar flattens an instance of one of Foundation's own scalar classes.
// It returns nil unless the class and all the fields are as Foundation writes them.
func (b *builder) foundationScalar(instance plist.Dict) (n node) {
	c := b.classOf(instance)
	if c == nil || !c.listed {
		return nil
	}
	switch c.name {
	case "NSNull":
		if len(instance) == 1 {
			n = tagged{{"$null", literal("true")}}
		}
	case "NSUUID":
		if id, ok := instance.Get("NS.uuidbytes").(plist.Data); ok && len(id) == 16 && len(instance) == 2 {
			n = tagged{{"$uuid", text(fmt.Sprintf("%X-%X-%X-%X-%X", id[:4], id[4:6], id[6:8], id[8:10], id[10:]))}}
		}
	case "NSDecimalNumber", "NSDecimalNumberPlaceholder":
		if digits, ok := decimal(instance); ok {
			n = tagged{{"$decimal", text(digits)}}
		}
	default:
		if v := b.unwrap(instance); v != nil {
			n = b.scalar(v, b.slot)
		}
	}
	if n != nil {
		b.summary.instances[c.name]++
	}
	return n
}

// unwrap returns the property-list value that is all there is to an instance, or nil.
func (b *builder) unwrap(instance plist.Dict) plist.Value {
	if len(instance) != 2 {
		return nil
	}
	switch b.classOf(instance).name {
	case "NSString", "NSMutableString":
		if s, ok := instance.Get("NS.string").(plist.String); ok {
			return s
		}
		if data, ok := instance.Get("NS.bytes").(plist.Data); ok {
			return dataAsString(data)
		}
	case "NSData", "NSMutableData":
		for _, key := range []plist.String{"NS.data", "NS.bytes"} {
			if data, ok := instance.Get(key).(plist.Data); ok {
				return data
			}
		}
	case "NSNumber":
		for _, key := range []plist.String{"NS.intval", "NS.dblval", "NS.boolval", "NS.number"} {
			switch v := instance.Get(key); v.(type) {
			case plist.Int, plist.BigInt, plist.Real, plist.Bool:
				return v
			}
		}
	case "NSDate":
		switch seconds := instance.Get("NS.time").(type) {
		case plist.Real:
			return plist.Date(seconds)
		case plist.Int:
			if -maxExact <= seconds && seconds <= maxExact {
				return plist.Date(seconds)
			}
		}
	}
	return nil
}

// decimal returns the value of an NSDecimalNumber. Its mantissa is eight 16-bit
// words, least significant first, of which those past NS.length are garbage.
func decimal(instance plist.Dict) (string, bool) {
	mantissa, _ := instance.Get("NS.mantissa").(plist.Data)
	order, _ := instance.Get("NS.mantissa.bo").(plist.Int)
	length, hasLength := instance.Get("NS.length").(plist.Int)
	exponent, hasExponent := instance.Get("NS.exponent").(plist.Int)
	negative, hasSign := instance.Get("NS.negative").(plist.Bool)
	_, hasCompact := instance.Get("NS.compact").(plist.Bool)
	if len(instance) != 7 || !hasLength || !hasExponent || !hasSign || !hasCompact ||
		len(mantissa) != 16 || order != 1 && order != 2 || length < 0 || length > 8 ||
		exponent < math.MinInt8 || exponent > math.MaxInt8 {
		return "", false
	}
	if length == 0 && negative {
		return "NaN", true
	}
	word := binary.LittleEndian.Uint16
	if order == 2 {
		word = binary.BigEndian.Uint16
	}
	n := new(big.Int)
	for i := length - 1; i >= 0; i-- {
		n.Lsh(n, 16).Add(n, big.NewInt(int64(word(mantissa[2*i:]))))
	}
	digits := n.String()
	if places := -int(exponent); places > 0 {
		digits = strings.Repeat("0", max(places+1-len(digits), 0)) + digits
		digits = digits[:len(digits)-places] + "." + digits[len(digits)-places:]
	} else if n.Sign() != 0 {
		digits += strings.Repeat("0", -places)
	}
	if negative {
		digits = "-" + digits
	}
	return digits, true
}

// readable returns a field that spells out what is hard to see in the stored ones.
func (b *builder) readable(class string, fields plist.Dict) []field {
	switch class {
	case "NSURL":
		if address, ok := b.url(fields, 0); ok {
			return []field{{"$url", spell(plist.String(address))}}
		}
	case "NSIndexSet", "NSMutableIndexSet":
		if ranges, ok := b.ranges(fields); ok {
			return []field{{"$ranges", ranges}}
		}
	}
	return nil
}

// url resolves an NSURL's NS.relative against its NS.base, which is nil or an NSURL.
func (b *builder) url(fields plist.Dict, depth int) (string, bool) {
	const deepest = 4
	relative, ok := resolve[plist.String](b, fields.Get("NS.relative"))
	uid, _ := fields.Get("NS.base").(plist.UID)
	if !ok || !b.hasSlot(uid) || depth > deepest || !b.repeat(len(relative)) {
		return "", false
	}
	if b.scalars[uid] == null {
		return string(relative), true
	}
	baseFields, _ := b.slots[uid].(plist.Dict)
	if len(baseFields) != 3 {
		return "", false
	}
	address, ok := b.url(baseFields, depth+1)
	resolved, err := url.Parse(address)
	if err == nil {
		resolved, err = resolved.Parse(string(relative))
	}
	if !ok || err != nil {
		return "", false
	}
	return resolved.String(), true
}

// ranges returns an NSIndexSet as pairs of location and length. One range is in
// fields of its own, and more are varints in NSRangeData.
func (b *builder) ranges(fields plist.Dict) (list, bool) {
	count, ok := fields.Get("NSRangeCount").(plist.Int)
	location, hasLocation := fields.Get("NSLocation").(plist.Int)
	length, hasLength := fields.Get("NSLength").(plist.Int)
	if count == 1 && hasLocation && hasLength {
		return list{list{signed(int64(location)), signed(int64(length))}}, true
	}
	data, _ := resolve[plist.Data](b, fields.Get("NSRangeData"))
	const growth = 4
	if !ok || !b.repeat(growth*len(data)) {
		return nil, false
	}
	var ranges list
	for len(data) > 0 {
		pair := make(list, 2)
		for i := range pair {
			v, n := binary.Uvarint(data)
			if n <= 0 {
				return nil, false
			}
			pair[i], data = unsigned(v), data[n:]
		}
		ranges = append(ranges, pair)
	}
	return ranges, len(ranges) == int(count)
}
