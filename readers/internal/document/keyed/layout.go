package keyed

import "strconv"

// maxLevel is how deep the JSON may nest. Many parsers stop at 100 or 128.
const maxLevel = 100

// layOut gives each object the shallowest level at which a ref to it is found, by
// a breadth-first search. It returns the objects that are left: those that nothing
// leads to, and those that would pass maxLevel.
func (d *document) layOut() (table []ref) {
	count := func(id ref, _ int) { d.objects[id].uses++ }
	walk(d.root, 1, count)
	for _, o := range d.objects {
		if !o.implied {
			walk(o.value, 1, count)
		}
	}
	// What is implied holds no refs, unless it is a class record with a long name.
	for _, o := range d.objects {
		if o.implied && o.uses > 0 {
			walk(o.value, 1, count)
		}
	}

	var queue [maxLevel + 2][]ref
	reach := func(id ref, level int) { queue[level] = append(queue[level], id) }
	walk(d.root, 1, reach)
	for level := range queue {
		for _, id := range queue[level] {
			o := &d.objects[id]
			if o.level != 0 || o.tooDeep {
				continue
			}
			inner := level
			if o.wrapped() {
				inner++
			}
			if o.tooDeep = walk(o.value, inner, func(ref, int) {}) > maxLevel; !o.tooDeep {
				o.level = int16(level)
				walk(o.value, inner, reach)
			}
		}
	}

	for id, o := range d.objects {
		if o.level == 0 && o.value != nil && (o.uses > 0 || !o.implied) {
			table = append(table, ref(id))
		}
	}
	return table
}

// wrapped reports whether o goes inside a record, for want of a place for its $id.
// A lone ref does too, so that each step of the search goes down a level.
func (o *object) wrapped() bool {
	switch o.value.(type) {
	case record, tagged:
		return false
	case ref:
		return true
	}
	return o.uses > 1
}

// walk calls visit for each ref in n, which is at the given level, and returns the
// deepest level that n takes up with each written as {"$ref": id}.
func walk(n node, level int, visit func(ref, int)) (deepest int) {
	var fields []field
	switch n := n.(type) {
	case ref:
		visit(n, level)
	case list:
		deepest = level
		for _, item := range n {
			deepest = max(deepest, walk(item, level+1, visit))
		}
		return deepest
	case record:
		fields = n
	case tagged:
		fields = n
	default:
		return level - 1
	}
	deepest = level
	for _, f := range fields {
		deepest = max(deepest, walk(f.value, level+1, visit))
	}
	return deepest
}

func (id ref) String() string { return strconv.Itoa(int(id)) }
