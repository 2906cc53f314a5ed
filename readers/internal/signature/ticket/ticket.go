// Package ticket verifies notarization tickets. In a ticket Apple lists the hashes of
// what it has notarized, and signs the list. Integers are little-endian:
//
//	"s8ch", u32 version 1, u32 size of the chain, u32 size of the body
//	chain      a DER sequence of certificates, the signer's first
//	body       "g8tk", u16 version 2, u16 20, u32 count, u32 flags, u64 Unix time,
//	           and count times: u8 type of the hash, its 20 bytes
//	signature  ECDSA over the SHA-256 of all the above, in DER, padded with zeros
package ticket

import (
	"crypto/x509"
	"encoding/asn1"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// Magic starts a ticket.
const Magic = "s8ch"

// MaxSize bounds a ticket. It has room for 700,000 hashes.
const MaxSize = 16 << 20

// A Hash stands for a code directory, or for the table of contents of a package.
type Hash struct {
	Type   uint8 // 1 for SHA-1, 2 for SHA-256
	Digest [20]byte
}

// A Ticket is the hashes that Apple has vouched for.
type Ticket map[Hash]bool

type header struct {
	Magic               [4]byte
	Version             uint32
	ChainSize, BodySize uint32
}

type bodyHeader struct {
	Magic             [4]byte
	Version, HashSize uint16
	Count, Flags      uint32
	Time              int64
}

var errMalformed = errors.New("it is malformed, or of an unknown version")

// Verify returns the hashes of a ticket that Apple has signed.
func Verify(anchors trust.Anchors, data []byte) (Ticket, error) {
	var h header
	start, err := binary.Decode(data, binary.LittleEndian, &h)
	end := int64(start) + int64(h.ChainSize) + int64(h.BodySize)
	if err != nil || string(h.Magic[:]) != Magic || h.Version != 1 || end > int64(len(data)) {
		return nil, errMalformed
	}
	body := start + int(h.ChainSize)
	chain, err := readChain(data[start:body])
	if err != nil {
		return nil, err
	}
	var signature asn1.RawValue
	padding, err := asn1.Unmarshal(data[end:], &signature)
	if err != nil || !byteio.IsZero(padding) || chain[0].CheckSignature(x509.ECDSAWithSHA256, data[:end], signature.FullBytes) != nil {
		return nil, errors.New("its signature does not verify")
	}
	ticket, issued, err := readBody(data[body:end])
	if err != nil {
		return nil, err
	}
	if signer := anchors.Judge(chain[0], chain, trust.Ticket, issued); signer.Distrust != nil {
		return nil, signer.Distrust
	}
	return ticket, nil
}

func readChain(der []byte) ([]*x509.Certificate, error) {
	var values []asn1.RawValue
	if _, err := asn1.Unmarshal(der, &values); err != nil || len(values) == 0 {
		return nil, errMalformed
	}
	encoded := make([][]byte, len(values))
	for i, value := range values {
		encoded[i] = value.FullBytes
	}
	return trust.ParseCertificates(encoded)
}

func readBody(body []byte) (t Ticket, issued time.Time, err error) {
	const digestSize = len(Hash{}.Digest)
	var h bodyHeader
	start, err := binary.Decode(body, binary.LittleEndian, &h)
	list := body[start:]
	known := string(h.Magic[:]) == "g8tk" && h.Version == 2 && int(h.HashSize) == digestSize
	if err != nil || !known || int64(len(list)) != int64(h.Count)*int64(1+digestSize) {
		return nil, issued, errMalformed
	}
	if h.Flags != 0 {
		return nil, issued, fmt.Errorf("it has the flags %#x, and may be a revocation", h.Flags)
	}
	t = Ticket{}
	for item := range slices.Chunk(list, 1+digestSize) {
		t[Hash{item[0], [digestSize]byte(item[1:])}] = true
	}
	return t, time.Unix(h.Time, 0), nil
}

// Covers reports whether there are parts, and t lists one of the hashes of each.
func (t Ticket) Covers(parts [][]Hash) bool {
	for _, hashes := range parts {
		if !slices.ContainsFunc(hashes, func(h Hash) bool { return t[h] }) {
			return false
		}
	}
	return len(parts) > 0
}
