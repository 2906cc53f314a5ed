package webarchive

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// nowhere is the address that CSS defines as leading to nothing.
const nowhere = "about:invalid"

// A cssRewriter copies CSS, and changes only its references.
type cssRewriter struct {
	*scope
	rest string
	out  strings.Builder

	// statement is the first name of the declaration or at-rule that is being read.
	statement string
	functions []string // whose brackets are open
}

// css rewrites a style sheet, or the declarations of a style attribute.
func (s *scope) css(text string) string {
	w := cssRewriter{scope: s, rest: text}
	for w.rest != "" && s.err == nil {
		w.step()
	}
	return w.out.String()
}

func (w *cssRewriter) copy(n int) {
	w.out.WriteString(w.rest[:n])
	w.rest = w.rest[n:]
}

func (w *cssRewriter) step() {
	c := w.rest[0]
	switch {
	case strings.HasPrefix(w.rest, "/*"):
		_, after, _ := strings.Cut(w.rest[2:], "*/")
		w.copy(len(w.rest) - len(after))
	case strings.HasPrefix(w.rest, "<!--"): // as old pages hide their styles
		w.copy(len("<!--"))
	case strings.HasPrefix(w.rest, "-->"):
		w.copy(len("-->"))
	case c == '"' || c == '\'':
		w.quoted()
	case c == '@' || isNameByte(c):
		w.name()
	default:
		w.punctuation(c)
	}
}

func (w *cssRewriter) punctuation(c byte) {
	switch c {
	case ';', '{', '}':
		w.statement = ""
		w.functions = w.functions[:0]
	case '(':
		w.functions = append(w.functions, "")
	case ')':
		w.functions = w.functions[:max(len(w.functions)-1, 0)]
	}
	w.copy(1)
}

// quoted takes a string, which in two places is an address.
func (w *cssRewriter) quoted() {
	text, n := cutString(w.rest)
	isAddress := w.statement == "@import"
	if open := len(w.functions); open > 0 {
		isAddress = strings.HasSuffix(w.functions[open-1], "image-set")
	}
	if isAddress {
		w.reference(text, n, "%s")
	} else {
		w.copy(n)
	}
}

func (w *cssRewriter) name() {
	name, n := cutName(w.rest)
	if w.statement == "" || strings.HasPrefix(name, "@") {
		w.statement = name
	}
	if !strings.HasPrefix(w.rest[n:], "(") {
		w.copy(n)
		return
	}
	n++
	if name != "url" {
		w.functions = append(w.functions, name)
		w.copy(n)
		return
	}
	text, length := cutURL(w.rest[n:])
	w.reference(text, n+length, "url(%s)")
}

// reference replaces the n bytes that spell an address, in the given form.
func (w *cssRewriter) reference(text string, n int, form string) {
	var local string
	switch {
	case w.statement == "@namespace": // a name, and never loaded
		local = text
	case w.statement == "@import":
		local = w.styleSheetLink(text)
	case strings.HasPrefix(w.statement, "--"), w.statement == "initial-value":
		local = w.variable(text)
	case strings.HasPrefix(strings.TrimPrefix(w.statement, "-webkit-"), "mask"):
		local = w.mask(text)
	default:
		local = w.asset(text)
	}
	if local == text {
		w.copy(n)
		return
	}
	w.rest = w.rest[n:]
	fmt.Fprintf(&w.out, form, `"`+unquotable.Replace(cmp.Or(local, nowhere))+`"`)
}

// unquotable is what a fragment could end its string or its element with.
var unquotable = strings.NewReplacer(`"`, "%22", `\`, "%5C", "<", "%3C", "\f", "%0C")

func isNameByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' ||
		c == '-' || c == '_' || c == '\\' || c >= utf8.RuneSelf
}

// cutName returns the name or at-keyword that text starts with, in lower case, and its length.
func cutName(text string) (name string, n int) {
	if text[0] == '@' {
		name, n = cutUntil(text[1:], func(c byte) bool { return !isNameByte(c) })
		return "@" + strings.ToLower(name), 1 + n
	}
	name, n = cutUntil(text, func(c byte) bool { return !isNameByte(c) })
	return strings.ToLower(name), n
}

// cutString returns the string that text starts with, and its length with the quotes.
// A line end breaks one off.
func cutString(text string) (value string, n int) {
	quote := text[0]
	value, n = cutUntil(text[1:], func(c byte) bool { return c == quote || c == '\n' || c == '\r' || c == '\f' })
	n++
	if n < len(text) && text[n] == quote {
		n++
	}
	return value, n
}

// cutURL returns the address after "url(", and the length through the closing bracket.
func cutURL(text string) (value string, n int) {
	rest := strings.TrimLeft(text, spaces)
	isQuoted := rest != "" && (rest[0] == '"' || rest[0] == '\'')
	if isQuoted {
		value, n = cutString(rest)
		rest = rest[n:]
	}
	bare, n := cutUntil(rest, func(c byte) bool { return c == ')' })
	if !isQuoted {
		value = bare
	}
	rest = strings.TrimPrefix(rest[n:], ")")
	return value, len(text) - len(rest)
}

// cutUntil returns the text before the first byte that ends it and is not escaped,
// with its escapes undone, and its length as written.
func cutUntil(text string, ends func(byte) bool) (value string, n int) {
	var plain []byte
	start := 0
	for n < len(text) && !ends(text[n]) {
		if text[n] != '\\' {
			n++
			continue
		}
		character, length := cutEscape(text[n+1:])
		plain = append(plain, text[start:n]...)
		plain = append(plain, character...)
		n += 1 + length
		start = n
	}
	if start == 0 {
		return text[:n], n
	}
	return string(plain) + text[start:n], n
}

var cssEscape = regexp.MustCompile(`^(?:([[:xdigit:]]{1,6})(?:\r\n|[ \t\n\f\r])?|\r\n|[\n\f\r])`)

// cutEscape returns what the text after a backslash stands for, and its length.
func cutEscape(text string) (character string, n int) {
	parts := cssEscape.FindStringSubmatch(text)
	if parts == nil {
		n = min(len(text), 1)
		return text[:n], n
	}
	if code, err := strconv.ParseInt(parts[1], 16, 32); err == nil {
		character = string(rune(code))
	}
	return character, len(parts[0])
}
