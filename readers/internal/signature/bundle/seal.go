package bundle

import (
	"crypto"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"regexp/syntax"
	"slices"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A seal is the content of CodeResources. It has "files2" and "rules2" or, in version 1,
// only "files" and "rules".
type seal struct {
	version1 bool
	files    map[string]sealedFile // by their paths from the base
	rules    []rule
}

// A sealedFile is one of three things: a regular file, a symlink or nested code.
type sealedFile struct {
	optional bool // it may be missing

	hash   crypto.Hash
	digest []byte

	target string

	requirement string
	cdhash      []byte
}

// A rule says whether the files that match it had to be sealed. Of those that match, the
// heaviest counts.
type rule struct {
	pattern string
	matcher *regexp.Regexp
	weight  float64
	omit    bool
}

// The usual rules have 200 bytes, and compile to 300 instructions.
const (
	longestRule      = 1 << 10
	mostInstructions = 1 << 13
)

func parseSeal(data []byte) (*seal, error) {
	root, err := plist.Parse(data)
	if err != nil {
		return nil, err
	}
	top := dictOf(root)
	s := &seal{version1: top["files2"] == nil}
	files, rules := dictOf(top["files2"]), dictOf(top["rules2"])
	if s.version1 {
		files, rules = dictOf(top["files"]), dictOf(top["rules"])
	}
	if files == nil || rules == nil {
		return nil, errors.New("it lacks the files or the rules")
	}
	s.files = make(map[string]sealedFile, len(files))
	for name, value := range files {
		s.files[name] = parseSealedFile(value)
	}
	room := mostInstructions
	for _, pattern := range slices.Sorted(maps.Keys(rules)) {
		r, err := parseRule(pattern, rules[pattern], &room)
		if err != nil {
			return nil, fmt.Errorf("the rule %.60q: %w", pattern, err)
		}
		s.rules = append(s.rules, r)
	}
	return s, nil
}

// parseSealedFile returns none of the three things if it does not understand the value.
func parseSealedFile(value plist.Value) sealedFile {
	if digest, ok := value.(plist.Data); ok {
		return sealedFile{hash: crypto.SHA1, digest: digest}
	}
	var f sealedFile
	pairs, _ := value.(plist.Dict)
	for _, p := range pairs {
		data, _ := p.Value.(plist.Data)
		switch textOf(p.Key) {
		case "optional":
			f.optional = p.Value == plist.Bool(true)
		case "symlink":
			f.target = textOf(p.Value)
		case "requirement":
			f.requirement = textOf(p.Value)
		case "cdhash":
			f.cdhash = data
		case "hash2":
			f.hash, f.digest = crypto.SHA256, data
		case "hash":
			if f.hash != crypto.SHA256 {
				f.hash, f.digest = crypto.SHA1, data
			}
		}
	}
	return f
}

// parseRule takes the instructions that the rule needs from room.
func parseRule(pattern string, value plist.Value, room *int) (r rule, err error) {
	r = rule{pattern: pattern, weight: 1}
	switch value := value.(type) {
	case plist.Bool:
		r.omit = !bool(value)
	case plist.Dict:
		d := dictOf(value)
		r.omit = d["omit"] == plist.Bool(true)
		switch weight := d["weight"].(type) {
		case plist.Int:
			r.weight = float64(weight)
		case plist.Real:
			r.weight = float64(weight)
		}
	default:
		return r, errors.New("it is not understood")
	}
	if math.IsNaN(r.weight) {
		return r, errors.New("its weight is not a number")
	}
	r.matcher, err = compile(pattern, room)
	return r, err
}

func compile(pattern string, room *int) (*regexp.Regexp, error) {
	errLarge := errors.New("the rules are over their limit of size")
	if len(pattern) > longestRule {
		return nil, errLarge
	}
	pattern = "(?s)" + pattern // a line break in a name must not hide it from ".*"
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return nil, err
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return nil, err
	}
	if *room -= len(program.Inst); *room < 0 {
		return nil, errLarge
	}
	return regexp.Compile(pattern)
}

// ruleFor returns nil if no rule matches. It is asked only of a file that has no seal, so
// in a tie it prefers a rule that omits the file: the signer must have met that one first.
func (s *seal) ruleFor(name string) (best *rule) {
	for i, r := range s.rules {
		better := best == nil || r.weight > best.weight || r.weight == best.weight && r.omit
		if better && r.matcher.MatchString(name) {
			best = &s.rules[i]
		}
	}
	return best
}

// usualOmissions are those that codesign makes by itself.
var usualOmissions = []string{
	`^(.*/)?\.DS_Store$`, `^Info\.plist$`, `^PkgInfo$`, `^Resources/.*\.lproj/locversion.plist$`, `^.*\.lproj/locversion.plist$`,
}
