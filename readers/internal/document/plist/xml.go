package plist

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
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

// EndsInProlog reports whether head is XML that has not yet come to the end of its first tag.
func EndsInProlog(head []byte) bool {
	text, _ := fromUnicode(head)
	s := scanner{rest: text}
	_, err := s.tag()
	return errors.Is(err, convert.ErrTruncated)
}

// MatchBare reports whether head is the start of an XML list whose root is a value,
// with no <plist> around it. Other documents have roots of these names, so unless
// the DOCTYPE vouches for it, all of head must be sound. It also takes a list whose
// prolog is too damaged for [Match], so that parsing can say where.
func MatchBare(head []byte) bool {
	text, _ := fromUnicode(head)
	p := newXMLParser(text, len(head))
	root, err := p.tag()
	if p.claimsToBeList(root) {
		return true
	}
	if err != nil || !isValue(root) {
		return false
	}
	_, err = p.value(root, 0)
	if err == nil {
		return p.trailing() == 0
	}
	// The head can end anywhere, as in an entity or a character.
	const longestToken = 16
	return errors.Is(err, convert.ErrTruncated) || len(head) >= format.HeadSize && len(p.rest) < longestToken
}

// claimsToBeList reports whether a document that does not parse was meant as a list: its
// DOCTYPE says so, or its root is <plist> with a no-break space, as copied from a web page.
func (p *xmlParser) claimsToBeList(root tag) bool {
	return string(p.doctype) == "plist" || bytes.HasPrefix(root.name, []byte("plist\u00a0"))
}

func isValue(t tag) bool {
	switch string(t.name) {
	case "dict", "array", "set", "string", "data", "date", "integer", "real", "true", "false":
		return !t.end
	}
	return false
}

// Keys are few and repeated throughout a keyed archive, so the first are shared.
const mostKeys, longestKey = 4096, 100

// An xmlParser checks that every element is in its place, and returns its value.
type xmlParser struct {
	Meter
	scanner
	keys    map[string]Value
	members []Value // of all the containers that are open

	named   map[string]parsed // by ID
	deepest int64             // the most containers around any value in the one being named
}

func newXMLParser(text []byte, size int) *xmlParser {
	return &xmlParser{
		Meter:   Meter{Max: MaxCost(size)},
		scanner: scanner{rest: text},
		keys:    map[string]Value{},
		named:   map[string]parsed{},
	}
}

func parseXML(data []byte) (List, error) {
	text, err := toUTF8(data)
	if err != nil {
		return List{}, fmt.Errorf("XML property list: %w", err)
	}
	p := newXMLParser(text, len(data))
	root, err := p.tag()
	isRoot := err == nil && (root.is("plist") && !root.end || isValue(root))
	if !isRoot && !p.claimsToBeList(root) {
		return List{}, errors.New("not a binary or XML property list")
	}
	var v Value
	switch {
	case isRoot:
		v, err = p.value(root, 0)
	case err == nil:
		err = fmt.Errorf("%s cannot be the root", root)
	}
	if err != nil {
		line := 1 + bytes.Count(text[:len(text)-len(p.rest)], []byte("\n"))
		return List{}, fmt.Errorf("XML property list: line %d: %w", line, err)
	}
	return List{Value: v, Cost: p.cost, Trailing: p.trailing()}, nil
}

// wrapped returns the one value in a <plist>. Apple's parser takes that element
// wherever a value can be, as when one list was pasted into another.
func (p *xmlParser) wrapped(root tag, depth int64) (Value, error) {
	t, err := p.tag()
	if root.empty || err == nil && t.end {
		return nil, errors.New("it holds no value")
	}
	if err != nil {
		return nil, err
	}
	if t.is("plist") { // which counts as a container, to bound the recursion
		depth++
		if err := limit.PlistDepth.Check(depth); err != nil {
			return nil, err
		}
	}
	v, err := p.value(t, depth)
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
//
// The kernel writes a value once, with an ID, and then an empty element with an IDREF.
func (p *xmlParser) value(t tag, depth int64) (Value, error) {
	if id, ok := t.attribute("IDREF"); ok {
		return p.recall(id, t, depth)
	}
	if id, ok := t.attribute("ID"); ok {
		return p.remember(id, t, depth)
	}
	return p.element(t, depth)
}

func (p *xmlParser) remember(id string, t tag, depth int64) (Value, error) {
	before := p.cost
	outer := p.deepest
	p.deepest = depth
	v, err := p.element(t, depth)
	if err != nil {
		return nil, err
	}
	p.named[id] = parsed{value: v, cost: uint32(p.cost - before), height: uint16(p.deepest - depth)}
	p.deepest = max(p.deepest, outer)
	return v, nil
}

func (p *xmlParser) recall(id string, t tag, depth int64) (Value, error) {
	earlier, ok := p.named[id]
	if !ok {
		return nil, fmt.Errorf("the IDREF %.40q is not the ID of an earlier value", id)
	}
	if err := p.reuse(earlier, depth); err != nil {
		return nil, err
	}
	if key, ok := earlier.value.(String); ok && t.is("key") {
		if err := p.Spend(int64(len(key))); err != nil {
			return nil, err
		}
	}
	p.deepest = max(p.deepest, depth+int64(earlier.height))
	return earlier.value, p.close(t)
}

func (p *xmlParser) element(t tag, depth int64) (Value, error) {
	if t.is("plist") {
		return p.wrapped(t, depth)
	}
	if err := p.Spend(ValueCost); err != nil {
		return nil, err
	}
	var parse func(text []byte) (Value, error)
	switch string(t.name) {
	case "array", "set", "dict":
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
		if form, _ := t.attribute("format"); form == "hex" { // which the kernel takes
			parse = parseHex
		}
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
	p.deepest = max(p.deepest, depth)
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
