package plist

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// A text property list is OpenStep's { key = value; }, ( a, b ), "string" and <0fbd>,
// with GNUstep's <*I5> and the like. A strings file is a dictionary without its braces.
//
// howett.net/plist parses it, from a copy that has been checked for depth and size.
// In that copy each string is only its number, because the library drops an empty
// string from an array, breaks a character that is escaped as two surrogates, keeps
// one of two equal keys, and takes quadratic time over escapes.

// MatchText reports whether head starts as a text list does and little else would.
// Only [ParseText] can tell for certain, and it takes some that start otherwise.
func MatchText(head []byte) bool {
	text, _ := fromUnicode(head)
	l := lexer{rest: text}
	var kinds []byte
	for range 4 {
		t, err := l.next()
		if err != nil {
			break
		}
		kinds = append(kinds, t.kind)
	}
	return textStart.Match(kinds)
}

// textStart matches the kinds of the first tokens: a dictionary with a key, an entry
// of a strings file, or an array of dictionaries or strings.
var textStart = regexp.MustCompile(`^(\{[w"]=|[w"]=";|\(\{[w"]=|\(",)`)

// ParseText parses a text list, which must be a dictionary or an array from end to end.
// One that has only comments is an empty dictionary.
func ParseText(data []byte) (List, error) {
	if err := limit.PlistSize.Check(int64(len(data))); err != nil {
		return List{}, err
	}
	text, _ := fromUnicode(data)
	g := textGuard{Meter: Meter{Max: MaxCost(len(data))}, lexer: lexer{rest: text, line: 1}}
	if err := g.run(); err != nil {
		return List{}, fmt.Errorf("text property list: line %d: %w", g.line, err)
	}
	if !g.isList(text) {
		return List{}, errors.New("text property list: it is neither a dictionary nor an array")
	}
	var decoded any
	err := callLibrary(func() error {
		_, err := library.Unmarshal(g.checked, &decoded)
		return err
	})
	if err != nil {
		return List{}, reword(err)
	}
	return List{Value: g.restore(decoded), Cost: g.cost, Likeness: g.likeness()}, nil
}

// callLibrary turns a panic into an error.
func callLibrary(call func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the decoder failed: %v", r)
		}
	}()
	return call()
}

// libraryError matches the library's messages. Their column is that of the copy, so it is dropped.
var libraryError = regexp.MustCompile(`text property list: (.*) at line (\d+) character \d+$`)

func reword(err error) error {
	if parts := libraryError.FindStringSubmatch(err.Error()); parts != nil {
		return fmt.Errorf("text property list: line %s: %s", parts[2], parts[1])
	}
	return fmt.Errorf("text property list: %w", err)
}

// A textGuard copies a list a token at a time, each to the line that it was on. It
// refuses what the library would pass over, such as values with nothing between them.
type textGuard struct {
	Meter
	lexer
	checked []byte
	copied  int // lines
	strings []Value

	previous byte   // kind of token
	open     []byte // the brackets
	buffers  int64
	seen     traits
	lastLine int // of a string
}

// bufferSize is about what the library sets aside for any container or data.
const bufferSize = 512

func (g *textGuard) run() error {
	// The library tries XML first, and this ends that at once.
	g.checked = []byte("/*<*/")
	for {
		t, err := g.next()
		if err != nil {
			return err
		}
		if t.kind == tokenEnd {
			return g.finish()
		}
		if g.isSpare(t) {
			continue
		}
		if err := g.check(t); err != nil {
			return err
		}
		g.copy(t)
	}
}

// isClosed reports whether the list began with a bracket, and has ended.
func (g *textGuard) isClosed() bool {
	return len(g.open) == 0 && (g.seen.first == '{' || g.seen.first == '(')
}

// isSpare reports whether t is a semicolon that ends nothing, as people leave them.
func (g *textGuard) isSpare(t token) bool {
	return t.kind == ';' && (g.previous == ';' || g.isClosed())
}

var openings = [...]byte{'}': '{', ')': '('}

func startsValue(kind byte) bool { return strings.IndexByte(`w"<{(`, kind) >= 0 }
func endsValue(kind byte) bool   { return strings.IndexByte(`w"<})`, kind) >= 0 }

func (g *textGuard) check(t token) error {
	if g.isClosed() {
		return errors.New("there is more after its end")
	}
	if startsValue(t.kind) && endsValue(g.previous) {
		return errors.New("a comma, a semicolon or an equals sign is missing")
	}
	if t.kind == ',' && !endsValue(g.previous) {
		return errors.New("a comma is out of place")
	}
	switch t.kind {
	case '{', '(':
		g.open = append(g.open, t.kind)
		if err := limit.PlistDepth.Check(int64(len(g.open))); err != nil {
			return err
		}
	case '}', ')':
		last := len(g.open) - 1
		if last < 0 || g.open[last] != openings[t.kind] {
			return fmt.Errorf("%q is out of place", t.text)
		}
		g.open = g.open[:last]
	}
	if !startsValue(t.kind) {
		return nil
	}
	if !t.isString() {
		g.buffers += bufferSize
		if err := limit.PlistSize.Check(g.buffers); err != nil {
			return err
		}
	}
	return g.Spend(ValueCost)
}

func (g *textGuard) copy(t token) {
	for ; g.copied < g.line; g.copied++ { // the library counts lines from 0
		g.checked = append(g.checked, '\n')
	}
	if t.kind == '}' && endsValue(g.previous) { // GNUstep lets the last semicolon go
		g.checked = append(g.checked, ';')
	}
	if t.isString() {
		g.checked = strconv.AppendInt(g.checked, int64(len(g.strings)), 10)
		g.strings = append(g.strings, String(t.text))
	} else {
		g.checked = append(g.checked, bytes.ReplaceAll(t.text, []byte("\n"), []byte(" "))...)
	}
	g.note(t)
	g.previous = t.kind
}

func (g *textGuard) note(t token) {
	seen := &g.seen
	seen.first = cmp.Or(seen.first, t.kind)
	seen.assigns = seen.assigns || t.kind == '='
	seen.quotes = seen.quotes || t.kind == tokenQuoted
	if g.previous == '=' && len(bytes.Trim(t.text, "0123456789.-")) > 0 {
		seen.nonDigit = true
	}
	if t.isString() {
		seen.strings++
		if g.line != g.lastLine {
			seen.lines++
		}
		g.lastLine = g.line
	}
}

func (g *textGuard) likeness() Likeness {
	g.seen.blockComments = g.blockComments
	return g.seen.likeness()
}

func (g *textGuard) finish() error {
	if len(g.open) > 0 || g.seen.assigns && !g.isClosed() && g.previous != ';' {
		return convert.ErrTruncated
	}
	return nil
}

// isList reports whether the tokens of text were more than a lone string. Where there were
// none, it must not be a file that a crash has filled with zeros.
func (g *textGuard) isList(text []byte) bool {
	if g.previous == tokenEnd {
		return !bytes.HasPrefix(text, []byte{0})
	}
	return g.isClosed() || g.previous == ';'
}

// restore turns what the library made of the copy into the list's own value.
func (g *textGuard) restore(decoded any) Value {
	switch v := decoded.(type) {
	case string:
		n, _ := strconv.Atoi(v)
		return g.strings[n]
	case bool:
		return Bool(v)
	case int64:
		return Int(v)
	case uint64:
		return integer(new(big.Int).SetUint64(v))
	case float64:
		return Real(v)
	case time.Time:
		return dateOf(v)
	case []byte:
		return Data(v)
	case []any:
		array := make(Array, len(v))
		for i, item := range v {
			array[i] = g.restore(item)
		}
		return array
	case map[string]any:
		return g.restoreDict(v)
	}
	return nil
}

func (g *textGuard) restoreDict(members map[string]any) Value {
	inStoredOrder := func(a, b string) int {
		if len(a) != len(b) {
			return cmp.Compare(len(a), len(b))
		}
		return cmp.Compare(a, b)
	}
	dict := make(Dict, 0, len(members))
	for _, number := range slices.SortedFunc(maps.Keys(members), inStoredOrder) {
		dict = append(dict, Pair{g.restore(number), g.restore(members[number])})
	}
	// OpenStep has no integers, so there a UID is a string.
	if digits, ok := dict.Get(UIDKey).(String); ok && len(dict) == 1 {
		if n, err := strconv.ParseUint(string(digits), 10, 32); err == nil {
			return UID(n)
		}
	}
	return dict.orUID()
}
