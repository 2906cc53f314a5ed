package graph

import (
	"encoding/base64"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// indentedLevels is how many levels get a line for each value. Below that the
// indentation would be most of the file.
const indentedLevels = 32

var newLine = "\n" + strings.Repeat("  ", indentedLevels)

// An encoder writes JSON. encoding/json would need the document as a tree, and
// then its text, in memory. After an error it writes nothing more.
type encoder struct {
	w       io.Writer
	buf     []byte
	err     error
	objects []object
	oneLine bool
}

// Encode lays d out and writes it. It can be called once.
func (d *Document) Encode(w io.Writer) error {
	root := d.Root
	if ids := d.layOut(); len(ids) > 0 {
		table := make(Record, len(ids))
		for i, id := range ids {
			table[i] = Field{id.String(), identified(id, d.objects[id].value)}
		}
		root = root.With("objects", table)
	}
	e := encoder{w: w, objects: d.objects}
	e.record(root, 1)
	e.write("\n")
	e.flush()
	return e.err
}

// bufferSize is about how much is written at a time.
const bufferSize = 128 << 10

func (e *encoder) flush() {
	if e.err == nil {
		_, e.err = e.w.Write(e.buf)
	}
	e.buf = e.buf[:0]
}

// identified returns n with an $id, after its $class if it has one.
func identified(id Ref, n Node) Node {
	label := Field{"$id", integer(id)}
	switch n := n.(type) {
	case Record:
		if len(n) > 0 && n[0].Key == "$class" {
			return slices.Concat(n[:1], Record{label}, n[1:])
		}
		return append(Record{label}, n...)
	case Tagged:
		return append(Tagged{label}, n...)
	}
	return Record{label, {"$value", n}}
}

func (e *encoder) node(n Node, level int) {
	switch n := n.(type) {
	case literal:
		e.write(string(n))
	case integer:
		e.integer(int64(n))
	case finite:
		e.real(float64(n))
	case Text:
		e.text(string(n))
	case base64Text:
		e.base64(n)
	case Ref:
		e.ref(n, level)
	case Aside:
		e.node(n.Node, level)
	case List:
		e.list(n, level)
	case Record:
		e.record(n, level)
	case Tagged:
		outer := e.oneLine
		e.oneLine = true
		e.record(Record(n), level)
		e.oneLine = outer
	}
}

// ref writes the object if this is the first ref to it at its level.
func (e *encoder) ref(id Ref, level int) {
	o := &e.objects[id]
	if o.written || int(o.level) != level {
		e.write(`{"$ref": `)
		e.integer(int64(id))
		e.write("}")
		return
	}
	o.written = true
	if o.uses > 1 || o.wrapped() {
		e.node(identified(id, o.value), level)
	} else {
		e.node(o.value, level)
	}
}

func (e *encoder) list(items List, level int) {
	e.write("[")
	for i, item := range items {
		e.beforeMember(i, level)
		e.node(item, level+1)
	}
	e.afterMembers(len(items), level)
	e.write("]")
}

func (e *encoder) record(fields Record, level int) {
	e.write("{")
	for i, f := range fields {
		if aside, ok := f.Value.(Aside); ok && !fits(aside.Node, level+1) {
			continue // never the first, which is $class
		}
		e.beforeMember(i, level)
		e.text(f.Key)
		e.write(": ")
		e.node(f.Value, level+1)
	}
	e.afterMembers(len(fields), level)
	e.write("}")
}

func (e *encoder) indents(level int) bool { return !e.oneLine && level <= indentedLevels }

// beforeMember starts member i of a container at the given level.
func (e *encoder) beforeMember(i, level int) {
	if len(e.buf) >= bufferSize {
		e.flush()
	}
	if i > 0 {
		e.write(",")
	}
	if e.indents(level) {
		e.write(newLine[:1+2*level])
	} else if i > 0 {
		e.write(" ")
	}
}

func (e *encoder) afterMembers(count, level int) {
	if count > 0 && e.indents(level) {
		e.write(newLine[:1+2*(level-1)])
	}
}

func (e *encoder) integer(n int64) {
	e.buf = strconv.AppendInt(e.buf, n, 10)
}

// real writes a point or an exponent always, which tells a real from an integer.
func (e *encoder) real(f float64) {
	form, places := byte('f'), -1
	if size := math.Abs(f); size != 0 && size < 1e-6 || size > maxExact {
		form = 'e'
	} else if f == math.Trunc(f) {
		places = 1
	}
	e.buf = strconv.AppendFloat(e.buf, f, form, places, 64)
}

// text escapes what JSON requires, and the other characters that a terminal obeys.
func (e *encoder) text(s string) {
	e.write(`"`)
	for s != "" {
		n := plainLength(s[:min(len(s), bufferSize)])
		e.write(s[:n])
		s = s[n:]
		if s == "" {
			break
		}
		r, size := utf8.DecodeRuneInString(s)
		if r == '"' || r == '\\' || unicode.IsControl(r) {
			e.write(escaped(r))
		} else {
			e.write(s[:size])
		}
		s = s[size:]
		if len(e.buf) >= bufferSize {
			e.flush()
		}
	}
	e.write(`"`)
}

func (e *encoder) base64(data []byte) {
	const piece = bufferSize / 4 * 3 // a multiple of 3, so that only the last is padded
	e.write(`"`)
	for p := range slices.Chunk(data, piece) {
		e.buf = base64.StdEncoding.AppendEncode(e.buf, p)
		if len(e.buf) >= bufferSize {
			e.flush()
		}
	}
	e.write(`"`)
}

// plainLength returns how many bytes at the start of s are ASCII that needs no escape.
func plainLength(s string) int {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return i
		}
	}
	return len(s)
}

func escaped(r rune) string {
	const hex = "0123456789abcdef"
	switch r {
	case '"':
		return `\"`
	case '\\':
		return `\\`
	case '\n':
		return `\n`
	case '\r':
		return `\r`
	case '\t':
		return `\t`
	}
	return `\u00` + string(hex[r>>4]) + string(hex[r&15])
}

func (e *encoder) write(s string) { e.buf = append(e.buf, s...) }
