package keyed

import (
	"bufio"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// indentedLevels is how many levels get a line for each value. Below that the
// indentation would be most of the file.
const indentedLevels = 32

var newLine = "\n" + strings.Repeat("  ", indentedLevels)

// An encoder writes JSON. encoding/json would need the document as a tree, and
// then its text, in memory. Errors wait in w for its Flush.
type encoder struct {
	w       *bufio.Writer
	objects []object
	oneLine bool
}

// encode lays d out and writes it. It can be called once.
func (d *document) encode(w io.Writer) error {
	root := d.root
	if ids := d.layOut(); len(ids) > 0 {
		table := make(record, len(ids))
		for i, id := range ids {
			table[i] = field{id.String(), identified(id, d.objects[id].value)}
		}
		root = append(root, field{"objects", table})
	}
	e := encoder{w: bufio.NewWriter(w), objects: d.objects}
	e.node(root, 1)
	e.write("\n")
	return e.w.Flush()
}

// identified returns n with an $id, after its $class if it has one.
func identified(id ref, n node) node {
	label := field{"$id", literal(id.String())}
	switch n := n.(type) {
	case record:
		if len(n) > 0 && n[0].key == "$class" {
			return slices.Concat(n[:1], record{label}, n[1:])
		}
		return append(record{label}, n...)
	case tagged:
		return append(tagged{label}, n...)
	}
	return record{label, {"$value", n}}
}

func (e *encoder) node(n node, level int) {
	switch n := n.(type) {
	case literal:
		e.write(string(n))
	case text:
		e.text(string(n))
	case ref:
		e.ref(n, level)
	case list:
		e.container("[", "]", len(n), level, func(i int) { e.node(n[i], level+1) })
	case record:
		e.container("{", "}", len(n), level, func(i int) {
			e.text(n[i].key)
			e.write(": ")
			e.node(n[i].value, level+1)
		})
	case tagged:
		outer := e.oneLine
		e.oneLine = true
		e.node(record(n), level)
		e.oneLine = outer
	}
}

// ref writes the object if this is the first ref to it at its level.
func (e *encoder) ref(id ref, level int) {
	o := &e.objects[id]
	if o.written || int(o.level) != level {
		e.write(`{"$ref": ` + id.String() + "}")
		return
	}
	o.written = true
	if o.uses > 1 || o.wrapped() {
		e.node(identified(id, o.value), level)
	} else {
		e.node(o.value, level)
	}
}

func (e *encoder) container(opening, closing string, n, level int, member func(i int)) {
	lines := n > 0 && !e.oneLine && level <= indentedLevels
	e.write(opening)
	for i := range n {
		if i > 0 {
			e.write(",")
		}
		if lines {
			e.write(newLine[:1+2*level])
		} else if i > 0 {
			e.write(" ")
		}
		member(i)
	}
	if lines {
		e.write(newLine[:1+2*(level-1)])
	}
	e.write(closing)
}

// text escapes what JSON requires, and the other characters that a terminal obeys.
func (e *encoder) text(s string) {
	const hex = "0123456789abcdef"
	e.write(`"`)
	start := 0
	for i, r := range s {
		var escaped string
		switch {
		case r == '"' || r == '\\':
			escaped = `\` + string(r)
		case r == '\n':
			escaped = `\n`
		case r == '\r':
			escaped = `\r`
		case r == '\t':
			escaped = `\t`
		case unicode.IsControl(r):
			escaped = `\u00` + string(hex[r>>4]) + string(hex[r&15])
		default:
			continue
		}
		e.write(s[start:i])
		e.write(escaped)
		start = i + utf8.RuneLen(r)
	}
	e.write(s[start:])
	e.write(`"`)
}

func (e *encoder) write(s string) { _, _ = e.w.WriteString(s) }
