package format

import (
	"crypto/x509/pkix"
	"encoding/asn1"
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
			subjects[i] = certificate.Signed.Subject.String()
		}
	}
	return subjects
}
