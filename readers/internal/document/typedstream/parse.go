package typedstream

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A parser fills the stream's two tables. After an error its methods return what
// they had read, if anything, so that a rescue can keep it.
type parser struct {
	scanner
	meter   *plist.Meter
	strings []*sharedString
	entries []entry
	depth   int64
}

type sharedString struct {
	text  plist.String
	types []valueType // once it has been used for a group
}

func newParser(data []byte, meter *plist.Meter) *parser {
	p := &parser{meter: meter}
	p.data = data
	p.offset = 1 + len(littleEndian)
	p.order = binary.BigEndian
	if string(data[1:p.offset]) == littleEndian {
		p.order = binary.LittleEndian
	}
	return p
}

func (p *parser) topLevel(top *contents) error {
	for p.left() > 0 {
		if err := p.group(top); err != nil {
			return err
		}
	}
	return nil
}

// group adds one group to c.
func (p *parser) group(c *contents) error {
	s, err := p.shared()
	if err != nil {
		return err
	}
	if s == nil {
		return errors.New("a group has no type")
	}
	// A type string is written for every group, and one byte can ask for it again.
	if err := p.meter.Spend(int64(len(s.text))); err != nil {
		return err
	}
	if s.types == nil {
		s.types, err = parseTypes(string(s.text))
		if err != nil {
			return err
		}
	}
	c.types = append(c.types, string(s.text))
	for i := range s.types {
		c.values, err = p.appendValue(c.values, &s.types[i])
		if err != nil {
			return err
		}
	}
	return nil
}

// appendValue adds a value of type t, or as much of an object or a struct as is there.
func (p *parser) appendValue(values []plist.Value, t *valueType) ([]plist.Value, error) {
	if err := p.meter.Spend(plist.ValueCost); err != nil {
		return values, err
	}
	if err := limit.ObjectDepth.Check(p.depth); err != nil {
		return values, err
	}
	p.depth++
	v, err := p.value(t)
	p.depth--
	switch v.(type) {
	case plist.UID, plist.Array:
	default:
		if err != nil {
			return values, err
		}
	}
	return append(values, v), err
}

func (p *parser) value(t *valueType) (plist.Value, error) {
	switch t.letter {
	case 'c', 'C', 'B':
		return p.char(t.letter)
	case 's', 'i', 'l', 'q':
		n, err := p.integer()
		return plist.Int(signExtend(uint64(n), integerWidths[t.letter])), err
	case 'S', 'I', 'L', 'Q':
		n, err := p.integer()
		return unsigned(uint64(n), integerWidths[t.letter]), err
	case 'f':
		f, err := p.real(4)
		return plist.Real(f), err
	case 'd':
		f, err := p.real(8)
		return plist.Real(f), err
	case '@':
		return p.object()
	case '#':
		return p.classValue()
	case '*':
		return p.cString()
	case ':', '%':
		return p.sharedValue()
	case '+':
		return p.unshared()
	case '[':
		return p.array(t)
	case '{':
		return p.structure(t)
	}
	return nil, nil // '!', which takes no bytes
}

var integerWidths = [...]int{'s': 2, 'S': 2, 'i': 4, 'I': 4, 'l': 4, 'L': 4, 'q': 8, 'Q': 8}

func unsigned(bits uint64, width int) plist.Value {
	unused := 64 - 8*width
	bits = bits << unused >> unused
	if bits > math.MaxInt64 {
		return plist.BigInt{Int: new(big.Int).SetUint64(bits)}
	}
	return plist.Int(bits)
}

// char reads one raw byte, even if it looks like a tag.
func (p *parser) char(letter byte) (plist.Value, error) {
	raw, err := p.bytes(1)
	switch {
	case err != nil:
		return nil, err
	case letter == 'c':
		return plist.Int(int8(raw[0])), nil
	case letter == 'B' && raw[0] <= 1:
		return plist.Bool(raw[0] == 1), nil
	}
	return plist.Int(raw[0]), nil
}

func (p *parser) array(t *valueType) (plist.Value, error) {
	if t.isBytes() {
		data, err := p.bytes(t.count)
		return plist.Data(data), err
	}
	var items plist.Array // grown as they come, since the count may be false
	var err error
	for i := int64(0); i < t.count && err == nil; i++ {
		items, err = p.appendValue(items, &t.members[0])
	}
	return items, err
}

func (p *parser) structure(t *valueType) (plist.Value, error) {
	var members plist.Array
	var err error
	for i := 0; i < len(t.members) && err == nil; i++ {
		members, err = p.appendValue(members, &t.members[i])
	}
	return members, err
}

func (p *parser) unshared() (plist.Value, error) {
	if p.accept(tagNil) {
		return nil, nil
	}
	text, err := p.counted()
	return plist.String(text), err
}

// shared returns a shared string, or nil.
func (p *parser) shared() (*sharedString, error) {
	if p.accept(tagNil) {
		return nil, nil
	}
	if !p.accept(tagNew) {
		i, err := p.reference("string", len(p.strings))
		if err != nil {
			return nil, err
		}
		return p.strings[i], nil
	}
	text, err := p.counted()
	if err != nil {
		return nil, err
	}
	s := &sharedString{text: plist.String(text)}
	p.strings = append(p.strings, s)
	return s, nil
}

func (p *parser) sharedValue() (plist.Value, error) {
	s, err := p.shared()
	if s == nil {
		return nil, err
	}
	return s.text, nil
}

// earlier reads a reference to an entry, which must be an E.
func earlier[E entry](p *parser, what string) (e E, id int, err error) {
	id, err = p.reference("object", len(p.entries))
	if err != nil {
		return e, 0, err
	}
	e, ok := p.entries[id].(E)
	if !ok {
		return e, 0, fmt.Errorf("a reference to object %d, which is not %s", id, what)
	}
	return e, id, nil
}

func (p *parser) cString() (plist.Value, error) {
	if p.accept(tagNil) {
		return nil, nil
	}
	if !p.accept(tagNew) {
		s, _, err := earlier[cString](p, "a C string")
		return s.text, err
	}
	text, err := p.sharedValue()
	p.entries = append(p.entries, cString{text})
	return text, err
}

func (p *parser) object() (plist.Value, error) {
	if p.accept(tagNil) {
		return nil, nil
	}
	if !p.accept(tagNew) {
		_, id, err := earlier[*object](p, "an instance")
		if err != nil {
			return nil, err
		}
		return plist.UID(id), nil
	}
	id := plist.UID(len(p.entries))
	o := new(object)
	p.entries = append(p.entries, o)
	var err error
	o.class, err = p.class()
	if err != nil {
		return nil, err
	}
	if o.class == nil {
		return nil, errors.New("an object has no class")
	}
	for !p.accept(tagEnd) {
		if err := p.group(&o.contents); err != nil {
			return id, err
		}
	}
	o.ended = true
	return id, nil
}

func (p *parser) classValue() (plist.Value, error) {
	c, err := p.class()
	if c == nil {
		return nil, err
	}
	return plist.UID(c.id), nil
}

// class returns a class, or nil. It reads a chain of new ones in a loop.
func (p *parser) class() (*class, error) {
	var chain []*class
	for p.accept(tagNew) {
		c, err := p.newClass()
		if err != nil {
			return nil, err
		}
		chain = append(chain, c)
	}
	c, err := p.earlierClass()
	if err != nil {
		return nil, err
	}
	for _, subclass := range slices.Backward(chain) {
		subclass.super = c
		subclass.ended = true
		c = subclass
	}
	return c, nil
}

// newClass reads a class as far as its superclass.
func (p *parser) newClass() (*class, error) {
	c := &class{id: graph.Ref(len(p.entries))}
	p.entries = append(p.entries, c)
	name, err := p.shared()
	if err != nil {
		return nil, err
	}
	if name == nil {
		return nil, errors.New("a class has no name")
	}
	c.name = string(name.text)
	if err := p.meter.Spend(plist.ValueCost + int64(len(c.name))); err != nil {
		return nil, err
	}
	c.version, err = p.integer()
	return c, err
}

func (p *parser) earlierClass() (*class, error) {
	if p.accept(tagNil) {
		return nil, nil
	}
	c, _, err := earlier[*class](p, "a class")
	if err == nil && !c.ended {
		return nil, fmt.Errorf("the class %.60q inherits from itself", c.name)
	}
	return c, err
}
