package typedstream_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

// objectsOf returns the object for each slot, or nil.
func objectsOf(g doctest.Model) []any {
	objects := make([]any, len(g))
	for slot, v := range g {
		switch scalar := v.Scalar.(type) {
		case bool:
			objects[slot] = cs.Number("B", map[bool]byte{true: 1}[scalar])
		case int64:
			objects[slot] = cs.Number("q", scalar)
		case float64:
			objects[slot] = cs.Number("d", scalar)
		case string:
			objects[slot] = cs.String(scalar)
		case []byte:
			objects[slot] = cs.Data(scalar)
		}
		if v.Class != "" {
			objects[slot] = cs.Object(v.Class)
		}
	}
	for slot, v := range g {
		if v.Class != "" {
			objects[slot].(*build.StreamObject).Groups = groupsOf(v, objects)
		}
	}
	return objects
}

func groupsOf(v doctest.Vertex, objects []any) []build.Group {
	var members []any
	for i, item := range v.Items {
		if v.Keys != nil {
			members = append(members, objects[v.Keys[i]])
		}
		members = append(members, objects[item])
	}
	groups := cs.Collection(v.Class, len(v.Items), members...).Groups
	switch {
	case strings.HasPrefix(v.Class, "NS"):
		return groups
	case v.Other && len(members) > 0:
		return []build.Group{group(strings.Repeat("@", len(members)), members...)}
	}
	return groups[1:] // less the count
}

func TestRandomGraphsSurvive(t *testing.T) {
	doctest.Seed(t)
	rapid.Check(t, func(rt *rapid.T) {
		g := doctest.Draw(rt)
		objects := objectsOf(g)
		c := doctest.Comparison{Model: g, Roots: map[string]int{}, IDs: map[int]int{}, NoNames: true}
		// A stream has only what its roots lead to, so each slot is one unless an earlier one does.
		var roots []build.Group
		for _, slot := range g.Roots() {
			c.Roots[fmt.Sprint("$", len(roots))] = slot
			roots = append(roots, group("@", objects[slot]))
		}
		data := build.Typedstream(rapid.SampledFrom(orders).Draw(rt, "order"), roots...)
		for slot, o := range objects {
			if o != nil {
				c.IDs[slot] = o.(*build.StreamObject).ID
			}
		}
		c.Run(rt, data)
	})
}
