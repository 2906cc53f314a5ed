package plist

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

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

// An xmlGuard checks that every element is in its place and can be read, and
// copies it to the outline.
type xmlGuard struct {
	*Outline
	scanner
	keys map[string]uint32 // the outline's objects for the first keys seen
}

func guardXML(o *Outline, data []byte) error {
	text, err := toUTF8(data)
	if err != nil {
		return fmt.Errorf("XML property list: %w", err)
	}
	g := xmlGuard{Outline: o, scanner: scanner{rest: text}, keys: map[string]uint32{}}
	root, err := g.tag()
	if err != nil || !root.is("plist") || root.end {
		return errors.New("not a binary or XML property list")
	}
	if err := g.document(root); err != nil {
		line := 1 + bytes.Count(text[:len(text)-len(g.rest)], []byte("\n"))
		return fmt.Errorf("XML property list: line %d: %w", line, err)
	}
	return nil
}

func (g *xmlGuard) document(root tag) error {
	t, err := g.tag()
	if root.empty || err == nil && t.end {
		return errors.New("it holds no value")
	}
	if err != nil {
		return err
	}
	if err := g.value(t, 0); err != nil {
		return err
	}
	if err := g.close(root); err != nil {
		return err
	}
	const padding = whitespace + "\x00\x1a" // 0x1a ends a DOS text file
	if after := len(g.rest); g.skip() != nil || len(bytes.TrimLeft(g.rest, padding)) > 0 {
		g.Trailing = after
	}
	return nil
}

// value pushes the element that t began, which is inside depth containers.
func (g *xmlGuard) value(t tag, depth int64) error {
	if err := g.spend(valueCost); err != nil {
		return err
	}
	var scalar func(text []byte) error
	switch string(t.name) {
	case "array", "dict":
		return g.container(t, depth+1)
	case "true":
		g.pushScalar(markerTrue, nil)
		return g.close(t)
	case "false":
		g.pushScalar(markerFalse, nil)
		return g.close(t)
	case "key":
		scalar = g.key
	case "string":
		scalar = func(text []byte) error { g.pushString(text); return nil }
	case "integer":
		scalar = g.integer
	case "real":
		scalar = g.real
	case "date":
		scalar = g.date
	case "data":
		scalar = g.data
	default:
		return fmt.Errorf("the element %s is unknown", t)
	}
	text, err := g.content(t)
	if err != nil {
		return err
	}
	return scalar(text)
}

func (g *xmlGuard) container(start tag, depth int64) error {
	if err := limit.PlistDepth.Check(depth); err != nil {
		return err
	}
	if start.is("dict") && !start.empty && g.uid() {
		return nil
	}
	base := g.begin(start.is("dict"))
	for n := 0; !start.empty; n++ {
		t, err := g.tag()
		if err != nil {
			return err
		}
		valueDue := start.is("dict") && n%2 == 1
		keyDue := start.is("dict") && !valueDue
		if valueDue && (t.end || t.is("key")) {
			return errors.New("a key has no value")
		}
		if t.end && bytes.Equal(t.name, start.name) {
			break
		}
		if t.end || keyDue != t.is("key") {
			return fmt.Errorf("%s is out of place in %s", t, start)
		}
		if err := g.value(t, depth); err != nil {
			return err
		}
	}
	g.end(base)
	return nil
}

// uid takes the rest of a dictionary that spells a UID the way Apple does. Those
// are most of a keyed archive; other spellings are recognised after decoding.
func (g *xmlGuard) uid() bool {
	s := g.scanner
	next := func(markup string) bool { return s.skip() == nil && s.accept(markup) }
	if !next("<key>"+UIDKey+"</key>") || !next("<integer>") {
		return false
	}
	digits, err := s.until("<")
	if err != nil || len(digits) > longestInteger {
		return false
	}
	n, err := strconv.ParseUint(string(digits), 10, 32)
	if err != nil || !s.accept("/integer>") || !next("</dict>") {
		return false
	}
	g.scanner = s
	g.pushScalar(kindUID|3, binary.BigEndian.AppendUint32(nil, uint32(n)))
	return true
}

func (g *xmlGuard) key(text []byte) error {
	if object, ok := g.keys[string(text)]; ok {
		g.push(object)
		return nil
	}
	g.pushString(text)
	if len(g.keys) < mostKeys && len(text) <= longestKey {
		g.keys[string(text)] = g.last()
	}
	return nil
}

// longestInteger is over twice the digits of 128 bits. Parsing takes quadratic time.
const longestInteger = 100

func (g *xmlGuard) integer(text []byte) error {
	digits, base := string(bytes.TrimSpace(text)), 10
	if n, err := strconv.ParseInt(digits, base, 64); err == nil {
		g.pushScalar(kindInt|3, binary.BigEndian.AppendUint64(nil, uint64(n)))
		return nil
	}
	if strings.ContainsAny(digits, "xX") {
		base = 0
	}
	if len(digits) <= longestInteger {
		if n, ok := new(big.Int).SetString(digits, base); ok {
			g.pushStandIn(integer(n))
			return nil
		}
	}
	return fmt.Errorf("%.40q is not an integer", text)
}

func (g *xmlGuard) real(text []byte) error {
	f, err := strconv.ParseFloat(string(bytes.TrimSpace(text)), 64)
	if err != nil {
		return fmt.Errorf("%.40q is not a real number", text)
	}
	g.pushScalar(kindReal|3, binary.BigEndian.AppendUint64(nil, math.Float64bits(f)))
	return nil
}

// dateLayouts follow Apple's DTD, by which the smaller units may be left out.
// A date without a zone is in UTC.
var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15Z07:00", "2006-01-02Z07:00", "2006-01Z07:00", "2006Z07:00",
	"2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", time.DateOnly, time.DateTime,
	"2006-01-02 15:04:05 Z0700", // GNUstep
}

func (g *xmlGuard) date(text []byte) error {
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, string(bytes.TrimSpace(text))); err == nil {
			g.pushStandIn(Date(t.Unix()-Epoch) + Date(t.Nanosecond())/1e9)
			return nil
		}
	}
	return fmt.Errorf("%.40q is not a date of the form 2001-12-31T23:59:59Z", text)
}

// data decodes base64 a piece at a time, since it may be most of the file.
// Padding is optional.
func (g *xmlGuard) data(text []byte) (err error) {
	text = bytes.TrimRight(text, whitespace+"=")
	decoded := make([]byte, 0, base64.RawStdEncoding.DecodedLen(len(text)))
	piece := make([]byte, 0, 1024)
	for i, c := range text {
		if c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			piece = append(piece, c)
		}
		if len(piece) == cap(piece) || i == len(text)-1 {
			if decoded, err = base64.RawStdEncoding.AppendDecode(decoded, piece); err != nil {
				return errors.New("the data is not base64")
			}
			piece = piece[:0]
		}
	}
	g.pushStandIn(Data(decoded))
	return nil
}
