package plist

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

func isXML(head []byte) bool {
	text, _ := fromUnicode(head)
	s := scanner{rest: text}
	t, err := s.tag()
	if errors.Is(err, convert.ErrTruncated) { // as by a long comment
		return string(s.doctype) == "plist"
	}
	return err == nil && t.is("plist") && !t.end
}

// Keys are few and repeated throughout a keyed archive, so the first are shared.
const mostKeys, longestKey = 4096, 100

// An xmlParser checks that every element is in its place, and returns its value.
type xmlParser struct {
	Meter
	scanner
	keys    map[string]Value
	members []Value // of all the containers that are open
}

func parseXML(data []byte) (List, error) {
	text, err := toUTF8(data)
	if err != nil {
		return List{}, fmt.Errorf("XML property list: %w", err)
	}
	p := xmlParser{Meter: NewMeter(len(data)), scanner: scanner{rest: text}, keys: map[string]Value{}}
	root, err := p.tag()
	if err != nil || !root.is("plist") || root.end {
		return List{}, errors.New("not a binary or XML property list")
	}
	v, err := p.document(root)
	if err != nil {
		line := 1 + bytes.Count(text[:len(text)-len(p.rest)], []byte("\n"))
		return List{}, fmt.Errorf("XML property list: line %d: %w", line, err)
	}
	return List{Value: v, Cost: p.cost, Trailing: p.trailing()}, nil
}

func (p *xmlParser) document(root tag) (Value, error) {
	t, err := p.tag()
	if root.empty || err == nil && t.end {
		return nil, errors.New("it holds no value")
	}
	if err != nil {
		return nil, err
	}
	v, err := p.value(t, 0)
	if err != nil {
		return nil, err
	}
	return v, p.close(root)
}

// trailing returns the number of bytes that are left, or 0 if they mean nothing.
func (p *xmlParser) trailing() int {
	const padding = whitespace + "\x00\x1a" // 0x1a ends a DOS text file
	left := len(p.rest)
	if p.skip() == nil && len(bytes.TrimLeft(p.rest, padding)) == 0 {
		return 0
	}
	return left
}

// value returns the element that t began, which is inside depth containers.
func (p *xmlParser) value(t tag, depth int64) (Value, error) {
	if err := p.Spend(ValueCost); err != nil {
		return nil, err
	}
	var parse func(text []byte) (Value, error)
	switch string(t.name) {
	case "array", "dict":
		return p.container(t, depth+1)
	case "true", "false":
		return Bool(t.is("true")), p.close(t)
	case "key":
		parse = p.key
	case "string":
		parse = parseString
	case "integer":
		parse = parseInteger
	case "real":
		parse = parseReal
	case "date":
		parse = parseDate
	case "data":
		parse = parseBase64
	default:
		return nil, fmt.Errorf("the element %s is unknown", t)
	}
	text, err := p.content(t)
	if err != nil {
		return nil, err
	}
	return parse(text)
}

func (p *xmlParser) container(start tag, depth int64) (Value, error) {
	if err := limit.PlistDepth.Check(depth); err != nil {
		return nil, err
	}
	isDict := start.is("dict")
	if isDict && !start.empty {
		if uid, ok := p.uid(); ok {
			return uid, nil
		}
	}
	base := len(p.members)
	if err := p.pushMembers(start, depth); err != nil {
		return nil, err
	}
	members := p.members[base:]
	p.members = p.members[:base]
	if !isDict {
		return append(Array{}, members...), nil
	}
	dict := make(Dict, len(members)/2)
	for i := range dict {
		dict[i] = Pair{members[2*i], members[2*i+1]}
	}
	return dict.orUID(), nil
}

// pushMembers reads to the end of the container that start began.
func (p *xmlParser) pushMembers(start tag, depth int64) error {
	if start.empty {
		return nil
	}
	for n := 0; ; n++ {
		t, err := p.tag()
		if err != nil {
			return err
		}
		valueDue := start.is("dict") && n%2 == 1
		keyDue := start.is("dict") && !valueDue
		if valueDue && (t.end || t.is("key")) {
			return errors.New("a key has no value")
		}
		if t.end && bytes.Equal(t.name, start.name) {
			return nil
		}
		if t.end || keyDue != t.is("key") {
			return fmt.Errorf("%s is out of place in %s", t, start)
		}
		v, err := p.value(t, depth)
		if err != nil {
			return err
		}
		p.members = append(p.members, v)
	}
}

// uid takes the rest of a dictionary that spells a UID the way Apple does. Those
// are most of a keyed archive; other spellings are left to [Dict.orUID].
func (p *xmlParser) uid() (UID, bool) {
	s := p.scanner
	next := func(markup string) bool { return s.skip() == nil && s.accept(markup) }
	if !next("<key>"+UIDKey+"</key>") || !next("<integer>") {
		return 0, false
	}
	digits, err := s.until("<")
	if err != nil || len(digits) > longestInteger {
		return 0, false
	}
	n, err := strconv.ParseUint(string(digits), 10, 32)
	if err != nil || !s.accept("/integer>") || !next("</dict>") {
		return 0, false
	}
	p.scanner = s
	return UID(n), true
}

func (p *xmlParser) key(text []byte) (Value, error) {
	key, ok := p.keys[string(text)]
	if ok {
		return key, nil
	}
	key = String(text)
	if len(p.keys) < mostKeys && len(text) <= longestKey {
		p.keys[string(text)] = key
	}
	return key, nil
}
