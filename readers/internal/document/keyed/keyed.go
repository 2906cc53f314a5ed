// Package keyed converts a Cocoa keyed archive, which is a property list that holds
// a graph of objects:
//
//	$archiver, $version  who wrote it
//	$objects             an array of slots; a UID anywhere is an index into it
//	$top                 the named entry points
//
// A slot is "$null", a scalar, a class record with $classname and $classes, or an
// instance: a dictionary of fields whose $class is the UID of a class record.
package keyed

import (
	"slices"

	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// An Archive is the parts of a keyed archive.
type Archive struct {
	Archiver, Version plist.Value
	Top               plist.Dict
	Slots             plist.Array
	Extra             plist.Dict // any other keys

	// Classes are the slots of class records to list, even if no instance has them.
	Classes []plist.UID
	// Explain, if not nil, is graph.Builder.Explain.
	Explain func(key string, data []byte) graph.Tagged
}

// Split returns the archive that a property list holds, or nil if it is a plain one.
func Split(root plist.Value) *Archive {
	dict, _ := root.(plist.Dict)
	slots, hasSlots := dict.Get("$objects").(plist.Array)
	top, hasTop := dict.Get("$top").(plist.Dict)
	if !hasSlots || !hasTop {
		return nil
	}
	a := &Archive{
		Archiver: dict.Get("$archiver"),
		Version:  dict.Get("$version"),
		Top:      top,
		Slots:    slots,
		Extra:    without(dict, "$archiver", "$version", "$objects", "$top"),
	}
	// Build empties the slots, and a list can have the same array in another place too.
	rest := slices.Concat(top, a.Extra, plist.Dict{{Key: a.Archiver, Value: a.Version}})
	if slices.ContainsFunc(rest, hasContainer) {
		a.Slots = slices.Clone(slots)
	}
	return a
}

func hasContainer(p plist.Pair) bool {
	for _, v := range []plist.Value{p.Key, p.Value} {
		switch v.(type) {
		case plist.Array, plist.Dict:
			return true
		}
	}
	return false
}

// without returns dict less the first pair for each of the keys.
func without(dict plist.Dict, keys ...plist.String) plist.Dict {
	dict = slices.Clone(dict)
	for _, key := range keys {
		dict = remove(dict, key)
	}
	return dict
}

// remove deletes the first pair with that key, in place.
func remove(dict plist.Dict, key plist.String) plist.Dict {
	for i, p := range dict {
		if k, ok := p.Key.(plist.String); ok && k == key {
			return slices.Delete(dict, i, i+1)
		}
	}
	return dict
}
