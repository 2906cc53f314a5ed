package aea

import (
	"bytes"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/hpke"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"strings"

	"github.com/unapple/unapple/readers/internal/format"
)

// Errors here never quote a key file, nor a parser's error, which could.

func secretError(reason, separator string, secrets ...string) error {
	return &format.SecretError{Secrets: secrets, Reason: fmt.Sprintf(reason, strings.Join(secrets, separator))}
}

// keyBytes decodes a key file: raw bytes, text after "hex:" or "base64:", or PEM.
// Bare hex and base64 are taken too, as no raw key has their length.
func keyBytes(file []byte) []byte {
	for block, rest := pem.Decode(file); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "EC PARAMETERS" {
			return block.Bytes
		}
	}
	text := string(bytes.Join(bytes.Fields(bytes.TrimPrefix(file, []byte("\uFEFF"))), nil))
	for prefix, decode := range map[string]func(string) ([]byte, error){
		"hex:": hex.DecodeString, "base64:": base64.StdEncoding.DecodeString,
	} {
		if encoded, ok := strings.CutPrefix(text, prefix); ok {
			if key, err := decode(encoded); err == nil {
				return key
			}
			return nil
		}
	}
	if len(file) != 32 {
		if key, err := hex.DecodeString(text); err == nil {
			return key
		}
		if key, err := base64.StdEncoding.DecodeString(text); err == nil {
			return key
		}
	}
	return file
}

// privateKey accepts a P-256 key as a scalar, as a point and a scalar (X9.63), or
// in PKCS #8 or SEC 1.
func privateKey(file []byte) (*ecdh.PrivateKey, error) {
	der := keyBytes(file)
	if len(der) == 32 || len(der) == pointSize+32 {
		if key, err := ecdh.P256().NewPrivateKey(der[len(der)-32:]); err == nil {
			return key, nil
		}
	}
	parsed, _ := x509.ParseECPrivateKey(der)
	if other, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		parsed, _ = other.(*ecdsa.PrivateKey)
	}
	if parsed != nil {
		if key, err := parsed.ECDH(); err == nil && key.Curve() == ecdh.P256() {
			return key, nil
		}
	}
	return nil, secretError("the %s is not a P-256 private key", "", format.Key)
}

// publicKey returns the point of a P-256 key, given by itself, in PKIX form, in a
// certificate, or as its private key.
func publicKey(file []byte) ([]byte, error) {
	if point := parsePoint(keyBytes(file)); point != nil {
		return point, nil
	}
	if private, err := privateKey(file); err == nil {
		return private.PublicKey().Bytes(), nil
	}
	return nil, secretError("the %s is not a P-256 public key", "", format.SignerKey)
}

func parsePoint(der []byte) []byte {
	if _, err := ecdh.P256().NewPublicKey(der); err == nil {
		return der
	}
	parsed, _ := x509.ParsePKIXPublicKey(der)
	if certificate, err := x509.ParseCertificate(der); err == nil {
		parsed = certificate.PublicKey
	}
	if key, ok := parsed.(*ecdsa.PublicKey); ok {
		if point, err := key.Bytes(); err == nil && len(point) == pointSize {
			return point
		}
	}
	return nil
}

// symmetricKey returns the 32-byte key. Firmware carries its key in the auth
// data, either as it is or wrapped for a private key that Apple publishes.
func symmetricKey(file []byte, auth authData) ([]byte, error) {
	if file == nil {
		file = auth.records[keyRecord]
	}
	if key := keyBytes(file); len(key) == 32 {
		return key, nil
	}
	var wrapped struct {
		Request []byte `json:"enc-request"`
		Key     []byte `json:"wrapped-key"`
	}
	private, err := privateKey(file)
	if err != nil || json.Unmarshal(auth.records[wrappedKeyRecord], &wrapped) != nil {
		return nil, secretError("the %s is not 32 bytes long", "", format.Key)
	}
	recipient, err := hpke.NewDHKEMPrivateKey(private)
	if err != nil {
		return nil, err
	}
	key, err := hpke.Open(recipient, hpke.HKDFSHA256(), hpke.AES256GCM(), nil, append(wrapped.Request, wrapped.Key...))
	if err != nil {
		return nil, secretError("wrong %s: it does not unwrap the archive's own", "", format.Key)
	}
	return key, nil
}
