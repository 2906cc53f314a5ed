package plist

import (
	"bytes"
	"encoding/binary"
	"fmt"

	library "howett.net/plist"
)

// Decode returns the list's value. It can be called once.
func (o *Outline) Decode() (v Value, err error) {
	defer func() {
		if r := recover(); r != nil {
			v, err = nil, fmt.Errorf("property list: the decoder failed: %v", r)
		}
	}()
	var root parsed
	if err := library.NewDecoder(readOnce{bytes.NewReader(o.finish())}).Decode(&root); err != nil {
		return nil, err
	}
	const levels = 2 // down to the slots of a keyed archive
	decoded, err := o.unfold(&root, levels)
	if err != nil {
		return nil, err
	}
	return o.restore(decoded), nil
}

// readOnce lets go of its bytes at their end, when the library has its own copy.
type readOnce struct{ *bytes.Reader }

func (r readOnce) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil {
		r.Reset(nil)
	}
	return n, err
}

// A parsed value is one that the library has read, and will copy out on request.
type parsed struct{ unmarshal func(any) error }

func (p *parsed) UnmarshalPlist(unmarshal func(any) error) error {
	p.unmarshal = unmarshal
	return nil
}

// unfold copies p out of the library. In the top levels it does so a member at a
// time, restoring and releasing each, so that only one whole tree is in memory.
func (o *Outline) unfold(p *parsed, levels int) (decoded any, err error) {
	unmarshal := p.unmarshal
	p.unmarshal = nil
	var members []parsed
	if levels == 0 || unmarshal(&members) != nil { // too deep, or not an array
		err = unmarshal(&decoded)
		if items, ok := decoded.([]any); ok {
			return o.restore(items), err
		}
		return decoded, err
	}
	items := make([]any, len(members))
	for i := range members {
		if items[i], err = o.unfold(&members[i], levels-1); err != nil {
			return nil, err
		}
	}
	return items, nil
}

// restore turns what the library made of the outline into the list's own value.
func (o *Outline) restore(decoded any) Value {
	switch v := decoded.(type) {
	case Value:
		return v
	case string:
		return String(v)
	case bool:
		return Bool(v)
	case int64:
		return Int(v)
	case uint64:
		return Int(v) // the guards hold back any that would overflow
	case float32:
		return Real(v)
	case float64:
		return Real(v)
	case library.UID:
		return UID(v)
	case []byte:
		return o.held[binary.BigEndian.Uint32(v)]
	}
	items := decoded.([]any)
	if len(items) > 0 {
		if mark, ok := items[0].([]byte); ok && len(mark) == 0 {
			return o.restoreDict(items[1:])
		}
	}
	array := make(Array, len(items))
	for i := range array {
		array[i] = o.restore(items[i])
	}
	return array
}

func (o *Outline) restoreDict(items []any) Value {
	dict := make(Dict, len(items)/2)
	for i := range dict {
		dict[i] = Pair{o.restoreKey(items[2*i]), o.restore(items[2*i+1])}
	}
	if len(dict) == 1 {
		if n, ok := dict.Get(UIDKey).(Int); ok && n >= 0 {
			return UID(n)
		}
	}
	return dict
}

// restoreKey shares one Value among the uses of a common key.
func (o *Outline) restoreKey(decoded any) Value {
	s, ok := decoded.(string)
	if !ok || len(s) > longestKey {
		return o.restore(decoded)
	}
	key, ok := o.keyValues[s]
	if !ok {
		if key = String(s); len(o.keyValues) < mostKeys {
			o.keyValues[s] = key
		}
	}
	return key
}
