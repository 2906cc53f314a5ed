package typedstream

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/cocoa"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// Foundation's own classes become plain values, but only if the name and all the
// groups are as Foundation writes them. Subclasses write other groups first.

// plainName returns the name of o's class, or "" if o must keep its $class.
func (b *builder) plainName(o *object) string {
	if !o.ended || !b.classes[o.class].listed {
		return ""
	}
	return o.class.name
}

func (b *builder) flattenScalar(id graph.Ref, o *object) {
	switch b.plainName(o) {
	case "NSString", "NSMutableString":
		if o.shape() == "+" && o.values[0] != nil {
			b.SetScalar(id, o.values[0])
		}
	case "NSData", "NSMutableData":
		if data, ok := o.counted(); ok && len(o.types) == 2 {
			b.SetScalar(id, data)
		}
	case "NSNumber":
		if isNumber(o) {
			b.SetScalar(id, o.values[1])
		}
	case "NSDate":
		if o.shape() == "d" {
			b.SetScalar(id, plist.Date(o.real(0)))
		}
	case "NSNull":
		if len(o.types) == 0 {
			b.SetShort(id, graph.Tag("$null", graph.True))
		}
	case "NSDecimalNumber", "NSDecimalNumberPlaceholder":
		if digits, ok := decimal(o); ok {
			b.SetShort(id, graph.Tag("$decimal", graph.Text(digits)))
		}
	}
}

// integer and real return a value whose type is known from the shape.
func (c *contents) integer(i int) int64 { return int64(c.values[i].(plist.Int)) }
func (c *contents) real(i int) float64  { return float64(c.values[i].(plist.Real)) }

// count returns the first value, if it is a group of one integer.
func (c *contents) count() (int64, bool) {
	if len(c.types) == 0 || c.types[0] != "i" && c.types[0] != "I" {
		return 0, false
	}
	return c.integer(0), true
}

// counted returns the bytes of contents that start with a length and an array of that many.
func (c *contents) counted() (plist.Data, bool) {
	length, ok := c.count()
	if !ok || len(c.types) < 2 || c.types[1] != fmt.Sprintf("[%dc]", length) {
		return nil, false
	}
	return c.values[1].(plist.Data), true
}

// isNumber reports whether o is a C string of a number's type, and then such a number.
func isNumber(o *object) bool {
	if len(o.types) != 2 || o.types[0] != "*" {
		return false
	}
	letter := o.types[1]
	return len(letter) == 1 && strings.Contains(numberTypes, letter) && o.values[0] == plist.String(letter)
}

// decimal reads the exponent, length, sign, a flag that does not matter, and the words.
func decimal(o *object) (string, bool) {
	if o.shape() != "i S C C I [8S]" || o.integer(4) != 8 {
		return "", false
	}
	d := cocoa.Decimal{Exponent: o.integer(0), Length: o.integer(1), Negative: o.integer(2) != 0}
	for i, word := range o.values[5].(plist.Array) {
		d.Mantissa[i] = uint16(word.(plist.Int))
	}
	return d.Text()
}

// collection flattens an array, a set or a dictionary, or returns nil.
func (b *builder) collection(o *object) graph.Node {
	switch b.plainName(o) {
	case "NSArray", "NSMutableArray", "NSSet", "NSMutableSet", "NSOrderedSet", "NSMutableOrderedSet":
		if items, ok := o.members(1); ok {
			return b.List(items)
		}
	case "NSDictionary", "NSMutableDictionary":
		if members, ok := o.members(2); ok {
			dict := make(plist.Dict, len(members)/2)
			for i := range dict {
				dict[i] = plist.Pair{Key: members[2*i], Value: members[2*i+1]}
			}
			return b.Dictionary(dict)
		}
	}
	return nil
}

// members returns the objects after a count, if that is all there is, and there
// are so many for each.
func (c *contents) members(each int64) (plist.Array, bool) {
	count, ok := c.count()
	if !ok || count*each != int64(len(c.types)-1) {
		return nil, false
	}
	if slices.ContainsFunc(c.types[1:], func(t string) bool { return t != "@" }) {
		return nil, false
	}
	return c.values[1:], true
}
