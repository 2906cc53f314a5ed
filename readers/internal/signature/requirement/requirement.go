// Package requirement tests code against a requirement, in the text form that a bundle's
// seal has for each piece of code nested in it:
//
//	identifier "org.example.tool" and anchor apple generic and
//	certificate 1[field.1.2.840.113635.100.6.2.6] /* exists */ and certificate leaf[subject.OU] = TEAM
//
// It knows and, or, ! and brackets, and the tests in tests.go. Anything else is an error,
// even where it could not change the outcome.
package requirement

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/unapple/unapple/readers/internal/signature"
)

// Real requirements have under 1,000 bytes, and brackets two deep.
const (
	longest = 16 << 10
	deepest = 32
)

// Meets reports whether code, which is the verdict on one architecture, meets a requirement.
func Meets(code *signature.Verdict, text string) (bool, error) {
	if len(text) > longest {
		return false, fmt.Errorf("it has %d bytes, and the limit is %d", len(text), longest)
	}
	tokens, err := split(text)
	if err != nil {
		return false, err
	}
	p := parser{tokens: tokens, code: code}
	met := p.alternatives(0)
	if len(p.tokens) > 0 {
		p.refuse(p.next())
	}
	return met && p.err == nil, p.err
}

// token matches space, a comment, a string, a hash, a word or a sign.
var token = regexp.MustCompile(`^(?s:\s+|/\*.*?\*/|"(?:[^"\\]|\\.)*"|H"[[:xdigit:]]*"|-?[[:alnum:]][[:alnum:].]*|[][()=!])`)

func split(text string) (tokens []string, err error) {
	for text != "" {
		t := token.FindString(text)
		if t == "" {
			return nil, fmt.Errorf("%.20q is not understood", text)
		}
		text = text[len(t):]
		if strings.TrimSpace(t) != "" && !strings.HasPrefix(t, "/*") {
			tokens = append(tokens, t)
		}
	}
	return tokens, nil
}

// A parser works out the value of a requirement as it reads it. After an error it has no
// tokens left, so every loop ends.
type parser struct {
	tokens []string
	code   *signature.Verdict
	err    error
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.tokens = nil
}

func (p *parser) refuse(token string) { p.fail(fmt.Errorf("%.40q is not understood", token)) }

func (p *parser) next() string {
	if len(p.tokens) == 0 {
		p.fail(errors.New("it ends too soon"))
		return ""
	}
	t := p.tokens[0]
	p.tokens = p.tokens[1:]
	return t
}

// takes consumes the next token if it is want.
func (p *parser) takes(want string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != want {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(want string) {
	if got := p.next(); got != want {
		p.refuse(got)
	}
}

func (p *parser) alternatives(depth int) bool {
	met := p.conditions(depth)
	for p.takes("or") {
		met = p.conditions(depth) || met
	}
	return met
}

func (p *parser) conditions(depth int) bool {
	met := p.condition(depth)
	for p.takes("and") {
		met = p.condition(depth) && met
	}
	return met
}

func (p *parser) condition(depth int) bool {
	switch {
	case depth > deepest:
		p.fail(fmt.Errorf("it nests more than %d deep", deepest))
		return false
	case p.takes("!"):
		return !p.condition(depth + 1)
	case p.takes("("):
		met := p.alternatives(depth + 1)
		p.expect(")")
		return met
	}
	return p.test()
}
