package keyed

import (
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	library "howett.net/plist"
	"pgregory.net/rapid"
)

// A vertex is a scalar, or a container of other slots.
type vertex struct {
	Scalar any
	Class  string
	Keys   []int    // of a dictionary
	Names  []string // of an instance's fields
	Items  []int
	Other  bool // use the second stored form
}

// A model is a keyed archive's objects by slot. Slot 0 is nil.
type model []vertex

var (
	classNames = []string{"NSArray", "NSDictionary", "Demo.Fish", "Demo.Tank", "NSMutableString", "NSMutableData"}
	keyGen     = rapid.StringMatching(`\$(id|ref|class|value|entries|\$)|[a-cé🐠]{1,2}`)
	scalarGen  = rapid.OneOf(
		rapid.Just[any](nil), rapid.Bool().AsAny(), rapid.Int64().AsAny(), rapid.Float64().AsAny(),
		keyGen.AsAny(), rapid.StringMatching(`[ -~\n\té]{0,9}|x{150}[ab]`).AsAny(),
		rapid.Map(rapid.IntRange(0, 300), func(n int) any { return slices.Repeat([]byte{0xfe}, n) }),
	)
)

func drawGraph(t *rapid.T) model {
	// A chain in front pushes the rest towards the limit on depth, and over it.
	chain := rapid.SampledFrom([]int{0, 0, 0, 90, 96, 110}).Draw(t, "chain")
	g := make(model, 1+chain+rapid.IntRange(1, 25).Draw(t, "size"))
	slot := rapid.IntRange(chain, len(g)-1)
	for i := 1; i < len(g); i++ {
		v := &g[i]
		if i <= chain {
			*v = vertex{Class: "NSArray", Items: []int{i + 1}}
			continue
		}
		v.Other = rapid.Bool().Draw(t, "other form")
		if rapid.Bool().Draw(t, "scalar") {
			v.Scalar = scalarGen.Draw(t, "value")
			continue
		}
		v.Class = rapid.SampledFrom(classNames[:4]).Draw(t, "class")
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

func dollar(key string) string {
	if key != "" && key[0] == '$' {
		return "$" + key
	}
	return key
}

func (g model) archive() dict {
	var slots array
	for _, v := range g[1:] {
		slots = append(slots, v.stored(func(name string) uid { return uid(len(g) + slices.Index(classNames, name)) }))
	}
	for _, name := range classNames {
		slots = append(slots, classRecord(name))
	}
	return archive(slots...)
}

func (v vertex) stored(class func(string) uid) any {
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
			if refs = append(refs, uid(slot)); v.Other {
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
			fields[dollar(name)] = uid(v.Items[i])
		}
	}
	return fields
}

// A comparison walks a graph and its JSON together.
type comparison struct {
	*resolver
	t     *rapid.T
	graph model
	seen  map[int]bool
}

func (c *comparison) equal(slot int, want, got any) {
	if diff := cmp.Diff(want, got); diff != "" {
		c.t.Fatalf("slot %d (-want +got):\n%s\n%s", slot, diff, c.files["archive.json"])
	}
}

func (c *comparison) compare(slot int, got any) {
	v := c.graph[slot]
	if v.Class == "" {
		c.seen[slot] = true
		c.equal(slot, v.Scalar, c.scalar(c.follow(got)))
		return
	}
	members, _ := got.(dict)
	if id, ok := members["$id"]; ok {
		c.equal(slot, json.Number(strconv.Itoa(slot)), id)
	}
	if id, ok := members["$ref"]; ok {
		c.equal(slot, json.Number(strconv.Itoa(slot)), id)
		return
	}
	if c.seen[slot] {
		c.t.Fatalf("slot %d is written twice", slot)
	}
	c.seen[slot] = true

	members = maps.Clone(members)
	delete(members, "$id")
	items, _ := c.follow(got).(array)
	pairs, hasPairs := members["$entries"].(array)
	switch {
	case v.Class == "NSArray":
	case hasPairs:
		for i, pair := range pairs {
			c.compare(v.Keys[i], pair.(array)[0])
			items = append(items, pair.(array)[1])
		}
	case v.Class == "NSDictionary":
		c.equal(slot, len(v.Keys), len(members))
		for _, key := range v.Keys {
			c.seen[key], items = true, append(items, members[dollar(c.graph[key].Scalar.(string))])
		}
	default:
		c.equal(slot, v.Class, members["$class"])
		c.equal(slot, array{v.Class, "NSObject"}, c.document["classes"].(dict)[v.Class])
		c.equal(slot, len(v.Names)+1, len(members))
		for _, name := range v.Names {
			items = append(items, members[dollar(name)])
		}
	}
	c.equal(slot, len(v.Items), len(items))
	for i, item := range items {
		c.compare(v.Items[i], item)
	}
}

func (c *comparison) scalar(v any) (value any) {
	var err error
	members, _ := v.(dict)
	number, isNumber := v.(json.Number)
	switch {
	case isNumber && strings.ContainsAny(string(number), ".e"):
		value, err = number.Float64()
	case isNumber:
		value, err = number.Int64()
	case members["$int"] != nil:
		value, err = strconv.ParseInt(members["$int"].(string), 10, 64)
	case members["$real"] != nil:
		value = map[any]float64{"Infinity": math.Inf(1), "-Infinity": math.Inf(-1)}[members["$real"]]
	case members["$data"] != nil:
		value, err = base64.StdEncoding.DecodeString(members["$data"].(string))
	case members["$file"] != nil:
		value = []byte(c.files[members["$file"].(string)])
	default:
		value = v
	}
	if err != nil {
		c.t.Fatal(err)
	}
	return value
}

func TestRandomGraphsSurvive(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(rt *rapid.T) {
		g := drawGraph(rt)
		encoding := rapid.SampledFrom([]int{library.BinaryFormat, library.XMLFormat}).Draw(rt, "encoding")
		var r trial
		if err := r.run(marshal(t, g.archive(), encoding)); err != nil {
			rt.Fatal(err)
		}
		resolved, err := newResolver(r.files, "")
		if err != nil {
			rt.Fatal(err)
		}
		c := comparison{resolved, rt, g, map[int]bool{}}
		c.compare(1, c.document["top"].(dict)["root"])
		table, _ := c.document["objects"].(dict)
		for slot, v := range g {
			if got, ok := table[strconv.Itoa(slot)]; ok {
				c.compare(slot, got)
			} else if v.Class == "" && v.Scalar == nil {
				c.seen[slot] = true
			}
		}
		for slot, v := range g {
			// A binary list stores equal scalars once, so one can stand for an unused twin.
			hasTwin := false
			for other := range c.seen {
				hasTwin = hasTwin || v.Scalar != nil && reflect.DeepEqual(v.Scalar, g[other].Scalar)
			}
			if !c.seen[slot] && !hasTwin {
				rt.Fatalf("slot %d is lost:\n%s", slot, r.files["archive.json"])
			}
		}
	})
}

// seedRapid makes runs repeatable, unless the command line gives another seed.
func seedRapid(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
}
