package graph

// maxLevel is how deep the JSON may nest. Many parsers stop at 100 or 128.
const maxLevel = 100

// layOut gives each object its level. It returns the objects that are left: those
// that nothing leads to, and those that would pass maxLevel.
func (d *Document) layOut() (table []Ref) {
	d.countUses()
	d.place()
	for id, o := range d.objects {
		if o.level == 0 && o.value != nil && (o.uses > 0 || !o.implied) {
			table = append(table, Ref(id))
		}
	}
	return table
}

func (d *Document) countUses() {
	count := func(id Ref, _ int) {
		o := &d.objects[id]
		o.uses = min(o.uses+1, 2)
	}
	walk(d.Root, 1, count)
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
}

// place gives each object the shallowest level at which a ref to it is found, by
// a breadth-first search.
func (d *Document) place() {
	var queue [maxLevel + 2][]Ref
	reach := func(id Ref, level int) {
		if d.objects[id].level == 0 {
			queue[level] = append(queue[level], id)
		}
	}
	walk(d.Root, 1, reach)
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
			o.tooDeep = !fits(o.value, inner)
			if !o.tooDeep {
				o.level = int16(level)
				walk(o.value, inner, reach)
			}
		}
	}
}

// wrapped reports whether o goes inside a record, for want of a place for its $id.
// A lone ref does too, so that each step of the search goes down a level.
func (o *object) wrapped() bool {
	switch o.value.(type) {
	case Record, Tagged:
		return false
	case Ref:
		return true
	}
	return o.uses > 1
}

// fits reports whether n can be written at the given level.
func fits(n Node, level int) bool { return walk(n, level, func(Ref, int) {}) <= maxLevel }

// walk calls visit for each ref in n, which is at the given level, and returns the
// deepest level that n takes up with each written as {"$ref": id}.
func walk(n Node, level int, visit func(Ref, int)) (deepest int) {
	var fields []Field
	switch n := n.(type) {
	case Ref:
		visit(n, level)
	case List:
		deepest = level
		for _, item := range n {
			deepest = max(deepest, walk(item, level+1, visit))
		}
		return deepest
	case Record:
		fields = n
	case Tagged:
		fields = n
	default:
		return level - 1
	}
	deepest = level
	for _, f := range fields {
		deepest = max(deepest, walk(f.Value, level+1, visit))
	}
	return deepest
}
