// Package flatpkg checks the signatures of a xar: an installer package, a xip or a Safari
// extension. With D for the digest of the packed table of contents, there can be two:
//
//	RSA  PKCS #1 v1.5 with D as the finished hash, by the first certificate in the table
//	CMS  a message with D as its content, which also has the timestamp
//
// They reach the members only through the digests in the table.
package flatpkg

import (
	"context"
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/archive/xar"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/message"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// algorithms are the digests of a table that are fit for a signature.
var algorithms = map[string]crypto.Hash{"sha1": crypto.SHA1, "sha256": crypto.SHA256, "sha384": crypto.SHA384, "sha512": crypto.SHA512}

// ticketTypes are the numbers by which a ticket knows them.
var ticketTypes = map[string]uint8{"sha1": 1, "sha256": 2}

// longestHeader is that with the name of an algorithm.
const longestHeader = 64

// mostSignatures is twice what a package has.
const mostSignatures = 4

// Check returns the verdict on a xar.
func Check(ctx context.Context, anchors trust.Anchors, temp spool.Storage, file *io.SectionReader) *signature.Verdict {
	v := new(signature.Verdict)
	seal, err := xar.ReadSeal(ctx, temp, file)
	if err != nil {
		v.Problems.Add(err)
		return v
	}
	defer func() { v.Problems.Add(seal.Close()) }()

	v.Signed = len(seal.Signatures) > 0
	var end int64
	v.Ticket, end = stapled(file)
	if !v.Signed && v.Ticket == nil {
		return v
	}
	use := checkMembers(v, seal)
	if seal.HeaderSize > longestHeader {
		v.Problems.Addf("bytes were added to the header, which has %d", seal.HeaderSize)
	}
	if extra := end - seal.End(); extra > 0 {
		v.Objections.Addf("%d bytes after the last member are not sealed", extra)
	}
	if kind, ok := ticketTypes[seal.Algorithm]; ok {
		v.Hashes = [][]ticket.Hash{{{Type: kind, Digest: [20]byte(seal.Digest)}}}
	}
	if v.Signed {
		v.Signer, err = checkSignatures(anchors, use, seal)
		v.Problems.Add(err)
	}
	return v
}

// checkMembers returns what the archive is, to judge by its members.
func checkMembers(v *signature.Verdict, seal *xar.Seal) trust.Use {
	var members, ofSafari, badAttributes int
	taken := map[string]bool{}
	v.Problems.Add(seal.CheckMembers(func(m xar.MemberCheck) {
		members++
		if top, _, _ := strings.Cut(m.Path, "/"); strings.HasSuffix(top, ".safariextension") {
			ofSafari++
		}
		folded := signature.Fold(m.Path)
		if taken[folded] && m.HasContent {
			v.Problems.Addf("%q is there twice, so it is not known which a Mac would take", m.Path)
		}
		taken[folded] = true
		if errors.Is(m.Content, convert.ErrChecksum) {
			v.Problems.Addf("%q was changed", m.Path)
		} else if m.Content != nil {
			v.Problems.Addf("%q: %v", m.Path, m.Content)
		}
		if m.Attributes != nil {
			badAttributes++
		}
	}))
	// Apple has notarized such packages: signing can move the heap from under the attributes.
	if badAttributes > 0 {
		v.Objections.Addf("the extended attributes of %d of its members do not match their checksums", badAttributes)
	}
	if members > 0 && ofSafari == members {
		return trust.SafariExtension
	}
	return trust.Package
}

// checkSignatures requires all of them to verify, and to be by one signer.
func checkSignatures(anchors trust.Anchors, use trust.Use, seal *xar.Seal) (*trust.Signer, error) {
	if _, ok := algorithms[seal.Algorithm]; !ok {
		return nil, fmt.Errorf("the table's checksum, %q, is not one that a signature could rest on", seal.Algorithm)
	}
	if len(seal.Signatures) > mostSignatures {
		return nil, fmt.Errorf("it has %d signatures, and the limit is %d", len(seal.Signatures), mostSignatures)
	}
	var result *trust.Signer
	for _, s := range seal.Signatures {
		signer, err := checkSignature(anchors, use, seal, s)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%.20s: %w", s.Style, err)
		case result != nil && !signer.Leaf().Equal(result.Leaf()):
			return nil, errors.New("its signatures are by different signers")
		case result == nil, signer.Distrust != nil, result.Distrust == nil && result.Timestamp.IsZero():
			result = signer
		}
	}
	return result, nil
}

func checkSignature(anchors trust.Anchors, use trust.Use, seal *xar.Seal, s xar.Signature) (*trust.Signer, error) {
	value, err := byteio.ReadN(s.Value, min(s.Value.Size(), message.MaxSize))
	if err != nil {
		return nil, fmt.Errorf("the signature cannot be read: %w", err)
	}
	certificates, err := trust.ParseCertificates(s.Certificates)
	if err != nil {
		return nil, err
	}
	switch s.Style {
	case "RSA":
		if len(certificates) == 0 || !verifiesRSA(certificates[0], algorithms[seal.Algorithm], seal.Digest, value) {
			return nil, errors.New("the signature does not verify")
		}
		return anchors.Judge(certificates[0], certificates, use, time.Time{}), nil
	case "CMS":
		m, err := message.Verify(anchors, use, value, seal.Digest, certificates)
		if err != nil {
			return nil, err
		}
		return m.Signer, nil
	}
	return nil, errors.New("this style of signature is unknown")
}

// verifiesRSA also takes a signature of the hash of the digest. Some signers make those,
// and Apple has notarized them.
func verifiesRSA(leaf *x509.Certificate, hash crypto.Hash, digest, value []byte) bool {
	key, ok := leaf.PublicKey.(*rsa.PublicKey)
	if !ok {
		return false
	}
	again := hash.New()
	again.Write(digest)
	return rsa.VerifyPKCS1v15(key, hash, digest, value) == nil || rsa.VerifyPKCS1v15(key, hash, again.Sum(nil), value) == nil
}
