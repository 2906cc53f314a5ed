package trust

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"fmt"
)

// These bound the work of finding a chain. Real ones have 3 certificates, and 4,096 bits at most.
const (
	mostCertificates = 16
	mostKeyBits      = 8192
)

// ParseCertificates parses the certificates that come with one signature.
func ParseCertificates(encoded [][]byte) ([]*x509.Certificate, error) {
	if len(encoded) > mostCertificates {
		return nil, fmt.Errorf("it has %d certificates, and the limit is %d", len(encoded), mostCertificates)
	}
	certificates := make([]*x509.Certificate, len(encoded))
	for i, der := range encoded {
		c, err := parse(der)
		if err != nil {
			return nil, fmt.Errorf("a certificate cannot be read: %w", err)
		}
		if key, ok := c.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() > mostKeyBits {
			return nil, fmt.Errorf("a certificate has a key of %d bits, and the limit is %d", key.N.BitLen(), mostKeyBits)
		}
		certificates[i] = c
	}
	return certificates, nil
}

// parse also takes the self-signed certificates that a Mac makes. A certificate names
// its algorithm twice, and those put a NULL after only one of the two.
func parse(der []byte) (*x509.Certificate, error) {
	c, err := x509.ParseCertificate(der)
	if err == nil {
		return c, nil
	}
	var whole struct{ Signed, Algorithm, Signature asn1.RawValue }
	var signed struct {
		Version           int `asn1:"optional,explicit,tag:0"`
		Serial, Algorithm asn1.RawValue
	}
	var inner, outer struct{ ID asn1.ObjectIdentifier }
	readable := decodes(der, &whole) && decodes(whole.Signed.FullBytes, &signed) &&
		decodes(signed.Algorithm.FullBytes, &inner) && decodes(whole.Algorithm.FullBytes, &outer)
	if !readable || !inner.ID.Equal(outer.ID) {
		return nil, err
	}
	whole.Algorithm = signed.Algorithm
	mended, err := asn1.Marshal(whole)
	if err != nil {
		return nil, err
	}
	if c, err = x509.ParseCertificate(mended); err != nil {
		return nil, err
	}
	c.Raw = der // a requirement names a certificate by the digest of this
	return c, nil
}

func decodes[T any](der []byte, into *T) bool {
	rest, err := asn1.Unmarshal(der, into)
	return err == nil && len(rest) == 0
}
