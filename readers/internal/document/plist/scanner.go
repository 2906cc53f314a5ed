package plist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/unapple/unapple/convert"
)

// A scanner splits a property list's XML into tags and text. It is not
// encoding/xml because Apple writes control characters raw, which that refuses,
// and carriage returns too, which it changes.
type scanner struct {
	rest    []byte
	lineEnd string // the last one seen between tags
	doctype []byte // the name that the DOCTYPE declares
}

type tag struct {
	name       []byte
	attributes []byte // as they are written
	end, empty bool   // </name>, <name/>
}

func (t tag) is(name string) bool { return string(t.name) == name }

// attribute returns the value of the named attribute, with its entities as written.
func (t tag) attribute(name string) (value string, found bool) {
	rest := t.attributes
	for len(rest) > 0 {
		key, after, _ := bytes.Cut(rest, []byte("="))
		after = bytes.TrimLeft(after, whitespace)
		if len(after) == 0 || after[0] != '"' && after[0] != '\'' {
			break
		}
		quote := after[:1]
		text, after, _ := bytes.Cut(after[1:], quote)
		if string(bytes.TrimSpace(key)) == name {
			return string(text), true
		}
		rest = after
	}
	return "", false
}

func (t tag) String() string {
	if t.end {
		return fmt.Sprintf("%.40q", "</"+string(t.name)+">")
	}
	return fmt.Sprintf("%.40q", "<"+string(t.name)+">")
}

const whitespace = " \t\r\n"

// accept consumes prefix if it is next.
func (s *scanner) accept(prefix string) bool {
	found := len(s.rest) >= len(prefix) && string(s.rest[:len(prefix)]) == prefix
	if found {
		s.rest = s.rest[len(prefix):]
	}
	return found
}

// until consumes up to and including end, and returns what came before it.
func (s *scanner) until(end string) ([]byte, error) {
	before, after, found := bytes.Cut(s.rest, []byte(end))
	if !found {
		return nil, convert.ErrTruncated
	}
	s.rest = after
	return before, nil
}

// skip consumes all that may lie between tags and carries no value.
func (s *scanner) skip() (err error) {
	for err == nil {
		switch {
		case s.accept("\t"), s.accept(" "):
		case s.accept("\n"):
			s.lineEnd = "\n"
		case s.accept("\r\n"):
			s.lineEnd = "\r\n"
		case s.accept("\r"):
			s.lineEnd = "\r"
		case s.accept("<!--"):
			_, err = s.until("-->")
		case s.accept("<?"):
			_, err = s.until("?>")
		case s.acceptDoctype():
			s.rest = bytes.TrimLeft(s.rest, whitespace)
			s.doctype = s.name()
			err = s.finishDoctype()
		default:
			return nil
		}
	}
	return err
}

func (s *scanner) acceptDoctype() bool {
	const keyword = "<!DOCTYPE"
	found := len(s.rest) >= len(keyword) && s.rest[1] == '!' && bytes.EqualFold(s.rest[:len(keyword)], []byte(keyword))
	if found {
		s.rest = s.rest[len(keyword):]
	}
	return found
}

// doctypeEnd matches the rest of a DOCTYPE, with any declarations in square brackets. As
// for Apple's parser, a quote need not have its pair. If the closing bracket is lost, the
// match ends with the start of the next tag.
var doctypeEnd = regexp.MustCompile(`^(?s)(?:"[^"<]*"|[^<>\[])*(?:\[.*?\]\s*>|>|<)`)

func (s *scanner) finishDoctype() error {
	end := doctypeEnd.Find(s.rest)
	if end == nil {
		return convert.ErrTruncated
	}
	s.rest = s.rest[len(bytes.TrimSuffix(end, []byte("<"))):]
	return nil
}

func (s *scanner) name() (name []byte) {
	n := 0
	for n < len(s.rest) && s.rest[n] > ' ' && s.rest[n] != '>' && s.rest[n] != '/' && s.rest[n] != '[' {
		n++
	}
	name = s.rest[:n]
	s.rest = s.rest[n:]
	return name
}

// finishTag consumes attributes and the closing bracket.
func (s *scanner) finishTag() (err error) {
	for err == nil {
		switch {
		case s.accept(">"):
			return nil
		case s.accept(`"`):
			_, err = s.until(`"`)
		case s.accept(`'`):
			_, err = s.until(`'`)
		case len(s.rest) == 0:
			err = convert.ErrTruncated
		case s.rest[0] == '<':
			err = errors.New("a tag is not closed")
		default:
			s.rest = s.rest[1:]
		}
	}
	return err
}

// tag returns the next tag, before which there must be no text.
func (s *scanner) tag() (t tag, err error) {
	if err := s.skip(); err != nil {
		return t, err
	}
	if len(s.rest) == 0 {
		return t, convert.ErrTruncated
	}
	if !s.accept("<") {
		return t, fmt.Errorf("the text %.20q is outside any value", s.rest)
	}
	t.end = s.accept("/")
	t.name = s.name()
	attributes := s.rest
	if err := s.finishTag(); err != nil {
		return t, err
	}
	attributes = attributes[:len(attributes)-len(s.rest)-len(">")]
	t.attributes, t.empty = bytes.CutSuffix(attributes, []byte("/"))
	return t, nil
}

// close consumes the tag that ends start.
func (s *scanner) close(start tag) error {
	if start.empty {
		return nil
	}
	t, err := s.tag()
	if err == nil && (!t.end || !bytes.Equal(t.name, start.name)) {
		err = fmt.Errorf("%s is inside %s", t, start)
	}
	return err
}

// content returns the text of the element that start began, and consumes its end.
// The result may be part of the input.
func (s *scanner) content(start tag) (text []byte, err error) {
	for !start.empty && err == nil {
		var part []byte
		switch {
		case len(s.rest) == 0:
			err = convert.ErrTruncated
		case s.accept("<![CDATA["):
			part, err = s.until("]]>")
		case s.accept("<!--"):
			_, err = s.until("-->")
		case s.rest[0] == '<':
			return text, s.close(start)
		case s.accept("&"):
			text, err = s.reference(text)
		default:
			n := bytes.IndexAny(s.rest, "<&")
			if n < 0 {
				n = len(s.rest)
			}
			part = s.rest[:n]
			s.rest = s.rest[n:]
		}
		// A carriage return in a string is content, unless the whole file was given
		// such line ends.
		if strings.HasPrefix(s.lineEnd, "\r") && !start.is("data") && bytes.IndexByte(part, '\r') >= 0 {
			part = bytes.ReplaceAll(part, []byte(s.lineEnd), []byte("\n"))
		}
		if text == nil {
			text = part[:len(part):len(part)]
		} else {
			text = append(text, part...)
		}
	}
	return text, err
}

var entities = map[string]byte{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

// reference appends the character that the text after an ampersand stands for.
func (s *scanner) reference(text []byte) ([]byte, error) {
	const longest = 16
	name, _, found := bytes.Cut(s.rest[:min(len(s.rest), longest)], []byte(";"))
	if !found {
		return nil, errors.New(`an "&" is not written as "&amp;"`)
	}
	s.rest = s.rest[len(name)+1:]
	if c, ok := entities[string(name)]; ok {
		return append(text, c), nil
	}
	if digits, ok := strings.CutPrefix(string(name), "#"); ok {
		base := 10
		if hex, ok := strings.CutPrefix(strings.ToLower(digits), "x"); ok {
			digits = hex
			base = 16
		}
		if r, err := strconv.ParseUint(digits, base, 32); err == nil && r <= unicode.MaxRune {
			return appendRune(text, rune(r)), nil
		}
	}
	return nil, fmt.Errorf("the entity %q is unknown", name)
}
