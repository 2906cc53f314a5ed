package convert

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A glob is one pattern of Options.Include or Options.Exclude. It becomes a
// regular expression, so that no pattern takes more than linear time.
type glob struct {
	text    string // as given
	literal string // a name such as "a[1].txt" can be given as it is
	fixed   string // the leading folders that hold no wildcard, with a final slash
	depth   int    // the components in a match, or 0 with "**"
	re      *regexp.Regexp
	used    bool
}

func compileGlobs(patterns []string) ([]*glob, error) {
	globs := make([]*glob, len(patterns))
	for i, text := range patterns {
		var err error
		if globs[i], err = compileGlob(text); err != nil {
			return nil, fmt.Errorf("pattern %q: %w", text, err)
		}
	}
	return globs, nil
}

func compileGlob(text string) (*glob, error) {
	if text == "" {
		return nil, errors.New("it is empty")
	}
	p := strings.Trim(strings.TrimPrefix(norm.NFC.String(text)+"/", "./"), "/")
	if p == "" {
		p = "**"
	}
	g := &glob{text: text, literal: p, fixed: p + "/"}
	if i := strings.IndexAny(p, `*?[\`); i >= 0 {
		g.fixed = p[:strings.LastIndexByte(p[:i], '/')+1]
	}
	if !strings.Contains(p, "**") {
		g.depth = strings.Count(p, "/") + 1
	}
	expr, err := translateGlob(p)
	if err != nil {
		return nil, err
	}
	if g.re, err = regexp.Compile(`(?s)^` + expr + `(?:/|$)`); err != nil {
		return nil, errors.New("a [...] range is malformed")
	}
	return g, nil
}

func translateGlob(p string) (string, error) {
	var expr strings.Builder
	for i := 0; i < len(p); {
		var piece string
		rest, n := p[i:], 1
		switch {
		case strings.HasPrefix(rest, "**/") && (i == 0 || p[i-1] == '/'):
			piece, n = `(?:.*/)?`, 3
		case strings.HasPrefix(rest, "**"):
			piece, n = `.*`, 2
		case rest[0] == '*':
			piece = `[^/]*`
		case rest[0] == '?':
			piece = `[^/]`
		case rest[0] == '[':
			piece, n = translateClass(rest)
			if n == 0 {
				return "", errors.New(`a "[" is not closed; write "\[" for the character`)
			}
		default:
			n = 0
			if rest[0] == '\\' && len(rest) > 1 {
				n = 1
			}
			r, width := utf8.DecodeRuneInString(rest[n:])
			piece, n = regexp.QuoteMeta(string(r)), n+width
		}
		expr.WriteString(piece)
		i += n
	}
	return expr.String(), nil
}

// translateClass converts the "[...]" that p starts with, and returns its length
// in p, or 0 if it does not end.
func translateClass(p string) (string, int) {
	open, start := "[", 1
	if len(p) > 1 && (p[1] == '!' || p[1] == '^') {
		open, start = "[^/", 2
	}
	if start >= len(p) {
		return "", 0
	}
	end := strings.IndexByte(p[start+1:], ']') // a "]" in first place is a member
	if end < 0 {
		return "", 0
	}
	end += start + 1
	members := regexp.QuoteMeta(p[start:end])
	if members[0] == '-' {
		members = `\` + members
	}
	return open + members + "]", end + 1
}

// matches takes a path in NFC.
func (g *glob) matches(path string) bool {
	return path == g.literal || isBelow(path, g.literal) || g.re.MatchString(path)
}

// mayMatchBelow errs towards true.
func (g *glob) mayMatchBelow(dir string) bool {
	if g.depth > 0 && strings.Count(dir, "/")+1 >= g.depth {
		return false
	}
	return strings.HasPrefix(dir+"/", g.fixed) || strings.HasPrefix(g.fixed, dir+"/")
}
