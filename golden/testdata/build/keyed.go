package build

import (
	"fmt"

	"howett.net/plist"
)

// BinaryList encodes v, which is made of the types that howett.net/plist takes.
func BinaryList(v any) []byte { return must(plist.Marshal(v, plist.BinaryFormat)) }

// XMLList is BinaryList for XML.
func XMLList(v any) []byte { return must(plist.Marshal(v, plist.XMLFormat)) }

// Keyed returns the property list of a keyed archive whose root is the first of
// slots, which is slot 1.
func Keyed(slots ...any) map[string]any {
	return map[string]any{
		"$archiver": "NSKeyedArchiver",
		"$version":  100000,
		"$top":      map[string]any{"root": plist.UID(1)},
		"$objects":  append([]any{"$null"}, slots...),
	}
}

// KeyedClass returns the record of a class that inherits from NSObject.
func KeyedClass(name string) map[string]any {
	return map[string]any{"$classname": name, "$classes": []any{name, "NSObject"}}
}

// ManyObjects returns a keyed archive of about n objects: an array of instances
// of four fields that point back at it, each with a string of its own.
func ManyObjects(n int) map[string]any {
	const array, arrayClass, fishClass plist.UID = 1, 2, 3
	slots := []any{nil, KeyedClass("NSArray"), KeyedClass("Demo.Fish")}
	var items []any
	for len(slots) < n {
		slot := plist.UID(len(slots) + 1)
		fish := map[string]any{
			"$class": fishClass, "name": slot + 1, "tank": array,
			"number": len(slots), "weight": float64(len(slots)) / 8,
		}
		items = append(items, slot)
		slots = append(slots, fish, fmt.Sprint("fish ", slot))
	}
	slots[0] = map[string]any{"$class": arrayClass, "NS.objects": items}
	return Keyed(slots...)
}
