package doctest

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/unapple/unapple/golden/testdata/rig"
)

// A Comparison walks a graph and its JSON together.
type Comparison struct {
	Model Model
	Roots map[string]int // the slot of each key of "top"
	IDs   map[int]int    // by slot, if the format numbers its objects in another way

	NoChains bool // the format has no inheritance chains
	NoNames  bool // the format's fields have no names

	*Resolver
	t    *rapid.T
	seen map[int]bool
}

// Run requires that the archive in data gives back all of the graph.
func (c *Comparison) Run(t *rapid.T, data []byte) {
	resolver, err := NewResolver(Run(t, data).Files, "")
	rig.Check(t, err)
	c.Resolver = resolver
	c.t = t
	c.seen = map[int]bool{}

	for key, slot := range c.Roots {
		c.compare(slot, c.Document["top"].(dict)[key])
	}
	table, _ := c.Document["objects"].(dict)
	for slot, v := range c.Model {
		if v.Class == "" && v.Scalar == nil {
			c.seen[slot] = true
		} else if got, ok := table[c.id(slot)]; ok {
			c.compare(slot, got)
		}
	}
	for slot := range c.Model {
		if !c.seen[slot] && !c.hasTwin(slot) {
			t.Fatalf("slot %d is lost:\n%s", slot, c.files[Name])
		}
	}
}

// hasTwin reports whether an equal scalar was seen. A binary list stores those
// once, so one can stand for another that is unused.
func (c *Comparison) hasTwin(slot int) bool {
	scalar := c.Model[slot].Scalar
	for other := range c.seen {
		if scalar != nil && reflect.DeepEqual(scalar, c.Model[other].Scalar) {
			return true
		}
	}
	return false
}

func (c *Comparison) id(slot int) string {
	if c.IDs != nil {
		return strconv.Itoa(c.IDs[slot])
	}
	return strconv.Itoa(slot)
}

func (c *Comparison) equal(slot int, want, got any) {
	if diff := cmp.Diff(want, got); diff != "" {
		c.t.Fatalf("slot %d (-want +got):\n%s\n%s", slot, diff, c.files["archive.json"])
	}
}

func (c *Comparison) compare(slot int, got any) {
	v := c.Model[slot]
	if v.Class == "" {
		c.seen[slot] = true
		c.equal(slot, v.Scalar, c.scalar(c.Follow(got)))
		return
	}
	members, _ := got.(dict)
	if id, ok := members["$id"]; ok {
		c.equal(slot, json.Number(c.id(slot)), id)
	}
	if id, ok := members["$ref"]; ok {
		c.equal(slot, json.Number(c.id(slot)), id)
		return
	}
	if c.seen[slot] {
		c.t.Fatalf("slot %d is written twice", slot)
	}
	c.seen[slot] = true

	members = maps.Clone(members)
	delete(members, "$id")
	items, _ := c.Follow(got).(array)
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
			c.seen[key] = true
			items = append(items, members[Escape(c.Model[key].Scalar.(string))])
		}
	default:
		c.equal(slot, v.Class, members["$class"])
		chain := array{v.Class, "NSObject"}
		if c.NoChains {
			chain = array{}
		}
		c.equal(slot, chain, c.Document["classes"].(dict)[v.Class])
		if c.NoNames {
			delete(members, "$types")
		}
		c.equal(slot, len(v.Names)+1, len(members))
		for i, name := range v.Names {
			key := Escape(name)
			if c.NoNames {
				key = "$" + strconv.Itoa(i)
			}
			items = append(items, members[key])
		}
	}
	c.equal(slot, len(v.Items), len(items))
	for i, item := range items {
		c.compare(v.Items[i], item)
	}
}

func (c *Comparison) scalar(v any) (value any) {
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
