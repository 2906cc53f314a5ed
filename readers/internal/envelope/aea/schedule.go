package aea

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/crypto/scrypt"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A schedule derives every key of one archive from its main key.
type schedule struct {
	main      []byte
	encrypted bool
	signer    []byte // a point, if the archive is signed
}

// derive is HKDF with SHA-256.
func derive(secret, salt []byte, info string, n int) []byte {
	key, err := hkdf.Key(sha256.New, secret, salt, info, n)
	if err != nil {
		panic(err) // only for a length that is not among our constants
	}
	return key
}

func numbered(label string, n uint32) string {
	return string(binary.LittleEndian.AppendUint32([]byte(label), n))
}

// A dataKey is a MAC key and, in an encrypted archive, an AES-256 key and the
// first counter block.
type dataKey []byte

func (s *schedule) dataKey(from []byte, info string) dataKey {
	if s.encrypted {
		return derive(from, nil, info, macSize+32+aes.BlockSize)
	}
	return derive(from, nil, info, macSize)
}

// open checks the MAC of extra and data, and only then decrypts data in place.
func (k dataKey) open(data, want, extra []byte) bool {
	mac := hmac.New(sha256.New, k[:macSize])
	mac.Write(extra)
	mac.Write(data)
	mac.Write(binary.LittleEndian.AppendUint64(nil, uint64(len(extra))))
	if !hmac.Equal(mac.Sum(nil), want) {
		return false
	}
	if len(k) == macSize {
		return true
	}
	block, err := aes.NewCipher(k[macSize : macSize+32])
	if err != nil {
		return false
	}
	cipher.NewCTR(block, k[macSize+32:]).XORKeyStream(data, data)
	return true
}

// unlock derives the main key, and returns the root header if its MAC holds.
func unlock(p *prologue, auth authData, given *format.Secrets) (s *schedule, root []byte, err error) {
	if err := checkGiven(p, auth, given); err != nil {
		return nil, nil, err
	}
	if p.secrecy != password {
		return unlockWith(p, auth, given, nil)
	}
	if err := limit.ScryptCost.Check(scryptCost(p)); err != nil {
		return nil, nil, fmt.Errorf("AEA prologue: %w", err)
	}
	var failure error
	err = given.TryPassword("the archive", func(phrase []byte) (bool, error) {
		s, root, failure = unlockWith(p, auth, given, phrase)
		if _, wrong := errors.AsType[*format.SecretError](failure); wrong {
			return false, nil
		}
		return failure == nil, failure
	})
	if _, wrong := errors.AsType[*format.SecretError](err); wrong {
		err = failure // which allows for damage
	}
	return s, root, err
}

func unlockWith(p *prologue, auth authData, given *format.Secrets, phrase []byte) (*schedule, []byte, error) {
	s := &schedule{encrypted: p.secrecy != public, signer: auth.signer}
	var used []string
	secret := p.key
	salt := p.salt
	publicKeys := []byte(nil)
	var err error
	switch p.secrecy {
	case symmetric:
		secret, err = symmetricKey(given.Key, auth)
		used = append(used, format.Key)
	case asymmetric:
		secret, publicKeys, err = agree(given.Key, p.key)
		used = append(used, format.Key)
	case password:
		secret, salt, err = stretch(phrase, p)
		used = append(used, format.Password)
	}
	if err != nil {
		return nil, nil, err
	}
	if p.signatureSize > 0 {
		if given.SignerKey != nil {
			if s.signer, err = publicKey(given.SignerKey); err != nil {
				return nil, nil, err
			}
			used = append(used, format.SignerKey)
		}
		publicKeys = append(publicKeys, s.signer...)
	}
	s.main = derive(secret, salt, "AEA_AMK"+string(p.header[4:8])+string(publicKeys), 32)

	root := bytes.Clone(p.root)
	if s.dataKey(s.main, "AEA_RHEK").open(root, p.rootMAC, slices.Concat(p.clusterMAC, p.auth)) {
		return s, root, nil
	}
	if len(used) == 0 {
		return nil, nil, fmt.Errorf("AEA root header: %w", errMAC)
	}
	return nil, nil, secretError("wrong %s, or the start of the archive is damaged", " or ", used...)
}

// checkGiven names all that is missing at once.
func checkGiven(p *prologue, auth authData, given *format.Secrets) error {
	var missing []string
	switch {
	case p.secrecy == password && given.Password == nil:
		missing = append(missing, format.Password)
	case p.secrecy == asymmetric && given.Key == nil, p.secrecy == symmetric && given.Key == nil && auth.records[keyRecord] == nil:
		missing = append(missing, format.Key)
	}
	if p.signatureSize > 0 && given.SignerKey == nil && auth.signer == nil {
		missing = append(missing, format.SignerKey)
	}
	switch {
	case len(missing) == 0:
		return nil
	case p.secrecy == public:
		return secretError("the archive is signed, and checking it needs the %s", "", missing...)
	}
	return secretError("the archive is encrypted and needs its %s", " and ", missing...)
}

// agree returns the shared secret, and the two public keys that the main key binds.
func agree(keyFile, ephemeral []byte) (secret, publicKeys []byte, err error) {
	private, err := privateKey(keyFile)
	if err != nil {
		return nil, nil, err
	}
	sender, err := ecdh.P256().NewPublicKey(ephemeral)
	if err != nil {
		return nil, nil, errors.New("AEA prologue: the key field is not a point of P-256")
	}
	secret, err = private.ECDH(sender)
	return secret, slices.Concat(ephemeral, private.PublicKey().Bytes()), err
}

func scryptCost(p *prologue) int64 {
	const largestShift = 48 // enough to be refused, without overflowing
	return int64(16384) << min(2*int(p.header[7]), largestShift)
}

// stretch returns the secret for a password, and the salt that replaces the file's.
func stretch(phrase []byte, p *prologue) (secret, salt []byte, err error) {
	salts := derive(p.salt, nil, "AEA_SCRYPT", 2*saltSize)
	secret, err = scrypt.Key(phrase, salts[:saltSize], int(scryptCost(p)), 8, 1, 32)
	return secret, salts[saltSize:], err
}

// verifySignature checks the ECDSA signature over the prologue, in which its own
// field counts as zeros. It reports false for an archive not yet signed.
func (s *schedule) verifySignature(p *prologue) (bool, error) {
	if byteio.IsZero(p.signature) {
		return false, nil
	}
	der := bytes.Clone(p.signature[:signatureSize])
	if s.encrypted && !s.dataKey(derive(s.main, nil, "AEA_SEK", 32), "AEA_SEK2").open(der, p.signature[signatureSize:], nil) {
		return false, fmt.Errorf("AEA signature: %w", errMAC)
	}
	signed := bytes.Clone(p.raw)
	clear(signed[len(p.header)+len(p.auth):][:len(p.signature)])
	digest := sha256.Sum256(signed)
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), s.signer)
	size := min(int(der[1])+2, len(der))
	if err != nil || !ecdsa.VerifyASN1(key, digest[:], der[:size]) || !byteio.IsZero(der[size:]) {
		return false, errors.New("the AEA signature does not match the signer's key")
	}
	return true, nil
}
