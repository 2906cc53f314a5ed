package nib

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// The types of value.
const (
	typeInt8 = iota
	typeInt16
	typeInt32
	typeInt64
	typeFalse // some descriptions have these two the other way round
	typeTrue
	typeFloat32
	typeFloat64
	typeData // a length, then bytes
	typeNil
	typeObject // a uint32 index
)

// payloadSizes is by type.
var payloadSizes = [...]int64{typeInt8: 1, typeInt16: 2, typeInt32: 4, typeInt64: 8, typeFloat32: 4, typeFloat64: 8, typeObject: 4}

type header struct {
	FormatVersion, CoderVersion    uint32
	Objects, Keys, Values, Classes table
}

type table struct{ Count, Offset uint32 }

type object struct {
	class  int
	fields plist.Dict // a range of the values, which other objects may share
	first  int
}

type class struct {
	name        plist.String
	substitutes []int
}

// A parser reads the tables, and checks every index in them.
type parser struct {
	data   []byte
	meter  *plist.Meter
	offset int
	mark   int // where the last thing read began
	end    int // of the last table

	header
	keys    []plist.Value
	values  plist.Dict
	classes []class
	objects []object
}

func (p *parser) parse() error {
	head, err := p.bytes(int64(binary.Size(p.header)))
	if err != nil {
		return err
	}
	if _, err := binary.Decode(head, binary.LittleEndian, &p.header); err != nil {
		return err
	}
	if p.FormatVersion != formatVersion {
		return format.Unsupported("version %d of the format is not supported", p.FormatVersion)
	}
	if p.Objects.Count == 0 {
		return errors.New("there is no root object")
	}
	p.end = p.offset
	if err := p.each(p.Keys, p.key); err != nil {
		return err
	}
	if err := p.each(p.Values, p.value); err != nil {
		return err
	}
	if err := p.each(p.Classes, p.class); err != nil {
		return err
	}
	return p.each(p.Objects, p.object)
}

// each reads the entries of a table. Its count is not trusted with an allocation.
func (p *parser) each(t table, read func() error) error {
	if t.Count == 0 {
		return nil
	}
	p.offset = int(min(int64(t.Offset), int64(len(p.data))))
	for range t.Count {
		if err := read(); err != nil {
			return err
		}
	}
	p.end = max(p.end, p.offset)
	return nil
}

func (p *parser) bytes(n int64) ([]byte, error) {
	p.mark = p.offset
	if n > int64(len(p.data)-p.offset) {
		return nil, convert.ErrTruncated
	}
	p.offset += int(n)
	return p.data[p.mark:p.offset:p.offset], nil
}

// varint reads 7 bits a byte, lowest first. Unlike in LEB128, the top bit marks the last byte.
func (p *parser) varint() (int64, error) {
	const longest = 5
	p.mark = p.offset
	var n int64
	for i, b := range p.data[p.offset:] {
		if i == longest {
			return 0, errors.New("a number is too long")
		}
		n |= int64(b&0x7f) << (7 * i)
		if b&0x80 != 0 {
			p.offset += i + 1
			return n, nil
		}
	}
	return 0, convert.ErrTruncated
}

// counted reads a length and that many bytes.
func (p *parser) counted() ([]byte, error) {
	length, err := p.varint()
	if err != nil {
		return nil, err
	}
	return p.bytes(length)
}

// index reads a varint that is an index into t.
func (p *parser) index(what string, t table) (int, error) {
	n, err := p.varint()
	if err != nil {
		return 0, err
	}
	return int(n), t.check(what, n)
}

func (t table) check(what string, index int64) error {
	if index >= int64(t.Count) {
		return fmt.Errorf("a reference to %s %d, and there are only %d", what, index, t.Count)
	}
	return nil
}

func (p *parser) key() error {
	name, err := p.counted()
	p.keys = append(p.keys, plist.String(name))
	return err
}

func (p *parser) value() error {
	key, err := p.index("key", p.Keys)
	if err != nil {
		return err
	}
	valueType, err := p.bytes(1)
	if err != nil {
		return err
	}
	v, err := p.payload(valueType[0])
	if err != nil {
		return err
	}
	pair := plist.Pair{Key: p.keys[key], Value: v}
	p.values = append(p.values, pair)
	// That is for one use, since a value that no object has is written too.
	return p.meter.Spend(keyCost(pair))
}

func keyCost(p plist.Pair) int64 { return int64(len(p.Key.(plist.String))) }

func (p *parser) payload(valueType byte) (plist.Value, error) {
	if valueType > typeObject {
		return nil, fmt.Errorf("the type %d is unknown", valueType)
	}
	if valueType == typeData {
		data, err := p.counted()
		return plist.Data(data), err
	}
	raw, err := p.bytes(payloadSizes[valueType])
	if err != nil {
		return nil, err
	}
	var padded [8]byte
	copy(padded[:], raw)
	bits := binary.LittleEndian.Uint64(padded[:])

	switch valueType {
	case typeInt8, typeInt16, typeInt32, typeInt64:
		unused := 64 - 8*len(raw)
		return plist.Int(int64(bits<<unused) >> unused), nil
	case typeFalse, typeTrue:
		return plist.Bool(valueType == typeTrue), nil
	case typeFloat32:
		return plist.Real(math.Float32frombits(uint32(bits))), nil
	case typeFloat64:
		return plist.Real(math.Float64frombits(bits)), nil
	case typeObject:
		return plist.UID(bits), p.Objects.check("object", int64(bits))
	}
	return nil, nil
}

func (p *parser) class() error {
	length, err := p.varint()
	if err != nil {
		return err
	}
	count, err := p.varint()
	if err != nil {
		return err
	}
	indexes, err := p.bytes(4 * count)
	if err != nil {
		return err
	}
	var c class
	for raw := range slices.Chunk(indexes, 4) {
		index := binary.LittleEndian.Uint32(raw)
		if err := p.Classes.check("class", int64(index)); err != nil {
			return err
		}
		c.substitutes = append(c.substitutes, int(index))
	}
	name, err := p.bytes(length)
	if err != nil {
		return err
	}
	c.name = plist.String(bytes.TrimSuffix(name, []byte{0}))
	p.classes = append(p.classes, c)
	return p.meter.Spend((2 + count) * plist.ValueCost)
}

func (p *parser) object() error {
	class, err := p.index("class", p.Classes)
	if err != nil {
		return err
	}
	first, err := p.varint()
	if err != nil {
		return err
	}
	count, err := p.varint()
	if err != nil {
		return err
	}
	o := object{class: class}
	if count > 0 {
		if err := p.Values.check("value", first+count-1); err != nil {
			return err
		}
		o.first = int(first)
		o.fields = p.values[first : first+count]
	}
	p.objects = append(p.objects, o)
	cost := plist.ValueCost * (1 + count)
	for _, field := range o.fields {
		cost += keyCost(field)
	}
	return p.meter.Spend(cost)
}
