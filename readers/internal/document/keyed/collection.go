package keyed

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// collection flattens one of Foundation's own arrays, sets and dictionaries. It
// returns nil for another class, or for any other fields than these:
//
//	NS.objects, and NS.keys for a dictionary      arrays
//	NS.object.0, NS.key.0, NS.object.1 and so on  as subclassed archivers write
func (b *builder) collection(class string, fields plist.Dict) graph.Node {
	switch class {
	case "NSArray", "NSMutableArray", "NSSet", "NSMutableSet", "NSOrderedSet", "NSMutableOrderedSet":
		items, ok := numbered(fields, "NS.object.", len(fields))
		if len(fields) == 1 && !ok {
			items, ok = b.column(fields, "NS.objects")
		}
		if ok {
			return b.List(items)
		}
	case "NSDictionary", "NSMutableDictionary":
		if dict, ok := b.pairs(fields); ok {
			return b.Dictionary(dict)
		}
	}
	return nil
}

func (b *builder) pairs(fields plist.Dict) (plist.Dict, bool) {
	keys, hasKeys := b.column(fields, "NS.keys")
	values, hasValues := b.column(fields, "NS.objects")
	switch {
	case len(fields) == 2 && hasKeys && hasValues, len(fields) == 1 && (hasKeys || hasValues):
		if len(keys) != len(values) {
			b.fault(fmt.Errorf("the dictionary has %d keys and %d values", len(keys), len(values)))
			return nil, false
		}
	case len(fields)%2 == 0:
		keys, hasKeys = numbered(fields, "NS.key.", len(fields)/2)
		values, hasValues = numbered(fields, "NS.object.", len(fields)/2)
		if !hasKeys || !hasValues {
			return nil, false
		}
	default:
		return nil, false
	}
	dict := make(plist.Dict, len(keys))
	for i := range dict {
		dict[i] = plist.Pair{Key: keys[i], Value: values[i]}
	}
	return dict, true
}

// column returns the array under key, if there is one.
func (b *builder) column(fields plist.Dict, key plist.String) (plist.Array, bool) {
	switch v := fields.Get(key).(type) {
	case plist.Array:
		return v, true
	case nil:
	default:
		b.fault(errors.New("the collection's " + string(key) + " is not an array"))
	}
	return nil, false
}

// numbered returns the values of the keys prefix0 to prefix(n-1), if all are there.
func numbered(fields plist.Dict, prefix string, n int) (plist.Array, bool) {
	values := make(plist.Array, n)
	found := 0
	for _, p := range fields {
		key, _ := p.Key.(plist.String)
		digits, ok := strings.CutPrefix(string(key), prefix)
		if !ok {
			continue
		}
		i, err := strconv.Atoi(digits)
		if err != nil || i < 0 || i >= n || digits != strconv.Itoa(i) || values[i] != nil || p.Value == nil {
			return nil, false
		}
		values[i] = p.Value
		found++
	}
	return values, found == n
}
