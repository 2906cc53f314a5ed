// Package message verifies the CMS signatures of code and of packages. Such a message
// has one signer, and does not hold the content that it signs.
//
// smallstep/pkcs7 does the verifying. It is given the message without its certificates,
// of which it would refuse some, and without indefinite lengths, which it follows to any depth.
package message

import (
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"time"

	"github.com/smallstep/pkcs7"

	"github.com/unapple/unapple/readers/internal/document/cms"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// MaxSize bounds a message and the padding after it. Real ones take under 20 kB.
const MaxSize = 256 << 10

// A Message has a signature that verifies.
type Message struct {
	Signer *trust.Signer
	parsed *pkcs7.PKCS7
}

// Verify checks that data is a signature of content, and that its timestamp, if it has
// one, is of that signature. A signer that cannot be trusted is no error.
// more has certificates that were stored elsewhere.
func Verify(anchors trust.Anchors, use trust.Use, data, content []byte, more []*x509.Certificate) (*Message, error) {
	p, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("the signature cannot be read: %w", err)
	}
	p.Content = content
	p.Certificates = append(p.Certificates, more...)
	leaf, err := verify(p)
	if err != nil {
		return nil, fmt.Errorf("the signature does not verify: %w", err)
	}
	stamped, doubt, err := timestampOf(anchors, p)
	if err != nil {
		return nil, fmt.Errorf("the timestamp does not verify: %w", err)
	}
	signer := anchors.Judge(leaf, p.Certificates, use, stamped)
	if doubt != nil {
		signer = signer.Distrusted(fmt.Errorf("the timestamp is not Apple's: %w", doubt))
	}
	return &Message{Signer: signer, parsed: p}, nil
}

// Attribute returns the encoded values of the signed attributes of one type.
func (m *Message) Attribute(id asn1.ObjectIdentifier) (values []byte) {
	for _, a := range m.parsed.Signers[0].AuthenticatedAttributes {
		if a.Type.Equal(id) {
			values = append(values, a.Value.Bytes...)
		}
	}
	return values
}

func parse(data []byte) (*pkcs7.PKCS7, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("it has %d bytes, and the limit is %d", len(data), MaxSize)
	}
	rest, certificates, err := cms.Split(data)
	if err != nil {
		return nil, err
	}
	p, err := pkcs7.Parse(rest)
	if err != nil {
		return nil, err
	}
	if len(p.Signers) != 1 {
		return nil, fmt.Errorf("it has %d signers, and not one", len(p.Signers))
	}
	if p.Signers[0].IssuerAndSerialNumber.SerialNumber == nil {
		return nil, errors.New("it does not name its signer")
	}
	p.Certificates, err = trust.ParseCertificates(certificates)
	return p, err
}

// verify returns the certificate whose key made the signature.
func verify(p *pkcs7.PKCS7) (*x509.Certificate, error) {
	leaf := p.GetOnlySigner()
	if leaf == nil {
		return nil, errors.New("the signer's certificate is missing")
	}
	// The library would stop at a signing time outside the certificate's dates. That
	// time is only the signer's word, so the dates are left to the timestamp.
	timeless := *leaf
	timeless.NotBefore = time.Time{}
	timeless.NotAfter = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)
	trial := *p
	trial.Certificates = []*x509.Certificate{&timeless}
	err := trial.Verify()
	if _, mismatch := errors.AsType[*pkcs7.MessageDigestMismatchError](err); mismatch {
		err = errors.New("it was made for other content")
	}
	return leaf, err
}
