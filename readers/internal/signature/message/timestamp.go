package message

import (
	"bytes"
	"crypto"
	_ "crypto/sha1" // for crypto.Hash.New
	_ "crypto/sha256"
	_ "crypto/sha512"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"time"

	"github.com/smallstep/pkcs7"

	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// A timestamp (RFC 3161) is an unsigned attribute. Its value is a message of its own, in
// which an authority signs the time and a digest of the outer signature.
var (
	oidTimestamp     = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 16, 2, 14}
	oidTimestampInfo = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 16, 1, 4}
)

// timestampInfo is the start of what the authority signs.
type timestampInfo struct {
	Version int
	Policy  asn1.ObjectIdentifier
	Imprint struct {
		Algorithm pkix.AlgorithmIdentifier
		Digest    []byte
	}
	Serial asn1.RawValue
	Time   time.Time `asn1:"generalized"`
}

// timestampOf returns the time in the timestamp of outer, or zero if it has none. If the
// timestamp is sound but its authority is not trusted, it returns only doubt.
func timestampOf(anchors trust.Anchors, outer *pkcs7.PKCS7) (stamped time.Time, doubt, err error) {
	signer := outer.Signers[0]
	var token []byte
	for _, a := range signer.UnauthenticatedAttributes {
		if a.Type.Equal(oidTimestamp) {
			token = append(token, a.Value.Bytes...)
		}
	}
	if token == nil {
		return stamped, nil, nil
	}
	p, err := parse(token)
	if err != nil {
		return stamped, nil, err
	}
	leaf, err := verify(p)
	if err != nil {
		return stamped, nil, err
	}
	info, err := readInfo(p)
	if err != nil {
		return stamped, nil, err
	}
	digest, err := Digest(info.Imprint.Algorithm.Algorithm, signer.EncryptedDigest)
	if err != nil {
		return stamped, nil, err
	}
	if !bytes.Equal(digest, info.Imprint.Digest) {
		return stamped, nil, errors.New("it was made for another signature")
	}
	authority := anchors.Judge(leaf, p.Certificates, trust.Timestamp, info.Time.UTC())
	return authority.Timestamp, authority.Distrust, nil
}

func readInfo(token *pkcs7.PKCS7) (info timestampInfo, err error) {
	var kind asn1.ObjectIdentifier
	if err := token.UnmarshalSignedAttribute(pkcs7.OIDAttributeContentType, &kind); err != nil || !kind.Equal(oidTimestampInfo) {
		return info, errors.New("its authority signed something other than a time")
	}
	if _, err := asn1.Unmarshal(token.Content, &info); err != nil {
		return info, err
	}
	if info.Version != 1 {
		return info, fmt.Errorf("its version, %d, is unknown", info.Version)
	}
	return info, nil
}

var hashes = map[string]crypto.Hash{
	pkcs7.OIDDigestAlgorithmSHA1.String():   crypto.SHA1,
	pkcs7.OIDDigestAlgorithmSHA256.String(): crypto.SHA256,
	pkcs7.OIDDigestAlgorithmSHA384.String(): crypto.SHA384,
	pkcs7.OIDDigestAlgorithmSHA512.String(): crypto.SHA512,
}

// Digest returns the digest of data, by an algorithm that a message names.
func Digest(algorithm asn1.ObjectIdentifier, data []byte) ([]byte, error) {
	hash, ok := hashes[algorithm.String()]
	if !ok {
		return nil, fmt.Errorf("the digest algorithm %s is unknown", algorithm)
	}
	h := hash.New()
	h.Write(data)
	return h.Sum(nil), nil
}
