package build

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// A NibObject is one object of a NIBArchive.
type NibObject struct {
	Class      string
	Substitute string // another class, or ""
	Fields     []NibField
}

// A NibField has a value that is nil, a bool, an int8 to an int64, a float32, a
// float64, a []byte or a NibRef.
type NibField struct {
	Key   string
	Value any
}

// A NibRef is the index of an object.
type NibRef uint32

// NewNibObject takes a key and then a value for each field.
func NewNibObject(class string, fields ...any) NibObject {
	o := NibObject{Class: class}
	for pair := range slices.Chunk(fields, 2) {
		o.Fields = append(o.Fields, NibField{pair[0].(string), pair[1]})
	}
	return o
}

// NibString returns an NSString.
func NibString(s string) NibObject { return NewNibObject("NSString", "NS.bytes", []byte(s)) }

// NibCollection returns an array, a set or, with keys and values in turn, a dictionary.
func NibCollection(class string, members ...any) NibObject {
	o := NewNibObject(class, "NSInlinedValue", true)
	for _, member := range members {
		o.Fields = append(o.Fields, NibField{"UINibEncoderEmptyKey", member})
	}
	return o
}

// A nibTable is the encoded entries of one table.
type nibTable struct {
	data  []byte
	count int
}

func (t *nibTable) add(parts ...[]byte) {
	t.data = append(t.data, slices.Concat(parts...)...)
	t.count++
}

// NIBArchive encodes objects, of which the first is the root.
func NIBArchive(objects ...NibObject) []byte {
	var objectTable, keyTable, valueTable, classTable nibTable
	keys := map[string]int{}
	classes := map[string]int{}
	class := func(name string, substitutes []byte) int {
		if _, ok := classes[name]; !ok {
			classes[name] = classTable.count
			classTable.add(nibVarint(len(name)+1), nibVarint(len(substitutes)/4), substitutes, []byte(name+"\x00"))
		}
		return classes[name]
	}
	for _, o := range objects {
		var substitutes []byte
		if o.Substitute != "" {
			substitutes = binary.LittleEndian.AppendUint32(nil, uint32(class(o.Substitute, nil)))
		}
		objectTable.add(nibVarint(class(o.Class, substitutes)), nibVarint(valueTable.count), nibVarint(len(o.Fields)))
		for _, f := range o.Fields {
			if _, ok := keys[f.Key]; !ok {
				keys[f.Key] = keyTable.count
				keyTable.add(nibVarint(len(f.Key)), []byte(f.Key))
			}
			valueTable.add(nibVarint(keys[f.Key]), nibValue(f.Value))
		}
	}

	const headerSize = 50
	header := []byte("NIBArchive\x01\x00\x00\x00\x0a\x00\x00\x00")
	var body []byte
	for _, t := range []nibTable{objectTable, keyTable, valueTable, classTable} {
		header = binary.LittleEndian.AppendUint32(header, uint32(t.count))
		header = binary.LittleEndian.AppendUint32(header, uint32(headerSize+len(body)))
		body = append(body, t.data...)
	}
	return append(header, body...)
}

func nibVarint(n int) (data []byte) {
	for ; n > 0x7f; n >>= 7 {
		data = append(data, byte(n&0x7f))
	}
	return append(data, byte(n)|0x80)
}

func nibValue(v any) []byte {
	fixed := func(valueType byte) []byte { return must(binary.Append([]byte{valueType}, binary.LittleEndian, v)) }
	switch v := v.(type) {
	case int8:
		return fixed(0)
	case int16:
		return fixed(1)
	case int32:
		return fixed(2)
	case int64:
		return fixed(3)
	case bool:
		if v {
			return []byte{5}
		}
		return []byte{4}
	case float32:
		return fixed(6)
	case float64:
		return fixed(7)
	case []byte:
		return slices.Concat([]byte{8}, nibVarint(len(v)), v)
	case nil:
		return []byte{9}
	case NibRef:
		return fixed(10)
	}
	panic(fmt.Sprintf("a %T in a nib", v))
}
