package requirement

import (
	"bytes"
	"crypto/sha1"
	"crypto/x509"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// test reads one of:
//
//	identifier TEXT
//	cdhash HASH
//	anchor apple, anchor apple generic
//	certificate PLACE = HASH
//	certificate PLACE[subject.FIELD] = TEXT
//	certificate PLACE[field.OID]
//
// PLACE is leaf, root or a number, and "anchor" can stand for "certificate root".
func (p *parser) test() bool {
	signer := p.code.Signer
	switch word := p.next(); word {
	case "identifier":
		p.takes("=")
		return p.text() == p.code.Identifier
	case "cdhash":
		p.takes("=")
		want := p.hash()
		return slices.ContainsFunc(slices.Concat(p.code.Hashes...), func(h ticket.Hash) bool { return bytes.Equal(h.Digest[:], want) })
	case "anchor":
		if !p.takes("apple") {
			return p.certificateTest(p.certificate("root"))
		}
		if p.takes("generic") {
			return signer != nil && signer.Anchored
		}
		return signer != nil && signer.Owner == trust.AppleItself
	case "certificate", "cert":
		return p.certificateTest(p.certificate(p.next()))
	default:
		p.refuse(word)
		return false
	}
}

// certificate returns nil if the chain has none at that place. A negative one counts from the root.
func (p *parser) certificate(place string) *x509.Certificate {
	i, err := strconv.Atoi(place)
	switch {
	case place == "leaf":
		i = 0
	case place == "root":
		i = -1
	case err != nil:
		p.refuse(place)
	}
	if p.code.Signer == nil {
		return nil
	}
	chain := p.code.Signer.Chain
	if i < 0 {
		i += len(chain)
	}
	if i < 0 || i >= len(chain) {
		return nil
	}
	return chain[i]
}

// subjectFields has the identifiers of the parts of a name.
var subjectFields = map[string]string{
	"subject.CN": "2.5.4.3", "subject.C": "2.5.4.6", "subject.L": "2.5.4.7", "subject.ST": "2.5.4.8",
	"subject.O": "2.5.4.10", "subject.OU": "2.5.4.11", "subject.UID": "0.9.2342.19200300.100.1.1",
}

func (p *parser) certificateTest(c *x509.Certificate) bool {
	if !p.takes("[") {
		p.takes("=")
		want := p.hash()
		if c == nil {
			return false
		}
		got := sha1.Sum(c.Raw)
		return bytes.Equal(got[:], want)
	}
	field := p.next()
	p.expect("]")
	if id, ok := strings.CutPrefix(field, "field."); ok {
		p.takes("exists")
		return c != nil && trust.Extension(c, id) != nil
	}
	id, ok := subjectFields[field]
	if !ok {
		p.refuse(field)
	}
	p.expect("=")
	want := p.text()
	if c == nil {
		return false
	}
	for _, part := range c.Subject.Names {
		if value, ok := part.Value.(string); ok && part.Type.String() == id && value == want {
			return true
		}
	}
	return false
}

var (
	escaped = regexp.MustCompile(`(?s)\\(.)`)
	word    = regexp.MustCompile(`^[[:alnum:].]+$`)
)

// text reads a word, a string, or the hexadecimal that stands for a string that is not ASCII.
func (p *parser) text() string {
	t := p.next()
	if strings.HasPrefix(t, `"`) {
		return escaped.ReplaceAllString(t[1:len(t)-1], "$1")
	}
	if digits, ok := strings.CutPrefix(t, "0x"); ok {
		return string(p.decode(digits))
	}
	if !word.MatchString(t) {
		p.refuse(t)
	}
	return t
}

func (p *parser) hash() []byte {
	t := p.next()
	digits, ok := strings.CutPrefix(t, `H"`)
	if !ok {
		p.refuse(t)
	}
	return p.decode(strings.TrimSuffix(digits, `"`))
}

func (p *parser) decode(digits string) []byte {
	data, err := hex.DecodeString(digits)
	if err != nil {
		p.refuse(digits)
	}
	return data
}
