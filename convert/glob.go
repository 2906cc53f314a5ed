package convert

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A glob is one pattern of Options.Include, Exclude or Open. It becomes a regular
// expression, so that no pattern takes more than linear time.
type glob struct {
	text       string         // as given
	literal    string         // a name such as "a[1].txt" can be given as it is
	fixed      string         // the leading folders that hold no wildcard, with a final slash
	depth      int            // the most components in a match, or 0 with "**"
	ignoreCase bool           // literal and fixed are then in lower case
	re, exact  *regexp.Regexp // with and without a folder's subtree

	used bool
	// anywhere is the glob with "**/" in front, or nil if it has a slash of its own.
	anywhere   *regexp.Regexp
	passedOver bool // some path matched anywhere and not the glob itself
}

func compileGlobs(patterns []string, ignoreCase bool) ([]*glob, error) {
	globs := make([]*glob, len(patterns))
	for i, text := range patterns {
		var err error
		if globs[i], err = compileGlob(text, ignoreCase); err != nil {
			return nil, fmt.Errorf("pattern %q: %w", text, err)
		}
	}
	return globs, nil
}

func compileGlob(text string, ignoreCase bool) (*glob, error) {
	if text == "" {
		return nil, errors.New("it is empty")
	}
	p := strings.Trim(strings.TrimPrefix(norm.NFC.String(text)+"/", "./"), "/")
	if p == "" {
		p = "**"
	}
	g := &glob{text: text, ignoreCase: ignoreCase}
	g.literal = g.fold(p)
	g.fixed = g.literal + "/"
	if i := strings.IndexAny(g.literal, `*?[\{`); i >= 0 {
		g.fixed = g.literal[:strings.LastIndexByte(g.literal[:i], '/')+1]
	}
	if !strings.Contains(p, "**") {
		g.depth = strings.Count(p, "/") + 1
	}
	expr, err := translateGlob(p, nil)
	if err != nil {
		return nil, err
	}
	if braces := findBraces(p); len(braces) > 0 {
		// The first form stays, for a name that holds the braces themselves.
		choice, err := translateGlob(p, braces)
		if err != nil {
			return nil, err
		}
		expr += "|" + choice
	}
	flags := "(?s)"
	if ignoreCase {
		flags = "(?si)"
	}
	if g.re, err = regexp.Compile(flags + `^(?:` + expr + `)(?:/|$)`); err != nil {
		return nil, errors.New("a [...] range is malformed")
	}
	g.exact = regexp.MustCompile(flags + `^(?:` + expr + `)$`)
	// With "./" or "/" in front, the top is what was meant.
	if g.depth == 1 && !strings.Contains(strings.TrimRight(text, "/"), "/") {
		g.anywhere, err = regexp.Compile(flags + `/(?:` + expr + `)(?:/|$)`)
	}
	return g, err
}

// findBraces returns the piece of a regular expression for each byte of p that is
// part of a "{a,b}". As in a shell, braces without a comma or an end are characters.
func findBraces(p string) map[int]string {
	pieces := map[int]string{}
	var open [][]int // for each "{": where it is, and its commas
	for i := 0; i < len(p); i++ {
		last := len(open) - 1
		switch {
		case p[i] == '\\':
			i++
		case p[i] == '[':
			_, n := translateClass(p[i:])
			i += max(n-1, 0)
		case p[i] == '{':
			open = append(open, []int{i})
		case p[i] == ',' && last >= 0:
			open[last] = append(open[last], i)
		case p[i] == '}' && last >= 0:
			start, commas := open[last][0], open[last][1:]
			open = open[:last]
			for _, comma := range commas {
				pieces[start], pieces[comma], pieces[i] = "(?:", "|", ")"
			}
		}
	}
	return pieces
}

func translateGlob(p string, braces map[int]string) (string, error) {
	var expr strings.Builder
	for i := 0; i < len(p); {
		var piece string
		rest, n := p[i:], 1
		switch {
		case braces[i] != "":
			piece = braces[i]
		case strings.HasPrefix(rest, "**/") && (i == 0 || p[i-1] == '/' || braces[i-1] != "" && p[i-1] != '}'):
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
	folded := g.fold(path)
	return folded == g.literal || isBelow(folded, g.literal) || g.re.MatchString(path)
}

// matchesItself reports whether g matches the path itself, and not just a folder above it.
func (g *glob) matchesItself(path string) bool {
	return g.fold(path) == g.literal || g.exact.MatchString(path)
}

func (g *glob) fold(path string) string {
	if g.ignoreCase {
		return strings.ToLower(strings.ToUpper(path))
	}
	return path
}

// notePassedOver records that g, such as "*.txt", misses a path, such as "a/b.txt", only
// because that is in a subfolder. The user then gets a hint.
func (g *glob) notePassedOver(path string) {
	if g.anywhere != nil && !g.passedOver {
		g.passedOver = g.anywhere.MatchString(path)
	}
}

// mayMatchBelow reports whether g could match a path inside dir. When in doubt it says yes.
func (g *glob) mayMatchBelow(dir string) bool {
	if g.depth > 0 && strings.Count(dir, "/")+1 >= g.depth {
		return false
	}
	dir = g.fold(dir)
	return strings.HasPrefix(dir+"/", g.fixed) || strings.HasPrefix(g.fixed, dir+"/")
}
