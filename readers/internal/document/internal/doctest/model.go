package doctest

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// A Vertex is a scalar, or a container of other slots.
type Vertex struct {
	Scalar any
	Class  string
	Keys   []int    // of a dictionary
	Names  []string // of an instance's fields
	Items  []int
	Other  bool // use the second stored form, where there is one
}

// A Model is a graph of objects by slot. Slot 0 is nil.
type Model []Vertex

var (
	classNames = []string{"NSArray", "NSDictionary", "Demo.Fish", "Demo.Tank"}
	keyGen     = rapid.StringMatching(`\$(id|ref|class|value|entries|\$)|[a-cé🐠]{1,2}`)
	scalarGen  = rapid.OneOf(
		rapid.Just[any](nil), rapid.Bool().AsAny(), rapid.Int64().AsAny(), rapid.Float64().AsAny(),
		keyGen.AsAny(), rapid.StringMatching(`[ -~\n\té]{0,9}|x{150}[ab]`).AsAny(),
		rapid.Map(rapid.IntRange(0, 300), func(n int) any { return slices.Repeat([]byte{0xfe}, n) }),
	)
)

// Draw returns a random graph.
func Draw(t *rapid.T) Model {
	// A chain in front pushes the rest towards the limit on depth, and over it.
	chain := rapid.SampledFrom([]int{0, 0, 0, 90, 96, 110}).Draw(t, "chain")
	g := make(Model, 1+chain+rapid.IntRange(1, 25).Draw(t, "size"))
	slot := rapid.IntRange(chain, len(g)-1)
	for i := 1; i < len(g); i++ {
		v := &g[i]
		if i <= chain {
			*v = Vertex{Class: "NSArray", Items: []int{i + 1}}
			continue
		}
		v.Other = rapid.Bool().Draw(t, "other form")
		if rapid.Bool().Draw(t, "scalar") {
			v.Scalar = scalarGen.Draw(t, "value")
			continue
		}
		v.Class = rapid.SampledFrom(classNames).Draw(t, "class")
		n := rapid.IntRange(0, 4).Draw(t, "count")
		v.Items = rapid.SliceOfN(slot, n, n).Draw(t, "items")
		if v.Class == "NSDictionary" {
			v.Keys = rapid.SliceOfN(slot, n, n).Draw(t, "keys")
		} else if v.Class != "NSArray" {
			v.Names = rapid.SliceOfNDistinct(keyGen, n, n, rapid.ID).Draw(t, "names")
		}
	}
	return g
}

// Roots returns the first slots from which all the others can be reached.
func (g Model) Roots() (roots []int) {
	reached := make([]bool, len(g))
	var reach func(slot int)
	reach = func(slot int) {
		if reached[slot] {
			return
		}
		reached[slot] = true
		for _, next := range slices.Concat(g[slot].Keys, g[slot].Items) {
			reach(next)
		}
	}
	for slot := range g {
		if !reached[slot] {
			roots = append(roots, slot)
			reach(slot)
		}
	}
	return roots
}

// Escape adds a dollar to a key that starts with one.
func Escape(key string) string {
	if key != "" && key[0] == '$' {
		return "$" + key
	}
	return key
}

// Seed makes runs repeatable, unless the command line gives another seed.
func Seed(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
}
