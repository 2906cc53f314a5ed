package plist

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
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

// An xmlGuard checks that every element is in its place and can be read, where
// the library would pass over some, and copies it to the outline.
type xmlGuard struct {
	*Outline
	scanner
}

func guardXML(o *Outline, data []byte) error {
	text, err := toUTF8(data)
	if err != nil {
		return fmt.Errorf("XML property list: %w", err)
	}
	g := xmlGuard{Outline: o, scanner: scanner{rest: text}}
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
	g.write("<plist>")
	if err := g.value(t, 0); err != nil {
		return err
	}
	g.write("</plist>")
	if err := g.close(root); err != nil {
		return err
	}
	const padding = whitespace + "\x00\x1a" // 0x1a ends a DOS text file
	if after := len(g.rest); g.skip() != nil || len(bytes.TrimLeft(g.rest, padding)) > 0 {
		g.Trailing = after
	}
	return nil
}

// value copies the element that t began, which is inside depth containers.
func (g *xmlGuard) value(t tag, depth int64) error {
	if err := g.spend(valueCost); err != nil {
		return err
	}
	var scalar func(text []byte) error
	switch string(t.name) {
	case "array", "dict":
		return g.container(t, depth+1)
	case "true", "false":
		g.write("<" + string(t.name) + "/>")
		return g.close(t)
	case "string", "key":
		scalar = g.string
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
	g.write("<array>")
	if start.is("dict") {
		g.write("<data/>")
	}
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
	g.write("</array>")
	return nil
}

func (g *xmlGuard) string(text []byte) error {
	special := func(r rune) bool { return r < ' ' || r > '~' || r == '<' || r == '>' || r == '&' }
	if len(text) > longText || bytes.ContainsFunc(text, special) {
		g.writeStandIn(String(text))
	} else {
		g.write("<string>", string(text), "</string>")
	}
	return nil
}

func (g *xmlGuard) integer(text []byte) error {
	digits, base := string(bytes.TrimSpace(text)), 10
	if _, err := strconv.ParseInt(digits, base, 64); err == nil {
		g.write("<integer>", strings.TrimPrefix(digits, "+"), "</integer>")
		return nil
	}
	if strings.ContainsAny(digits, "xX") {
		base = 0
	}
	const longest = 100 // over twice what 128 bits need; parsing takes quadratic time
	if len(digits) <= longest {
		if n, ok := new(big.Int).SetString(digits, base); ok {
			g.writeStandIn(integer(n))
			return nil
		}
	}
	return fmt.Errorf("%.40q is not an integer", text)
}

func (g *xmlGuard) real(text []byte) error {
	number := string(bytes.TrimSpace(text))
	if _, err := strconv.ParseFloat(number, 64); err != nil {
		return fmt.Errorf("%.40q is not a real number", text)
	}
	g.write("<real>", number, "</real>")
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
			g.writeStandIn(Date(t.Unix()-Epoch) + Date(t.Nanosecond())/1e9)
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
	g.writeStandIn(Data(decoded))
	return nil
}

func (g *xmlGuard) write(parts ...string) {
	for _, s := range parts {
		g.text = append(g.text, s...)
	}
}

func (g *xmlGuard) writeStandIn(v Value) {
	standIn := g.hold(v)
	g.write("<data>")
	g.text = base64.StdEncoding.AppendEncode(g.text, standIn[:])
	g.write("</data>")
}
