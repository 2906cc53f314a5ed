// Package xmltag splits XML into tags.
package xmltag

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A Scanner exists because encoding/xml takes longer
// over a large table than the rest of a conversion. It is lenient where names
// would otherwise be lost: control characters and carriage returns pass as they
// are. The caller matches end tags to start tags.
type Scanner struct {
	r        io.Reader
	buf      []byte
	pos, end int
	readErr  error

	// These describe the last token, until the next.
	Name  []byte
	Attrs []Attribute
	Text  []byte // of an end tag, if Leaf
	Leaf  bool   // the element that ended has no elements in it

	opened     bool // the last token was a start tag
	selfClosed bool
}

// An Attribute is one of a start tag.
type Attribute struct{ Name, Value []byte }

// A Kind tells a start tag from an end tag.
type Kind uint8

// The kinds.
const (
	Start Kind = iota
	End
)

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*\sencoding\s*=\s*["']([^"']*)["']`)

// NewScanner transcodes to UTF-8 by the byte-order mark or the declaration.
func NewScanner(r io.Reader) (*Scanner, error) {
	buffered := bufio.NewReaderSize(r, 256)
	head, err := buffered.Peek(256)
	r = buffered
	if err != nil {
		r = io.MultiReader(bytes.NewReader(head), byteio.Failing{Err: err})
	}
	if byteio.Magic("\xff\xfe", "\xfe\xff")(head) {
		r = unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM).NewDecoder().Reader(r)
	} else if m := declaredEncoding.FindSubmatch(head); m != nil && !bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")) {
		codePage, err := htmlindex.Get(string(m[1]))
		if err != nil {
			return nil, format.Unsupported("the encoding %q is unknown", m[1])
		}
		r = codePage.NewDecoder().Reader(r)
	}
	return &Scanner{r: r, buf: make([]byte, 64<<10)}, nil
}

// more reads further, keeping the bytes from pos on.
func (s *Scanner) more() error {
	if s.readErr != nil {
		return s.readErr
	}
	s.end = copy(s.buf, s.buf[s.pos:s.end])
	s.pos = 0
	if s.end == len(s.buf) {
		if err := limit.FieldSize.Check(int64(s.end) + 1); err != nil {
			return err
		}
		s.buf = append(s.buf, make([]byte, len(s.buf))...)
	}
	for s.end < len(s.buf) && s.readErr == nil {
		var n int
		n, s.readErr = s.r.Read(s.buf[s.end:])
		s.end += n
	}
	return nil
}

var errOpenTag = errors.New("the XML ends inside a tag")

// Next returns io.EOF when no tag is left.
func (s *Scanner) Next() (Kind, error) {
	s.Text = s.Text[:0]
	s.Leaf = s.opened
	if s.selfClosed {
		s.opened, s.selfClosed = false, false
		return End, nil
	}
	for {
		rest := s.buf[s.pos:s.end]
		i := bytes.IndexByte(rest, '<')
		if i < 0 {
			if !s.opened {
				s.pos = s.end
			}
			if err := s.more(); err != nil {
				return 0, err
			}
			continue
		}
		n := markupLength(rest[i:])
		if n == 0 {
			if err := s.more(); err == io.EOF {
				return 0, errOpenTag
			} else if err != nil {
				return 0, err
			}
			continue
		}
		markup := rest[i : i+n]
		s.pos += i + n
		if markup[1] != '/' && markup[1] != '!' && markup[1] != '?' {
			s.opened = true
			return Start, s.parseStart(markup[1 : n-1])
		}
		if s.opened {
			if err := s.addText(rest[:i], markup); err != nil {
				return 0, err
			}
		}
		if markup[1] == '/' {
			s.Name = markup[2 : n-1]
			s.opened = false
			if len(s.Name) > 0 && isSpace(markup[n-2]) {
				s.Name = bytes.TrimRight(s.Name, space)
			}
			return End, nil
		}
	}
}

// PlainElement takes the next element, if it is exactly <name>text</name> with no
// entity in the text, and returns the text. That is several times faster than two calls
// of Next. It may decline any element, and then takes nothing.
func (s *Scanner) PlainElement(name string) (text []byte, ok bool) {
	if s.selfClosed {
		return nil, false
	}
	b := s.buf[s.pos:s.end]
	i := 0
	for i < len(b) && b[i] <= ' ' {
		i++
	}
	n := len(name)
	if len(b) < i+n+2 || b[i] != '<' || b[i+n+1] != '>' || string(b[i+1:i+n+1]) != name {
		return nil, false
	}
	start := i + n + 2
	end := start
	for end < len(b) && b[end] != '<' && b[end] != '&' {
		end++
	}
	tag := b[end:]
	if len(tag) < n+3 || tag[0] != '<' || tag[1] != '/' || tag[n+2] != '>' || string(tag[2:n+2]) != name {
		return nil, false
	}
	s.pos += end + n + 3
	s.opened = false
	return b[start:end], true
}

const (
	cdataStart = "<![CDATA["
	cdataEnd   = "]]>"
	space      = " \t\r\n"
)

func isSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\t' || b == '\r' }

func (s *Scanner) addText(before, markup []byte) (err error) {
	if s.Text, err = appendUnescaped(s.Text, before); err != nil {
		return err
	}
	if markup[1] == '!' && bytes.HasPrefix(markup, []byte(cdataStart)) {
		s.Text = append(s.Text, markup[len(cdataStart):len(markup)-len(cdataEnd)]...)
	}
	return limit.FieldSize.Check(int64(len(s.Text)))
}

// markupLength returns the length of the tag, comment or the like that b starts
// with, or 0 if b does not hold all of it.
func markupLength(b []byte) int {
	if len(b) < 3 {
		return 0
	}
	if b[1] == '!' || b[1] == '?' {
		for _, pair := range [][2]string{{"<!--", "-->"}, {cdataStart, cdataEnd}, {"<?", "?>"}} {
			if rest, ok := bytes.CutPrefix(b, []byte(pair[0])); ok {
				if i := bytes.Index(rest, []byte(pair[1])); i >= 0 {
					return len(pair[0]) + i + len(pair[1])
				}
				return 0
			}
		}
	}
	if b[1] == '/' { // an end tag has no quotes
		return bytes.IndexByte(b, '>') + 1
	}
	for i := 1; i < len(b); i++ {
		switch c := b[i]; {
		case c > '>':
		case c == '>':
			return i + 1
		case c == '"' || c == '\'':
			n := bytes.IndexByte(b[i+1:], c)
			if n < 0 {
				return 0
			}
			i += n + 1
		}
	}
	return 0
}

// parseStart takes what is between the angle brackets.
func (s *Scanner) parseStart(tag []byte) error {
	s.selfClosed = len(tag) > 0 && tag[len(tag)-1] == '/'
	if s.selfClosed {
		tag = tag[:len(tag)-1]
	}
	i := 0
	for i < len(tag) && tag[i] > ' ' {
		i++
	}
	s.Name = tag[:i]
	s.Attrs = s.Attrs[:0]
	for rest := trimSpace(tag[i:]); len(rest) > 0; rest = trimSpace(rest) {
		name, quoted, _ := bytes.Cut(rest, []byte("="))
		quoted = trimSpace(quoted)
		if len(quoted) == 0 || quoted[0] != '"' && quoted[0] != '\'' {
			return fmt.Errorf("an attribute of <%.40q> has no quoted value", s.Name)
		}
		var value []byte
		value, rest, _ = bytes.Cut(quoted[1:], quoted[:1])
		if bytes.IndexByte(value, '&') >= 0 {
			var err error
			if value, err = appendUnescaped(nil, value); err != nil {
				return err
			}
		}
		s.Attrs = append(s.Attrs, Attribute{trimSpace(name), value})
	}
	if len(s.Name) == 0 {
		return errors.New("a tag has no name")
	}
	return nil
}

func trimSpace(b []byte) []byte {
	for len(b) > 0 && isSpace(b[0]) {
		b = b[1:]
	}
	for len(b) > 0 && isSpace(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

func appendUnescaped(dst, text []byte) ([]byte, error) {
	for {
		i := bytes.IndexByte(text, '&')
		if i < 0 {
			return append(dst, text...), nil
		}
		name, rest, ended := bytes.Cut(text[i+1:], []byte(";"))
		r, known := entities[string(name)]
		if digits, ok := strings.CutPrefix(string(name), "#"); ok {
			base := 10
			if digits, ok = strings.CutPrefix(digits, "x"); ok {
				base = 16
			}
			n, err := strconv.ParseUint(digits, base, 21)
			r = rune(n)
			known = err == nil && n <= utf8.MaxRune
		}
		if !ended || !known {
			return nil, fmt.Errorf("%.20q is not an XML entity", text[i:])
		}
		dst = utf8.AppendRune(append(dst, text[:i]...), r)
		text = rest
	}
}
