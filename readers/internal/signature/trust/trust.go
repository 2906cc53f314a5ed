// Package trust decides whether a certificate comes from Apple, and is for the use
// that it was put to. It never looks at today's date.
//
// It walks a chain itself, because x509.Certificate.Verify refuses most real ones: a
// developer's certificate has a critical extension of Apple's, and older links use SHA-1.
package trust

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"
)

// An Anchor is an authority that is trusted for its key. Its name only saves trying
// every key.
type Anchor struct {
	Name  string // the common name
	Key   crypto.PublicKey
	Until time.Time
}

// Anchors are the authorities at which a chain may end: [Apple], except in tests.
type Anchors []Anchor

// A Signer is the owner of a certificate that has made a signature.
type Signer struct {
	// Chain starts with the signer's certificate, and goes on with the issuer of each,
	// as far as those came with the signature.
	Chain []*x509.Certificate
	// Anchored means that the chain ends at an anchor, whatever it is for.
	Anchored bool
	// Distrust is why the signer is not to be trusted for this use, or nil. The fields
	// below are set only if it is nil.
	Distrust error

	Owner Owner
	Team  string // of a developer
	// Timestamp is when the signature was made, or zero if no authority says so.
	Timestamp time.Time
}

// Leaf returns the signer's own certificate.
func (s *Signer) Leaf() *x509.Certificate { return s.Chain[0] }

// Distrusted returns s without its trust. If it had none, its own reason stays.
func (s *Signer) Distrusted(reason error) *Signer {
	return &Signer{Chain: s.Chain, Anchored: s.Anchored, Distrust: cmp.Or(s.Distrust, reason)}
}

// Judge says who owns leaf. others are the certificates that came with it. The chain
// must have been in force at the timestamp, unless that is zero.
func (a Anchors) Judge(leaf *x509.Certificate, others []*x509.Certificate, use Use, timestamp time.Time) *Signer {
	s := &Signer{Chain: chainOf(leaf, others)}
	anchor, err := a.end(s.Chain)
	if err != nil {
		s.Distrust = err
		return s
	}
	s.Anchored = true
	owner, err := use.ownerOf(leaf)
	s.Distrust = cmp.Or(err, checkExtensions(s.Chain), checkTime(s.Chain, anchor, timestamp))
	if s.Distrust != nil {
		return s
	}
	s.Owner, s.Timestamp = owner, timestamp
	if units := leaf.Subject.OrganizationalUnit; owner == Developer && len(units) == 1 {
		s.Team = units[0]
	}
	return s
}

// chainOf follows the signatures from leaf, whether or not their makers had the right.
func chainOf(leaf *x509.Certificate, others []*x509.Certificate) []*x509.Certificate {
	chain := []*x509.Certificate{leaf}
	for {
		last := chain[len(chain)-1]
		i := slices.IndexFunc(others, func(c *x509.Certificate) bool {
			return bytes.Equal(c.RawSubject, last.RawIssuer) && !slices.ContainsFunc(chain, c.Equal) && signedBy(last, c.PublicKey)
		})
		if i < 0 {
			return chain
		}
		chain = append(chain, others[i])
	}
}

func signedBy(c *x509.Certificate, key crypto.PublicKey) bool {
	issuer := x509.Certificate{PublicKey: key}
	return issuer.CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature) == nil
}

// end returns the anchor that signed the last certificate, if every issuer before it
// is an authority.
func (a Anchors) end(chain []*x509.Certificate) (Anchor, error) {
	for below, issuer := range chain[1:] {
		maySign := issuer.KeyUsage == 0 || issuer.KeyUsage&x509.KeyUsageCertSign != 0
		limited := issuer.MaxPathLen > 0 || issuer.MaxPathLenZero
		if !issuer.BasicConstraintsValid || !issuer.IsCA || !maySign || limited && below > issuer.MaxPathLen {
			return Anchor{}, fmt.Errorf("%q had no authority to issue the certificate of %q", name(issuer), name(chain[below]))
		}
	}
	last := chain[len(chain)-1]
	issuer := last.Issuer.CommonName
	named := false
	for _, anchor := range a {
		if anchor.Name != issuer {
			continue
		}
		if signedBy(last, anchor.Key) {
			return anchor, nil
		}
		named = true
	}
	if named {
		return Anchor{}, fmt.Errorf("the chain of certificates ends at %q, which has Apple's name but not Apple's key", issuer)
	}
	return Anchor{}, fmt.Errorf("the chain of certificates ends at %q, and not at Apple", issuer)
}

// checkExtensions refuses the critical extensions that are neither known nor Apple's marks.
func checkExtensions(chain []*x509.Certificate) error {
	for _, c := range chain {
		for _, id := range c.UnhandledCriticalExtensions {
			if !strings.HasPrefix(id.String(), marks) {
				return fmt.Errorf("the certificate of %q has the unknown critical extension %s", name(c), id)
			}
		}
	}
	return nil
}

func checkTime(chain []*x509.Certificate, anchor Anchor, t time.Time) error {
	if t.IsZero() {
		return nil
	}
	outOfForce := func(name string) error {
		return fmt.Errorf("the certificate of %q was not in force at the time of signing, %s", name, t.UTC().Format(time.DateOnly))
	}
	for _, c := range chain {
		if t.Before(c.NotBefore) || t.After(c.NotAfter) {
			return outOfForce(name(c))
		}
	}
	if t.After(anchor.Until) {
		return outOfForce(anchor.Name)
	}
	return nil
}

func name(c *x509.Certificate) string { return c.Subject.CommonName }
