package plist

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
)

// A lexer splits a text property list into tokens.
type lexer struct {
	rest []byte
	line int

	blockComments bool // whether any has been skipped
}

// The kinds of token, beside the punctuation that stands for itself.
const (
	tokenEnd    = 0
	tokenWord   = 'w'
	tokenQuoted = '"'
	tokenAngled = '<' // data, or one of GNUstep's typed values
)

const punctuation = "{}()=;,"

type token struct {
	kind byte
	text []byte // of a string with its escapes undone, or of an angled value as written
}

func (t token) isString() bool { return t.kind == tokenWord || t.kind == tokenQuoted }

func (l *lexer) hasPrefix(prefix string) bool { return bytes.HasPrefix(l.rest, []byte(prefix)) }

// take consumes n bytes.
func (l *lexer) take(n int) []byte {
	taken := l.rest[:n:n]
	l.rest = l.rest[n:]
	l.line += bytes.Count(taken, []byte("\n"))
	return taken
}

// takeThrough consumes up to and including the first end after skip bytes.
func (l *lexer) takeThrough(skip int, end string) ([]byte, error) {
	i := bytes.Index(l.rest[skip:], []byte(end))
	if i < 0 {
		return nil, convert.ErrTruncated
	}
	return l.take(skip + i + len(end)), nil
}

// isBlank includes what editors and joined files leave behind: a byte-order mark,
// and padding.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == 0 || r == 0x1a }

// skip consumes spaces and comments.
func (l *lexer) skip() error {
	for {
		l.take(len(l.rest) - len(bytes.TrimLeftFunc(l.rest, isBlank)))
		switch {
		case l.hasPrefix("//"):
			end := bytes.IndexAny(l.rest, "\r\n\u2028\u2029")
			if end < 0 {
				end = len(l.rest)
			}
			l.take(end)
		case l.hasPrefix("/*"):
			if _, err := l.takeThrough(len("/*"), "*/"); err != nil {
				return err
			}
			l.blockComments = true
		default:
			return nil
		}
	}
}

func (l *lexer) next() (token, error) {
	if err := l.skip(); err != nil || len(l.rest) == 0 {
		return token{kind: tokenEnd}, err
	}
	c := l.rest[0]
	switch {
	case strings.IndexByte(punctuation, c) >= 0:
		return token{c, l.take(1)}, nil
	case c == '"' || c == '\'':
		text, err := l.quoted()
		return token{tokenQuoted, text}, err
	case c == '<':
		text, err := l.angled()
		return token{tokenAngled, text}, err
	}
	if word := l.word(); len(word) > 0 {
		return token{tokenWord, word}, nil
	}
	return token{}, fmt.Errorf("the text %.20q needs quotes", l.rest)
}

// isWordRune allows more than Apple's ASCII letters and _$/:.- as GNUstep's files have more.
func isWordRune(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || strings.ContainsRune("_$/:.-!#%&*+?@^|~", r)
}

func (l *lexer) word() []byte {
	n := 0
	for n < len(l.rest) && !bytes.HasPrefix(l.rest[n:], []byte("/*")) {
		r, size := utf8.DecodeRune(l.rest[n:])
		if !isWordRune(r) {
			break
		}
		n += size
	}
	return l.take(n)
}

// angled consumes <0fbd>, <[base64]> or a typed value such as <*I5>.
func (l *lexer) angled() ([]byte, error) {
	if l.hasPrefix("<[") {
		return l.takeThrough(0, "]>")
	}
	return l.takeThrough(0, ">")
}

func (l *lexer) quoted() (text []byte, err error) {
	quote := l.take(1)[0]
	stops := `\` + string(quote)
	for {
		n := bytes.IndexAny(l.rest, stops)
		if n < 0 {
			return nil, convert.ErrTruncated
		}
		text = append(text, l.take(n)...)
		if l.take(1)[0] == quote {
			return text, nil
		}
		if len(l.rest) == 0 {
			return nil, convert.ErrTruncated
		}
		text = l.escape(text)
	}
}

var escapes = map[byte]byte{'a': '\a', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

// nextstep is the upper half of the NeXTSTEP character set, which octal escapes are in.
var nextstep = []rune("\u00a0ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖÙÚÛÜÝÞµ×÷©¡¢£⁄¥ƒ§¤’“«‹›ﬁﬂ®–†‡·¦¶•‚„”»…‰¬¿" +
	"¹ˋ´ˆ˜¯˘˙¨²˚¸³˝˛ˇ—±¼½¾àáâãäåçèéêëìÆíªîïðñŁØŒºòóôõöæùúûıüýłøœßþÿ")

// escape appends the character that the text after a backslash stands for.
func (l *lexer) escape(text []byte) []byte {
	if n, ok := l.number("01234567", 8, 3); ok {
		c := byte(n)
		if i := int(c) - utf8.RuneSelf; i >= 0 && i < len(nextstep) {
			return utf8.AppendRune(text, nextstep[i])
		}
		return append(text, c)
	}
	c := l.take(1)[0]
	if c == 'U' || c == 'u' {
		if unit, ok := l.number("0123456789abcdefABCDEF", 16, 4); ok {
			return appendRune(text, rune(unit))
		}
	}
	if control, ok := escapes[c]; ok {
		return append(text, control)
	}
	return append(text, c)
}

// number consumes up to most digits, if there is one.
func (l *lexer) number(digits string, base, most int) (uint64, bool) {
	head := l.rest[:min(len(l.rest), most)]
	count := len(head) - len(bytes.TrimLeft(head, digits))
	if count == 0 {
		return 0, false
	}
	n, err := strconv.ParseUint(string(l.take(count)), base, 16)
	return n, err == nil
}
