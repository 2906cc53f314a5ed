package build

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
)

// An Identity is a certificate and its key.
type Identity struct {
	Certificate *x509.Certificate
	Key         crypto.Signer
	Issuer      *Identity // nil for a root
}

// CertificateOptions describe a certificate. It is in force from a year before Epoch.
type CertificateOptions struct {
	Name, Team string
	// Usage is an extended key usage, and Mark a critical extension. Both are dotted.
	Usage, Mark string
	Authority   bool
	RSA         bool      // in place of ECDSA
	Until       time.Time // a year after Epoch if zero
}

// The identifiers that Apple's certificates have.
const (
	UsageCode       = "1.3.6.1.5.5.7.3.3"
	UsageTimestamps = "1.3.6.1.5.5.7.3.8"
	UsageInstaller  = "1.2.840.113635.100.4.13"
	MarkIssuer      = "1.2.840.113635.100.6.2.6"
	MarkApplication = "1.2.840.113635.100.6.1.13"
	MarkInstaller   = "1.2.840.113635.100.6.1.14"
	MarkTickets     = "1.2.840.113635.100.6.1.30"
)

// Team is that of an Authority's developer.
const Team = "TEAM123456"

// An Authority is a root of our own, with certificates below it like those below Apple's.
type Authority struct {
	Root, Issuer, Developer, Installer, Timestamps, Tickets *Identity
}

// NewAuthority returns an authority with new keys, whose root has that name.
func NewAuthority(name string) Authority {
	var a Authority
	a.Root = a.Root.Issue(CertificateOptions{Name: name, Authority: true})
	a.Issuer = a.Root.Issue(CertificateOptions{Name: "Test Issuer", Mark: MarkIssuer, Authority: true})
	a.Developer = a.Issuer.Issue(CertificateOptions{Name: "Test Developer", Team: Team, Usage: UsageCode, Mark: MarkApplication})
	a.Installer = a.Issuer.Issue(CertificateOptions{Name: "Test Installer", Team: Team, Usage: UsageInstaller, Mark: MarkInstaller, RSA: true})
	a.Timestamps = a.Root.Issue(CertificateOptions{Name: "Test Timestamps", Usage: UsageTimestamps})
	a.Tickets = a.Root.Issue(CertificateOptions{Name: "Test Tickets", Mark: MarkTickets})
	return a
}

func objectID(dotted string) (id asn1.ObjectIdentifier) {
	for part := range strings.SplitSeq(dotted, ".") {
		id = append(id, must(strconv.Atoi(part)))
	}
	return id
}

// Issue returns a new identity below this one, whether or not that is an authority. Below
// nil it returns a root.
func (id *Identity) Issue(o CertificateOptions) *Identity {
	issued := &Identity{Issuer: id, Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
	if o.RSA {
		issued.Key = must(rsa.GenerateKey(rand.Reader, 1024)) // the smallest is the quickest
	}
	c := &x509.Certificate{
		SerialNumber: must(rand.Int(rand.Reader, big.NewInt(1<<62))), Subject: pkix.Name{CommonName: o.Name},
		NotBefore: Epoch.AddDate(-1, 0, 0), NotAfter: o.Until, BasicConstraintsValid: true, IsCA: o.Authority,
	}
	if o.Until.IsZero() {
		c.NotAfter = Epoch.AddDate(1, 0, 0)
	}
	if o.Team != "" {
		c.Subject.OrganizationalUnit = []string{o.Team}
	}
	if o.Usage != "" {
		c.UnknownExtKeyUsage = []asn1.ObjectIdentifier{objectID(o.Usage)}
	}
	if o.Mark != "" {
		c.ExtraExtensions = []pkix.Extension{{Id: objectID(o.Mark), Critical: true, Value: asn1.NullBytes}}
	}
	parent, key := c, issued.Key
	if id != nil {
		parent, key = id.Certificate, id.Key
	}
	issued.Certificate = must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, c, parent, issued.Key.Public(), key))))
	return issued
}

// chain returns the certificates from this one to the root.
func (id *Identity) chain() (encoded [][]byte) {
	for ; id != nil; id = id.Issuer {
		encoded = append(encoded, id.Certificate.Raw)
	}
	return encoded
}

func (id *Identity) sign(data []byte) []byte {
	return must(id.Key.Sign(rand.Reader, sum(crypto.SHA256, data), crypto.SHA256))
}

// Ticket returns a notarization ticket. Each hash is its type and then 20 bytes.
func (id *Identity) Ticket(flags uint32, hashes ...[]byte) []byte {
	chain := derValue(derSequence, id.chain()...)
	body := littleEndian([]byte("g8tk"), uint16(2), uint16(20), uint32(len(hashes)), flags, Epoch.Unix(), slices.Concat(hashes...))
	signed := littleEndian([]byte("s8ch"), uint32(1), uint32(len(chain)), uint32(len(body)), chain, body)
	return append(signed, padTo(id.sign(signed), 72)...)
}
