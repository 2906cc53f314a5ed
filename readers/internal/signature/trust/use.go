package trust

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"slices"
)

// A Use is a kind of thing that is signed. Apple's roots also certify every Apple ID
// and push service, so it is not enough that a chain ends there.
type Use string

// The uses.
const (
	Code            Use = "code"
	Package         Use = "packages"
	SafariExtension Use = "Safari extensions"
	Timestamp       Use = "timestamps"
	Ticket          Use = "notarization tickets"
)

// An Owner is a kind of signer.
type Owner int

// The owners.
const (
	Developer Owner = iota + 1
	AppStore        // Apple, for a developer
	AppleItself
)

// Apple's object identifiers.
const (
	usages = "1.2.840.113635.100.4." // extended key usages
	marks  = "1.2.840.113635.100.6." // extensions that say what kind a certificate is
)

// The standard extended key usages.
const (
	codeSigning  = "1.3.6.1.5.5.7.3.3"
	timeStamping = "1.3.6.1.5.5.7.3.8"
)

// A class is a kind of certificate that Apple issues. One belongs to it if it has all
// of usage, mark and issuer that are not "".
type class struct {
	use                 Use
	owner               Owner
	usage, mark, issuer string
}

var classes = []class{
	{use: Code, owner: Developer, usage: codeSigning, mark: "1.13"},  // Developer ID Application
	{use: Code, owner: Developer, usage: codeSigning, mark: "1.2"},   // development for iOS
	{use: Code, owner: Developer, usage: codeSigning, mark: "1.12"},  // development for macOS
	{use: Code, owner: Developer, usage: codeSigning, mark: "1.4"},   // distribution for iOS
	{use: Code, owner: Developer, usage: codeSigning, mark: "1.7"},   // for sending to the Mac App Store
	{use: Code, owner: AppStore, usage: codeSigning, mark: "1.3"},    // for iOS
	{use: Code, owner: AppStore, usage: codeSigning, mark: "1.9"},    // for macOS
	{use: Code, owner: AppStore, usage: codeSigning, mark: "1.25.1"}, // TestFlight
	{use: Code, owner: AppleItself, usage: codeSigning, mark: "22"},
	{use: Code, owner: AppleItself, usage: codeSigning, issuer: "Apple Code Signing Certification Authority"},

	{use: Package, owner: Developer, usage: usages + "13", mark: "1.14"}, // Developer ID Installer
	{use: Package, owner: Developer, usage: usages + "9", mark: "1.8"},   // for sending to the Mac App Store
	{use: Package, owner: AppleItself, usage: usages + "1"},              // Software Update

	{use: SafariExtension, owner: Developer, usage: usages + "8", mark: "1.5"},
	{use: Timestamp, owner: AppleItself, usage: timeStamping},
	{use: Ticket, owner: AppleItself, mark: "1.30"},
}

func (u Use) ownerOf(leaf *x509.Certificate) (Owner, error) {
	maySign := leaf.KeyUsage == 0 || leaf.KeyUsage&x509.KeyUsageDigitalSignature != 0
	for _, c := range classes {
		if c.use == u && maySign && c.has(leaf) {
			return c.owner, nil
		}
	}
	return 0, fmt.Errorf("the certificate of %q is not for signing %s", name(leaf), u)
}

func (c class) has(leaf *x509.Certificate) bool {
	return (c.usage == "" || hasUsage(leaf, c.usage)) &&
		(c.mark == "" || Extension(leaf, marks+c.mark) != nil) &&
		(c.issuer == "" || leaf.Issuer.CommonName == c.issuer)
}

func hasUsage(c *x509.Certificate, usage string) bool {
	const extendedKeyUsage = "2.5.29.37"
	extension := Extension(c, extendedKeyUsage)
	if extension == nil {
		return false
	}
	var listed []asn1.ObjectIdentifier
	_, err := asn1.Unmarshal(extension.Value, &listed)
	return err == nil && slices.ContainsFunc(listed, func(id asn1.ObjectIdentifier) bool { return id.String() == usage })
}

// Extension returns the extension of c with that dotted identifier, or nil.
func Extension(c *x509.Certificate, id string) *pkix.Extension {
	for i, e := range c.Extensions {
		if e.Id.String() == id {
			return &c.Extensions[i]
		}
	}
	return nil
}
