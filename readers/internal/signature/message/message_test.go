package message

import (
	"bytes"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

var (
	authority = build.NewAuthority("Root")
	anchors   = trust.Anchors{{Name: "Root", Key: authority.Root.Key.Public(), Until: authority.Root.Certificate.NotAfter}}
	content   = []byte("content")
	sound     = authority.Developer.CMS(content, authority.Timestamps.Stamper(build.Epoch))
)

// A byte that no signature covers may change, but then nothing that is reported does.
func TestChangedBytes(t *testing.T) {
	for i := 0; i < len(sound); i += 3 {
		data := bytes.Clone(sound)
		data[i] ^= 2
		m, err := Verify(anchors, trust.Code, data, content, nil)
		if err != nil || m.Signer.Distrust != nil {
			continue
		}
		stamped := m.Signer.Timestamp
		if !m.Signer.Leaf().Equal(authority.Developer.Certificate) || !stamped.IsZero() && !stamped.Equal(build.Epoch) {
			t.Fatalf("byte %d gives %+v", i, m.Signer)
		}
	}
}

func TestSigningTimeIsOnlyAClaim(t *testing.T) {
	o := build.CertificateOptions{Usage: build.UsageCode, Mark: build.MarkApplication, Until: build.Epoch.AddDate(0, -1, 0)}
	m, err := Verify(anchors, trust.Code, authority.Issuer.Issue(o).CMS(content, nil), content, nil)
	rig.Check(t, err)
	rig.Check(t, m.Signer.Distrust)
	rig.Equal(t, m.Signer.Timestamp.IsZero(), true)
}

func TestRefusals(t *testing.T) {
	for words, data := range map[string][]byte{
		"depth limit":        bytes.Repeat([]byte{0x30, 0x80}, 100_000),
		"more than one byte": {0x3f, 0x01, 0x00},
		"the limit is":       make([]byte, MaxSize+1),
		"not a CMS":          {0x30, 0x00},
		"0 signers":          build.Signed(content, true),
		"cut short":          sound[:len(sound)-1],
	} {
		_, err := Verify(anchors, trust.Code, data, content, nil)
		rig.WantError(t, err, words)
	}
}

func FuzzVerify(f *testing.F) {
	f.Add(sound)
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := Verify(anchors, trust.Code, data, []byte("other content"), nil); err == nil {
			t.Fatalf("it verifies: %+v", m.Signer)
		}
	})
}
