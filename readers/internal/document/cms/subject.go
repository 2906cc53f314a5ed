package cms

import (
	"cmp"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"strings"
)

// Subjects returns the subject of each DER certificate. It parses no further,
// because crypto/x509 refuses some that Apple has issued, and nothing here
// depends on a certificate being valid.
func Subjects(certificates [][]byte) []string {
	subjects := make([]string, len(certificates))
	for i, der := range certificates {
		var certificate struct {
			Signed struct {
				Version                             int `asn1:"optional,explicit,tag:0"`
				Serial, Algorithm, Issuer, Validity asn1.RawValue
				Subject                             pkix.RDNSequence
			}
		}
		subjects[i] = "(unreadable certificate)"
		if _, err := asn1.Unmarshal(der, &certificate); err == nil {
			subjects[i] = subject(certificate.Signed.Subject)
		}
	}
	return subjects
}

// shortNames adds what Apple's developer certificates have and package pkix
// would print in hexadecimal.
var shortNames = map[string]string{
	"2.5.4.3": "CN", "2.5.4.6": "C", "2.5.4.7": "L", "2.5.4.8": "ST", "2.5.4.10": "O", "2.5.4.11": "OU",
	"0.9.2342.19200300.100.1.1": "UID", "1.2.840.113549.1.9.1": "emailAddress",
}

func subject(name pkix.RDNSequence) string {
	var parts []string
	for _, set := range name {
		for _, part := range set {
			oid := part.Type.String()
			parts = append(parts, fmt.Sprintf("%s=%v", cmp.Or(shortNames[oid], oid), part.Value))
		}
	}
	return strings.Join(parts, ", ")
}
