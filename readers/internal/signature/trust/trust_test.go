package trust

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"slices"
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// The tests of package inspect have the chains that must not be trusted.

var authority = build.NewAuthority("Root")

func TestLeafAloneBelowAnAnchor(t *testing.T) {
	until := build.Epoch.Add(time.Hour)
	anchors := Anchors{{Name: "Test Issuer", Key: authority.Issuer.Key.Public(), Until: until}}
	leaf := authority.Installer.Certificate

	s := anchors.Judge(leaf, nil, Package, build.Epoch)
	rig.Check(t, s.Distrust)
	rig.Equal(t, s.Team, build.Team)
	rig.WantError(t, anchors.Judge(leaf, nil, Package, until.Add(time.Second)).Distrust, `"Test Issuer" was not in force`)
}

func TestAuthorityThatMayNotIssueAuthorities(t *testing.T) {
	anchors := Anchors{{Name: "Root", Key: authority.Root.Key.Public()}}
	root := *authority.Root.Certificate
	root.MaxPathLen, root.MaxPathLenZero = 0, true
	s := anchors.Judge(authority.Developer.Certificate, []*x509.Certificate{&root, authority.Issuer.Certificate}, Code, time.Time{})
	rig.WantError(t, s.Distrust, `"Root" had no authority`)
}

func TestAlgorithmWithAndWithoutNull(t *testing.T) {
	var whole struct {
		Signed    asn1.RawValue
		Algorithm struct {
			ID         asn1.ObjectIdentifier
			Parameters asn1.RawValue `asn1:"optional"`
		}
		Signature asn1.RawValue
	}
	rig.Equal(t, decodes(authority.Root.Certificate.Raw, &whole), true)
	whole.Algorithm.Parameters = asn1.NullRawValue
	odd, err := asn1.Marshal(whole)
	rig.Check(t, err)
	parsed, err := ParseCertificates([][]byte{odd})
	rig.Check(t, err)
	rig.Equal(t, bytes.Equal(parsed[0].Raw, odd) && signedBy(parsed[0], parsed[0].PublicKey), true)

	whole.Algorithm.ID = asn1.ObjectIdentifier{1, 2, 3}
	odd, err = asn1.Marshal(whole)
	rig.Check(t, err)
	_, err = ParseCertificates([][]byte{odd})
	rig.WantError(t, err, "cannot be read")
}

func TestTooManyCertificates(t *testing.T) {
	_, err := ParseCertificates(slices.Repeat([][]byte{authority.Root.Certificate.Raw}, mostCertificates+1))
	rig.WantError(t, err, "limit")
}
