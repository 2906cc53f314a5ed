package keyed_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

var classNames = []string{"NSArray", "NSDictionary", "Demo.Fish", "Demo.Tank", "NSMutableString", "NSMutableData"}

func archiveOf(g doctest.Model) dict {
	classAt := func(name string) uid { return uid(len(g) + slices.Index(classNames, name)) }
	var slots array
	for _, v := range g[1:] {
		slots = append(slots, stored(v, classAt))
	}
	for _, name := range classNames {
		slots = append(slots, build.KeyedClass(name))
	}
	return build.Keyed(slots...)
}

func stored(v doctest.Vertex, class func(string) uid) any {
	if s, ok := v.Scalar.(string); ok && (v.Other || s == "$null") {
		return dict{"$class": class("NSMutableString"), "NS.string": s}
	}
	if data, ok := v.Scalar.([]byte); ok && v.Other {
		return dict{"$class": class("NSMutableData"), "NS.data": data}
	}
	if v.Scalar != nil {
		return v.Scalar
	}
	if v.Class == "" {
		return "$null"
	}
	fields := dict{"$class": class(v.Class)}
	column := func(name string, slots []int) {
		refs := array{}
		for i, slot := range slots {
			refs = append(refs, uid(slot))
			if v.Other {
				fields[fmt.Sprintf("%s.%d", name, i)] = uid(slot)
			}
		}
		if !v.Other {
			fields[name+"s"] = refs
		}
	}
	switch v.Class {
	case "NSDictionary":
		column("NS.key", v.Keys)
		fallthrough
	case "NSArray":
		column("NS.object", v.Items)
	default:
		for i, name := range v.Names {
			fields[doctest.Escape(name)] = uid(v.Items[i])
		}
	}
	return fields
}

func TestRandomGraphsSurvive(t *testing.T) {
	doctest.Seed(t)
	rapid.Check(t, func(rt *rapid.T) {
		g := doctest.Draw(rt)
		encoding := rapid.SampledFrom([]string{"binary", "XML"}).Draw(rt, "encoding")
		c := doctest.Comparison{Model: g, Roots: map[string]int{"root": 1}}
		c.Run(rt, encoders[encoding](archiveOf(g)))
	})
}
